"""VRPs as columns, and an index over them. Only a prefix of up to LONGEST bits fits."""

from bisect import bisect_right
from collections.abc import Collection, Iterable, Iterator
from functools import cached_property
from itertools import repeat

import numpy as np
from numpy.typing import NDArray

from routeseal.audit.batch import Rows
from routeseal.audit.grouping import grouped
from routeseal.trust.rpki.payloads import ASN_MASK, LENGTH_SHIFT, NODE_SHIFT, Vrp
from routeseal.trust.rpki.table import MOST_OF_A_PREFIX
from routeseal.wire.prefix import Prefix, prefix_at

LONGEST = 56  # up to here, a prefix fits one word: family, 56 bits of address, and 6 of length
FIRST_LONG = 4 << LONGEST + NODE_SHIFT  # every VRP below this one fits

_NODE_BITS = LONGEST + 6
_LENGTH = 0x3F

Words = NDArray[np.uint64]
Columns = NDArray[np.uint64]  # two rows: each prefix's key, and its VRP's terms (limit and AS)


def keys_of(families: NDArray[np.uint8], highs: Words, lengths: NDArray[np.uint8]) -> Words:
    """They sort by family, address and length."""
    roots = families.astype(np.uint64) + 1 << _NODE_BITS
    return np.asarray(roots | highs >> 8 << 6 | lengths & _LENGTH, np.uint64)


def columns_of(vrps: Iterable[int]) -> Columns:
    """Of those that fit."""
    octets = np.fromiter(map(int.to_bytes, filter(FIRST_LONG.__gt__, vrps), repeat(16)), "S16")
    high, low = octets.view(">u8").reshape(-1, 2).T
    nodes = high << 64 - NODE_SHIFT | low >> NODE_SHIFT
    firsts = 4 << np.arange(LONGEST, dtype=np.uint64)
    lengths = np.searchsorted(firsts, nodes, "right").astype(np.uint64)
    return np.stack([nodes << _NODE_BITS - lengths | lengths, low & (1 << NODE_SHIFT) - 1])


def without_surplus(columns: Columns) -> tuple[Columns, list[int]]:
    """As the speaker's table limits them. With the nodes of the prefixes that had too many."""
    most, keys = MOST_OF_A_PREFIX, np.sort(columns[0])
    crowded = np.unique(keys[most:][keys[most:] == keys[:-most]])
    if len(crowded):
        order = np.argsort(columns[0], kind="stable")
        columns = np.delete(columns, order[most:][keys[most:] == keys[:-most]], axis=1)
    return columns, [_node_at(each) for each in crowded.tolist()]


class VrpIndex:
    """The VRPs in order of address and then length, each with the nearest one that holds it."""

    def __init__(self, columns: Columns) -> None:
        backwards = columns[:, ::-1]  # so that a climb meets one prefix's VRPs as they were given
        ordered = backwards.take(np.argsort(backwards[0], kind="stable"), axis=1)
        # Place 0 holds nothing, and ends every climb.
        self._keys, self._terms = np.insert(ordered, 0, 0, axis=1)
        self._ends = self._keys | (1 << _NODE_BITS) - 1 >> (self._keys & _LENGTH)
        self._ends[0] = 0
        self._ases = (self._terms & ASN_MASK).astype(np.uint32)
        self._limits = (self._terms >> LENGTH_SHIFT).astype(np.uint8)
        self._parents = parents = np.maximum(np.arange(len(self._keys)) - 1, 0)
        parents[np.maximum.accumulate(self._ends)[parents] < self._keys] = 0  # nothing holds these
        lost = np.flatnonzero(parents)
        while len(lost):
            above = parents[lost]
            lost = lost[(above > 0) & (self._ends[above] < self._keys[lost])]
            parents[lost] = parents[parents[lost]]

    @cached_property
    def _views(self) -> tuple[memoryview, ...]:
        """One item is read sooner from these."""
        return self._keys.data, self._ends.data, self._terms.data, self._parents.data

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name != "_views"}

    def over(self, node: int) -> Iterator[Vrp]:
        """As `Rpki.over`, and in its order."""
        keys, ends, terms, parents = self._views
        length = min(node.bit_length() - 2, LONGEST)
        key = node >> node.bit_length() - 2 - length << _NODE_BITS - length | length
        at = bisect_right(keys, key) - 1
        while at:
            if key <= ends[at]:
                yield Vrp(_node_at(keys[at]) << NODE_SHIFT | terms[at])
            at = parents[at]

    def prefixes_of(self, ases: Collection[int]) -> list[Prefix]:
        keys = self._keys[1:][np.isin(self._ases[1:], list(ases))]
        return [prefix_at(_node_at(each)) for each in keys.tolist()]

    def grade(self, routes: Rows) -> NDArray[np.uint8]:
        """How far a VRP goes, at best: it covers the route, names its origin, allows its length.

        Means nothing for a prefix that is longer than LONGEST.
        """
        keys = keys_of(routes["family"], routes["high"], routes["length"])
        firsts, groups = grouped(keys, routes["origin"])
        return self._climb(keys[firsts], routes["origin"][firsts])[groups]

    def _climb(self, keys: Words, origins: NDArray[np.uint32]) -> NDArray[np.uint8]:
        grades, lengths = np.zeros(len(keys), np.uint8), keys & _LENGTH
        climbing, at = np.arange(len(keys)), np.searchsorted(self._keys, keys, "right") - 1
        while len(climbing):
            origin = origins[climbing]
            covers = keys[climbing] <= self._ends[at]
            names = covers & (self._ases[at] == origin) & (origin != 0)
            allows = names & (lengths[climbing] <= self._limits[at])
            grades[climbing] = np.maximum(
                grades[climbing], covers.astype(np.uint8) + names + allows
            )
            at = self._parents[at]
            further = np.flatnonzero((at > 0) & ~allows)
            climbing, at = climbing[further], at[further]
        return grades


def _node_at(key: int) -> int:
    return key >> _NODE_BITS - (key & _LENGTH)
