"""Route origin validation (RFC 6811) over columns, with the answers of the speaker's `rov`."""

from collections import Counter
from functools import lru_cache
from itertools import chain, repeat

import numpy as np
from numpy.typing import NDArray

from routeseal.audit.batch import Action, Batch, Rows, prefixes_of
from routeseal.audit.check import Explanation, Faults
from routeseal.audit.grouping import grouped
from routeseal.schemes.origins import check_origin
from routeseal.schemes.verdict import Status
from routeseal.trust.rpki.payloads import ASN_MASK, LENGTH_SHIFT, NODE_SHIFT, Roa
from routeseal.trust.rpki.table import Rpki, Touched
from routeseal.wire.prefix import Family, format_prefix, length_of, node_of, pack

# A route's grade is the best that any VRP gives it.
_UNCOVERED, _WRONG_ORIGIN, _TOO_SPECIFIC, _VALID = range(4)
_STATUSES = Status.UNKNOWN, Status.INVALID, Status.INVALID, Status.VALID

_LONGEST = 56  # up to here, a prefix fits one word: family, 56 bits of address, and 6 of length
_FEW = 2000  # routes, which are judged sooner than an index is built

_roa_of = lru_cache(4096)(Roa.of)  # one ROA is often at odds with many routes


class Origins:
    """The caller keeps `rpki` up to date, expiry included, and may change it between batches."""

    name = "rov"

    def __init__(self, rpki: Rpki) -> None:
        self.kinds = ["wrong-origin", "too-specific"]
        self.statuses = Counter[str]()
        self._rpki = rpki
        self._index: _Index | None = None

    def inspect(self, batch: Batch) -> Faults:
        places = np.flatnonzero(batch.rows["action"] <= Action.IN_TABLE)
        routes = batch.rows.take(places)
        if len(routes) < _FEW:
            grades = self._grade_singly(routes)
        else:
            grades = self._current_index().grade(routes)
            long = np.flatnonzero(routes["length"] > _LONGEST)
            grades[long] = self._grade_singly(routes[long])
        for grade, status in enumerate(_STATUSES):
            self.statuses[status.value] += int(np.count_nonzero(grades == grade))
        bad = np.flatnonzero((grades == _WRONG_ORIGIN) | (grades == _TOO_SPECIFIC))
        return Faults(places[bad], grades[bad] - _WRONG_ORIGIN, routes["origin"][bad])

    def explain(self, batch: Batch, row: int) -> Explanation:
        high, low, _, origin, path, _, _, length, afi, _ = batch.rows.item(row)
        family = Family(afi)
        prefix = pack(family, (high << 64 | low) >> 128 - family.bits, length)
        as_set = () if origin else batch.path(path)[-1:]
        covering = map(_roa_of, self._rpki.over(node_of(prefix)))
        check = check_origin(covering, as_set[0] if as_set else origin, prefix)
        (roa,) = check.objects
        assert isinstance(roa, Roa)
        return Explanation(check.detail, (str(roa),), format_prefix(roa.prefix), roa.asn or None)

    def _current_index(self) -> "_Index":
        reader = f"audit {id(self)}"
        if self._index is None or self._rpki.readers[reader] != Touched():
            self._rpki.readers[reader] = Touched()
            self._index = _Index(self._rpki)
        return self._index

    def _grade_singly(self, routes: Rows) -> NDArray[np.uint8]:
        grades = []
        for prefix, origin in zip(prefixes_of(routes), routes["origin"].tolist(), strict=True):
            covering = self._rpki.over(node_of(prefix))
            limits = [e >> LENGTH_SHIFT & 0xFF for e in covering if e & ASN_MASK == origin != 0]
            grades.append(
                sum((bool(covering), bool(limits), length_of(prefix) <= max([-1, *limits])))
            )
        return np.array(grades, np.uint8)


class _Index:
    """The VRPs in order of address and then length, each with the nearest one that holds it."""

    def __init__(self, rpki: Rpki) -> None:
        vrps = map(int.to_bytes, chain.from_iterable(rpki.vrps.values()), repeat(24))
        top, middle, low = np.fromiter(vrps, "S24").view(">u8").reshape(-1, 3).T
        short = (top == 0) & (middle < 4 << _LONGEST + NODE_SHIFT - 64)
        nodes = (middle << 64 - NODE_SHIFT | low >> NODE_SHIFT)[short]
        terms = low[short] & (1 << NODE_SHIFT) - 1
        lengths = np.searchsorted(4 << np.arange(_LONGEST, dtype=np.uint64), nodes, "right")
        spare = (_LONGEST + 6 - lengths).astype(np.uint64)
        keys = nodes << spare | lengths.astype(np.uint64)
        order = np.argsort(keys)

        def column(values: NDArray[np.uint64]) -> NDArray[np.uint64]:
            return np.insert(values[order], 0, 0)  # place 0 holds nothing, and ends every climb

        self.keys, self.ends = column(keys), column((nodes + 1 << spare) - 1)
        self.ases = column(terms & ASN_MASK).astype(np.uint32)
        self.limits = column(terms >> LENGTH_SHIFT).astype(np.uint8)
        self.parents = np.maximum(np.arange(len(self.keys)) - 1, 0)
        lost = np.arange(len(self.keys))
        while len(lost):
            above = self.parents[lost]
            lost = lost[(above > 0) & (self.ends[above] < self.keys[lost])]
            self.parents[lost] = self.parents[self.parents[lost]]

    def grade(self, routes: Rows) -> NDArray[np.uint8]:
        """Means nothing for a prefix that is longer than _LONGEST."""
        keys = routes["family"].astype(np.uint64) + 1 << 62 | routes["high"] >> 8 << 6
        keys |= routes["length"] & 0x3F
        firsts, groups = grouped(keys, routes["origin"])
        return self._climb(keys[firsts], routes["origin"][firsts])[groups]

    def _climb(self, keys: NDArray[np.uint64], origins: NDArray[np.uint32]) -> NDArray[np.uint8]:
        grades, lengths = np.zeros(len(keys), np.uint8), keys & 0x3F
        climbing, at = np.arange(len(keys)), np.searchsorted(self.keys, keys, "right") - 1
        while len(climbing):
            origin = origins[climbing]
            covers = keys[climbing] <= self.ends[at]
            names = covers & (self.ases[at] == origin) & (origin != 0)
            allows = names & (lengths[climbing] <= self.limits[at])
            grades[climbing] = np.maximum(
                grades[climbing], covers.astype(np.uint8) + names + allows
            )
            at = self.parents[at]
            further = np.flatnonzero((at > 0) & ~allows)
            climbing, at = climbing[further], at[further]
        return grades
