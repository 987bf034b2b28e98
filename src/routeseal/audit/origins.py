"""Route origin validation (RFC 6811) over columns, with the answers of the speaker's `rov`."""

from collections import Counter
from functools import lru_cache
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from routeseal.audit.batch import Action, Batch, Rows, prefixes_of
from routeseal.audit.check import Explanation, Faults
from routeseal.audit.vrp_index import LONGEST, VrpIndex, columns_of
from routeseal.schemes.origins import check_origin
from routeseal.schemes.verdict import Status
from routeseal.trust.rpki.payloads import ASN_MASK, LENGTH_SHIFT, Roa, Vrp
from routeseal.trust.rpki.table import Rpki, Touched
from routeseal.wire.aspath import PathElement
from routeseal.wire.prefix import Family, format_prefix, length_of, node_of, pack

# A route's grade is the best that any VRP gives it.
_UNCOVERED, _WRONG_ORIGIN, _TOO_SPECIFIC, _VALID = range(4)
_STATUSES = Status.UNKNOWN, Status.INVALID, Status.INVALID, Status.VALID

_FEW = 2000  # routes, which are judged sooner than an index is built

_roa_of = lru_cache(4096)(Roa.of)


class Origins:
    """The caller keeps `rpki` up to date, expiry included, and may change it between batches.

    With `fixed`, it holds only the VRPs that are too long for that index.
    """

    name = "rov"

    def __init__(self, rpki: Rpki, fixed: VrpIndex | None = None) -> None:
        self.kinds = ["wrong-origin", "too-specific"]
        self.statuses = Counter[str]()
        self._rpki, self._fixed = rpki, fixed
        self._index: VrpIndex | None = None

    def inspect(self, batch: Batch) -> Faults:
        places = np.flatnonzero(batch.rows["action"] <= Action.IN_TABLE.value)
        routes = batch.rows.take(places)
        if len(routes) < _FEW:
            grades = self._grade_singly(routes)
        else:
            grades = (self._fixed or self._current_index()).grade(routes)
            long = np.flatnonzero(routes["length"] > LONGEST)
            grades[long] = self._grade_singly(routes[long])
        for grade, status in enumerate(_STATUSES):
            self.statuses[status.value] += int(np.count_nonzero(grades == grade))
        bad = np.flatnonzero((grades == _WRONG_ORIGIN) | (grades == _TOO_SPECIFIC))
        return Faults(places[bad], grades[bad] - _WRONG_ORIGIN, routes["origin"][bad])

    def explain(self, batch: Batch, row: int) -> Explanation:
        high, low, _, origin, path, _, _, length, afi, _ = batch.rows.item(row)
        node = (afi + 1 << 128 | high << 64 | low) >> 128 - length
        as_set = () if origin else batch.path(path)[-1:]
        return _explanation(self._over(node), as_set[0] if as_set else origin, length)

    def _over(self, node: int) -> tuple[Vrp, ...]:
        if self._fixed is None:
            return tuple(self._rpki.over(node))
        long = self._rpki.over(node) if node >= 4 << LONGEST else ()
        return (*long, *self._fixed.over(node))

    def _current_index(self) -> VrpIndex:
        reader = f"audit {id(self)}"
        if self._index is None or self._rpki.readers[reader] != Touched():
            self._rpki.readers[reader] = Touched()
            self._index = VrpIndex(columns_of(chain.from_iterable(self._rpki.vrps.values())))
        return self._index

    def _grade_singly(self, routes: Rows) -> NDArray[np.uint8]:
        grades = []
        for prefix, origin in zip(prefixes_of(routes), routes["origin"].tolist(), strict=True):
            covering = self._over(node_of(prefix))
            limits = [e >> LENGTH_SHIFT & 0xFF for e in covering if e & ASN_MASK == origin != 0]
            grades.append(
                sum((bool(covering), bool(limits), length_of(prefix) <= max([-1, *limits])))
            )
        return np.array(grades, np.uint8)


@lru_cache(4096)  # an AS's many prefixes are often at odds with one ROA
def _explanation(covering: tuple[Vrp, ...], origin: PathElement, length: int) -> Explanation:
    """Of the route's prefix, only the length bears on the words."""
    check = check_origin(map(_roa_of, covering), origin, pack(Family.IPV6, 0, length))
    (roa,) = check.objects
    assert isinstance(roa, Roa)
    return Explanation(check.detail, (str(roa),), format_prefix(roa.prefix), roa.asn or None)
