"""Paths against ASPAs, with the speaker's own verdicts."""

from collections import Counter
from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from routeseal.audit.batch import Batch
from routeseal.audit.check import Explanation, Faults
from routeseal.audit.paths.rulings import (
    INVALID,
    UNKNOWN,
    Ruling,
    Rulings,
    faults_of,
    with_paths,
)
from routeseal.schemes.standards.aspa import verify_path
from routeseal.schemes.verdict import SEVERITY, Status, Verdict
from routeseal.trust.rpki.table import Rpki, Touched
from routeseal.wire.aspath import AsPath, collapse, members_of

_SIEVE = 1 << 20
_SEQUENCE = 2


class AspaCheck:
    """A collector's peer sends a full table, so a route came downstream unless a role says no."""

    name = "aspa"
    kinds: Sequence[str] = ("not-provider", "as-set")

    def __init__(self, rpki: Rpki) -> None:
        self.statuses = Counter[str]()
        self._rpki, self._reader = rpki, f"audit {self.name}"
        self._start_afresh()

    def inspect(self, batch: Batch) -> Faults:
        touched, self._rpki.readers[self._reader] = self._rpki.readers.get(self._reader), Touched()
        if touched is None or touched.customers:  # a monitor's table changes
            self._start_afresh()
        at = with_paths(batch) if self._rpki.aspas else np.empty(0, np.intp)
        ways = np.array([_is_downstream(batch, each) for each in range(len(batch.peers))], bool)
        cases = 2 * batch.rows["path"][at] + ways[batch.rows["peer"][at]]  # a path, and its way
        found = np.empty((2 * len(batch.path_starts), len(Ruling._fields)), np.int64)
        in_use = np.bincount(cases) > 0
        for downstream in (True, False):
            if len(numbers := np.flatnonzero(in_use[downstream::2])):
                found[2 * numbers + downstream] = self._judge(batch, numbers, downstream)
        return faults_of(at, found.take(cases, axis=0), self.statuses)

    def explain(self, batch: Batch, row: int) -> Explanation:
        path = batch.path(batch.rows["path"][row])
        downstream = _is_downstream(batch, batch.rows["peer"][row])
        verdict = verify_path(self._rpki, path, downstream=downstream)
        held = (e for asn in members_of(path) for e in self._rpki.aspas.get(asn, ()))
        culprit = self._ruling(verdict, path).culprit
        blame = f" It was probably AS{culprit}." if culprit else ""
        return Explanation(verdict.detail + blame, tuple(map(str, dict.fromkeys(held))))

    def _start_afresh(self) -> None:
        self._customers = np.fromiter(self._rpki.aspas, np.uint32)
        self._rulings = {way: Rulings(self._rule(self._rpki, way)) for way in (True, False)}

    def _judge(
        self, batch: Batch, numbers: NDArray[np.integer], downstream: bool
    ) -> NDArray[np.int64]:
        lengths, touched = _survey(batch, numbers, self._customers)
        # Where no ASPA bears on a path only its length counts, and three ASes are as many as more.
        rule = self._rule(Rpki(), downstream)
        by_length = np.array([UNKNOWN, *(rule((1, 2, 3)[:n]) for n in (1, 2, 3))], np.int64)
        found = by_length[np.minimum(lengths, 3)]
        found[touched] = self._rulings[downstream].of(batch, numbers[touched])
        return found

    def _rule(self, rpki: Rpki, downstream: bool) -> Callable[[AsPath], Ruling]:
        return lambda path: self._ruling(verify_path(rpki, path, downstream=downstream), path)

    def _ruling(self, verdict: Verdict, path: AsPath) -> Ruling:
        if verdict.status is not Status.INVALID:
            return Ruling(SEVERITY[verdict.status])
        culprit = self._leaker(path) if verdict.reason == "not-provider" else 0
        return Ruling(INVALID, self.kinds.index(verdict.reason), culprit)

    def _leaker(self, path: AsPath) -> int:
        """The last AS known to have it from a non-customer, before it is known not to go down."""
        suspect = 0
        for sender, receiver in pairwise(members_of(collapse(path))[::-1]):
            goes_up, goes_down = self._names(sender, receiver), self._names(receiver, sender)
            if suspect and not goes_down and (goes_up or goes_down is False):
                break
            if goes_up is False:
                suspect = receiver
        return suspect

    def _names(self, customer: int, provider: int) -> bool | None:
        """None if the customer has no ASPA."""
        aspas = self._rpki.aspas.get(customer)
        return any(provider in each.providers for each in aspas) if aspas else None


def _is_downstream(batch: Batch, peer: int) -> bool:
    return batch.peers[peer].role in ("provider", None)


def _survey(
    batch: Batch, numbers: NDArray[np.integer], ases: NDArray[np.uint32]
) -> tuple[NDArray[np.intp], NDArray[np.bool_]]:
    """Each path's length without prepending, and whether it may hold one of `ases`.

    One that is more than a single AS_SEQUENCE always may.
    """
    data = np.frombuffer(batch.paths + bytes(4), np.uint8)
    starts, ends = batch.path_starts[numbers], batch.path_starts[numbers + 1]
    sizes = data[starts + 1].astype(np.intp)
    plain = (data[starts] == _SEQUENCE) & (ends - starts == 2 + 4 * sizes)
    sizes *= plain
    after = np.cumsum(sizes)  # of each path's members, among all
    places = np.repeat(starts + 2 - 4 * (after - sizes), sizes) + np.arange(0, 4 * after[-1], 4)
    at_each_byte: NDArray[np.uint32] = np.ndarray(len(data) - 3, ">u4", data, strides=(1,))
    members = at_each_byte[places].astype(np.uint32)
    sieve = np.zeros(_SIEVE, bool)  # by an AS's low bits, which is quicker than a search
    sieve[ases % _SIEVE] = True
    touched = ~plain
    touched[after.searchsorted(np.flatnonzero(sieve.take(members & _SIEVE - 1)), "right")] = True
    repeated = np.flatnonzero(members[1:] == members[:-1])
    owners = after.searchsorted(repeated, "right")
    prepended = np.bincount(owners[repeated + 1 < after[owners]], minlength=len(numbers))
    return sizes - prepended, touched
