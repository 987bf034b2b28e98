"""Checks of a path alone: by ASPA, and against a map of who is whose provider."""

from collections import Counter
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from routeseal.audit.batch import NO_PATH, Action, Batch
from routeseal.audit.check import Explanation, Faults
from routeseal.base.cache import Cache
from routeseal.schemes.standards.aspa import verify_path
from routeseal.schemes.verdict import SEVERITY, Status, Verdict
from routeseal.topology.graph import Graph
from routeseal.trust.rpki.table import Rpki, Touched
from routeseal.wire.aspath import AsPath, collapse, decode_path, members_of
from routeseal.wire.reader import MalformedError

_CACHED = 1 << 18
_SIEVE = 1 << 20
_SEQUENCE = 2
_NO_FAULT = -1


class _Ruling(NamedTuple):
    severity: int
    kind: int = _NO_FAULT
    culprit: int = 0


_VALID, _UNKNOWN = _Ruling(SEVERITY[Status.VALID]), _Ruling(SEVERITY[Status.UNKNOWN])
_INVALID = SEVERITY[Status.INVALID]


class _Rulings:
    """Judges each distinct path once, for as long as the cache holds it."""

    def __init__(self, rule: Callable[[AsPath], _Ruling]) -> None:
        self._rule, self._known = rule, Cache[bytes, _Ruling](_CACHED)

    def of(self, batch: Batch, numbers: NDArray[np.integer]) -> NDArray[np.int64]:
        """A row for each of these paths."""
        starts, ends = batch.path_starts[numbers].tolist(), batch.path_starts[numbers + 1].tolist()
        paths = (batch.paths[start:end] for start, end in zip(starts, ends, strict=True))
        cells = [cell for each in paths for cell in self._known.get(each) or self._judge(each)]
        return np.array(cells, np.int64).reshape(-1, len(_Ruling._fields))

    def _judge(self, data: bytes) -> _Ruling:
        try:
            ruling = self._rule(decode_path(data, 4)) if data else _UNKNOWN
        except MalformedError:
            ruling = _UNKNOWN
        return self._known.keep(data, ruling, 1 + len(data) // 128)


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
        at = _with_paths(batch) if self._rpki.aspas else np.empty(0, np.intp)
        ways = np.array([_is_downstream(batch, each) for each in range(len(batch.peers))], bool)
        cases = 2 * batch.rows["path"][at] + ways[batch.rows["peer"][at]]  # a path, and its way
        found = np.empty((2 * len(batch.path_starts), len(_Ruling._fields)), np.int64)
        in_use = np.bincount(cases) > 0
        for downstream in (True, False):
            if len(numbers := np.flatnonzero(in_use[downstream::2])):
                found[2 * numbers + downstream] = self._judge(batch, numbers, downstream)
        return _faults(at, found.take(cases, axis=0), self.statuses)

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
        self._rulings = {way: _Rulings(self._rule(self._rpki, way)) for way in (True, False)}

    def _judge(
        self, batch: Batch, numbers: NDArray[np.integer], downstream: bool
    ) -> NDArray[np.int64]:
        lengths, touched = _survey(batch, numbers, self._customers)
        # Where no ASPA bears on a path only its length counts, and three ASes are as many as more.
        rule = self._rule(Rpki(), downstream)
        by_length = np.array([_UNKNOWN, *(rule((1, 2, 3)[:n]) for n in (1, 2, 3))], np.int64)
        found = by_length[np.minimum(lengths, 3)]
        found[touched] = self._rulings[downstream].of(batch, numbers[touched])
        return found

    def _rule(self, rpki: Rpki, downstream: bool) -> Callable[[AsPath], _Ruling]:
        return lambda path: self._ruling(verify_path(rpki, path, downstream=downstream), path)

    def _ruling(self, verdict: Verdict, path: AsPath) -> _Ruling:
        if verdict.status is not Status.INVALID:
            return _Ruling(SEVERITY[verdict.status])
        culprit = self._leaker(path) if verdict.reason == "not-provider" else 0
        return _Ruling(_INVALID, self.kinds.index(verdict.reason), culprit)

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


class TopologyCheck:
    """A valley is invalid. A link that the map lacks is only unknown: no map has them all."""

    name = "topology"
    kinds: Sequence[str] = ("valley", "unknown-link")

    def __init__(self, graph: Graph) -> None:
        self.statuses = Counter[str]()
        self._graph, self._rulings = graph, _Rulings(lambda path: self._walk(path)[0])

    def inspect(self, batch: Batch) -> Faults:
        at = _with_paths(batch)
        numbers, places = np.unique(batch.rows["path"][at], return_inverse=True)
        return _faults(at, self._rulings.of(batch, numbers)[places], self.statuses)

    def explain(self, batch: Batch, row: int) -> Explanation:
        ruling, ases = self._walk(batch.path(batch.rows["path"][row]))
        if ruling.severity != _INVALID:
            sender, receiver = ases
            detail = f"AS{receiver} has it from AS{sender}, and the topology has no such link."
            return Explanation(detail)
        source, first, leaker, receiver = ases
        links = self._graph.neighbors
        by_way = "" if first == leaker else f" by way of AS{first}"
        return Explanation(
            f"AS{leaker} has it from AS{source}{by_way}, "
            f"and passed it to its {links[leaker][receiver]} AS{receiver}.",
            (f"AS{source} is a {links[first][source]} of AS{first}",),
        )

    def _walk(self, path: AsPath) -> tuple[_Ruling, tuple[int, ...]]:
        """With the ends of the hops that show the fault, origin first."""
        found: tuple[_Ruling, tuple[int, ...]] = _VALID, ()
        descent = None  # the last hop that went down or across
        for sender, receiver in pairwise(collapse(path)[::-1]):
            if isinstance(sender, tuple) or isinstance(receiver, tuple):
                continue  # an AS_SET names no link
            role = self._graph.neighbors.get(sender, {}).get(receiver)
            if role is None:
                if found[0] is _VALID:
                    found = _Ruling(_UNKNOWN.severity, 1, receiver), (sender, receiver)
            elif descent and role != "customer":
                return _Ruling(_INVALID, 0, sender), (*descent, sender, receiver)
            elif role != "provider":
                descent = sender, receiver
        return found


def _with_paths(batch: Batch) -> NDArray[np.intp]:
    rows = batch.rows
    return np.flatnonzero((rows["action"] <= Action.IN_TABLE.value) & (rows["path"] != NO_PATH))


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


def _faults(at: NDArray[np.intp], rulings: NDArray[np.int64], statuses: Counter[str]) -> Faults:
    severities, kinds, culprits = rulings.T
    for status, number in zip(Status, np.bincount(severities).tolist(), strict=False):
        if number:
            statuses[status.value] += number
    bad = kinds != _NO_FAULT
    return Faults(at[bad], kinds[bad].astype(np.uint8), culprits[bad].astype(np.uint32))
