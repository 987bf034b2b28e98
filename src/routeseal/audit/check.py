"""What an audit and a monitor ask of a check."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from routeseal.audit.batch import Batch


class Faults(NamedTuple):
    """The rows of a batch that a check objects to, in their order."""

    rows: NDArray[np.intp]
    kinds: NDArray[np.uint8]  # places in the check's `kinds`
    culprits: NDArray[np.uint32]  # 0 where nobody can be named


class Explanation(NamedTuple):
    detail: str  # one sentence
    evidence: tuple[str, ...] = ()
    covering: str | None = None
    owner: int | None = None


class Check(Protocol):
    name: str
    statuses: Counter[str]  # of all the routes so far

    @property
    def kinds(self) -> Sequence[str]:
        """Stable codes. It may add more as it goes."""

    def inspect(self, batch: Batch) -> Faults:
        """Batches come in the order of the input, with their withdrawals."""

    def explain(self, batch: Batch, row: int) -> Explanation:
        """Of a fault in the last batch. It is asked once a finding, since words cost time."""
