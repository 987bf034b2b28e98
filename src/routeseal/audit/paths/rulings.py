"""A check's answers for distinct paths, as rows of numbers."""

from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from routeseal.audit.batch import NO_PATH, Action, Batch
from routeseal.audit.check import Faults
from routeseal.base.cache import Cache
from routeseal.schemes.verdict import SEVERITY, Status
from routeseal.wire.aspath import AsPath, decode_path
from routeseal.wire.reader import MalformedError

_CACHED = 1 << 18
_NO_FAULT = -1


class Ruling(NamedTuple):
    severity: int
    kind: int = _NO_FAULT
    culprit: int = 0


VALID, UNKNOWN = Ruling(SEVERITY[Status.VALID]), Ruling(SEVERITY[Status.UNKNOWN])
INVALID = SEVERITY[Status.INVALID]


class Rulings:
    """Judges each distinct path once, for as long as the cache holds it."""

    def __init__(self, rule: Callable[[AsPath], Ruling]) -> None:
        self._rule, self._known = rule, Cache[bytes, Ruling](_CACHED)

    def of(self, batch: Batch, numbers: NDArray[np.integer]) -> NDArray[np.int64]:
        """A row for each of these paths."""
        starts, ends = batch.path_starts[numbers].tolist(), batch.path_starts[numbers + 1].tolist()
        paths = (batch.paths[start:end] for start, end in zip(starts, ends, strict=True))
        cells = [cell for each in paths for cell in self._known.get(each) or self._judge(each)]
        return np.array(cells, np.int64).reshape(-1, len(Ruling._fields))

    def _judge(self, data: bytes) -> Ruling:
        try:
            ruling = self._rule(decode_path(data, 4)) if data else UNKNOWN
        except MalformedError:
            ruling = UNKNOWN
        return self._known.keep(data, ruling, 1 + len(data) // 128)


def with_paths(batch: Batch) -> NDArray[np.intp]:
    rows = batch.rows
    return np.flatnonzero((rows["action"] <= Action.IN_TABLE.value) & (rows["path"] != NO_PATH))


def faults_of(at: NDArray[np.intp], rulings: NDArray[np.int64], statuses: Counter[str]) -> Faults:
    severities, kinds, culprits = rulings.T
    for status, number in zip(Status, np.bincount(severities).tolist(), strict=False):
        if number:
            statuses[status.value] += number
    bad = kinds != _NO_FAULT
    return Faults(at[bad], kinds[bad].astype(np.uint8), culprits[bad].astype(np.uint32))
