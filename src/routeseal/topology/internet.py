"""The graph as arrays, for work on the whole Internet.

An AS is known by its place. Transit ASes come first, by their depth below the top: every provider
stands before its customers, and all that pass routes on fit in the processor's cache. The stubs
follow, by their number of providers, so that it can predict a loop over those.
Places depend on the links alone, not on their order in a file.
"""

import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from routeseal.base.errors import InputError
from routeseal.topology.caida import LinkFile
from routeseal.topology.graph import Graph, ProviderCycleError, Role
from routeseal.wire.aspath import MAX_ASN

Places = NDArray[np.int32]
Numbers = NDArray[np.integer[Any]]
AsClass = Literal["any", "stub", "transit", "tier1"]

_UNUSUAL_LINE = re.compile(r"\n(?![0-9]{1,10}\|[0-9]{1,10}\|(?:0|-1)(?:\|[a-z,]*)?\n|\n|\Z)")
_SOURCE = b"abcdefghijklmnopqrstuvwxyz,"  # serial 2 has a fourth field, such as "bgp"


class Neighbors(NamedTuple):
    """Those of place `p` are `members[starts[p] : starts[p + 1]]`, by ascending AS number."""

    starts: Places
    members: Places

    def of(self, place: int) -> Places:
        return self.members[self.starts[place] : self.starts[place + 1]]

    def counts(self) -> Places:
        return np.diff(self.starts)


@dataclass(frozen=True, eq=False, repr=False)
class Internet:
    asns: NDArray[np.uint32]
    providers: Neighbors
    customers: Neighbors
    peers: Neighbors

    @staticmethod
    def of(graph: Graph) -> "Internet":
        """Raises ProviderCycleError."""

        def links(role: Role) -> Numbers:
            ends = (
                (asn, each)
                for asn, roles in graph.neighbors.items()
                for each, its in roles.items()
                if its == role
            )
            return np.fromiter(ends, np.dtype((np.uint32, 2)))

        asns = np.array(sorted(graph.neighbors), np.uint32)
        return Internet.linked(asns, *(asns.searchsorted(links(r)) for r in ("customer", "peer")))

    @staticmethod
    def linked(asns: NDArray[np.uint32], transit: Numbers, peering: Numbers) -> "Internet":
        """From ascending AS numbers, and rows of two indices into them, any provider first.

        A link may be repeated. Raises ProviderCycleError.
        """
        (seller, buyer), (left, right) = transit.T, peering.T
        as_given = np.arange(len(asns), dtype=np.int32)
        above, below = _grouped(buyer, seller, as_given), _grouped(seller, buyer, as_given)
        depths = _depths(above, below)
        if (depths < 0).any():
            raise ProviderCycleError(asns[_cycle(above, depths < 0)].tolist())
        depths[below.counts() == 0] = len(asns)
        order = np.lexsort((above.counts(), depths))
        places = order.argsort().astype(np.int32)
        return Internet(
            asns[order],
            providers=_grouped(buyer, seller, places),
            customers=_grouped(seller, buyer, places),
            peers=_grouped(np.append(left, right), np.append(right, left), places),
        )

    def __len__(self) -> int:
        return len(self.asns)

    def __contains__(self, asn: int) -> bool:
        return asn in self._places

    def __repr__(self) -> str:
        return f"<Internet of {len(self):,} ASes and {self.links:,} links>"

    def index(self, asn: int) -> int:
        """Its place. Raises ValueError if it has none."""
        if asn not in self:
            raise ValueError(f"AS{asn} is not in the graph")
        return self._places[asn]

    @property
    def links(self) -> int:
        return len(self.customers.members) + len(self.peers.members) // 2

    def degrees(self) -> Places:
        return self.providers.counts() + self.customers.counts() + self.peers.counts()

    def largest_first(self) -> Places:
        """By customers, then by all neighbours, then by AS number."""
        keys = self.asns, -self.degrees(), -self.customers.counts()
        return np.lexsort(keys).astype(np.int32)

    def of_class(self, name: AsClass) -> Places:
        """A stub has no customer, and a transit AS has one. Tier 1 is part of transit."""
        if name == "tier1":
            return self._tier1()
        sells = self.customers.counts() > 0
        chosen = {"any": np.ones_like(sells), "stub": ~sells, "transit": sells}[name]
        return np.flatnonzero(chosen).astype(np.int32)

    def _tier1(self) -> Places:
        """The largest transit AS with no provider, and each next that peers with all so far."""
        at_top = (self.providers.counts() == 0) & (self.customers.counts() > 0)
        ranked = self.largest_first()
        left, clique = ranked[at_top[ranked]], []
        while len(left):
            clique.append(left[0])
            left = left[np.isin(left, self.peers.of(left[0]))]
        return np.array(sorted(clique), np.int32)

    @cached_property
    def _places(self) -> dict[int, int]:
        return {asn: place for place, asn in enumerate(self.asns.tolist())}


def read_internet(path: Path) -> Internet:
    """As `caida.read_graph` reads it, but a provider cycle is an error too."""
    file = LinkFile(path)
    try:
        return _as_published(file.content) or Internet.of(file.graph())
    except ProviderCycleError as error:
        raise InputError(f"{file.place_of(error.way)}: {error}") from None


def _as_published(content: str) -> Internet | None:
    """All lines at once. None for any other form, or any fault, which the plain reader names."""
    content = f"\n{content}\n"
    if content.isspace() or _UNUSUAL_LINE.search(content):
        return None
    digits = content.encode().translate(bytes.maketrans(b"|", b" "), _SOURCE)
    rows = np.fromstring(digits, np.int64, sep=" ").reshape(-1, 3)
    del content, digits
    asns, is_peering = _distinct(rows[:, :2].flatten()), rows[:, 2] == 0
    if asns[0] == 0 or asns[-1] > MAX_ASN or (rows[:, 0] == rows[:, 1]).any():
        return None
    ends = np.column_stack([asns.searchsorted(each).astype(np.int32) for each in rows.T[:2]])
    del rows
    if _contradict(ends, is_peering):
        return None
    return Internet.linked(asns.astype(np.uint32), ends[~is_peering], ends[is_peering])


def _contradict(ends: Numbers, is_peering: NDArray[np.bool_]) -> bool:
    """Whether some two ASes are linked in more than one way."""
    first, second = ends.T
    pairs = np.minimum(first, second).astype(np.int64) << 30 | np.maximum(first, second)
    ways = np.where(is_peering, 2, first < second)
    return bool((np.diff(_distinct(pairs << 2 | ways) >> 2) == 0).any())


def _distinct(values: NDArray[np.int64]) -> NDArray[np.int64]:
    """Sorts them in place. `np.unique` hashes, which takes many times as long."""
    values.sort()
    is_new = np.ones(len(values), np.bool_)
    is_new[1:] = values[1:] != values[:-1]
    return values[is_new]


def _grouped(owners: Numbers, members: Numbers, places: Places) -> Neighbors:
    """Each owner's members in their order as given, with all moved to `places`."""
    pairs = _distinct(places[owners].astype(np.int64) << 32 | members)
    starts = pairs.searchsorted(np.arange(len(places) + 1) << 32)
    return Neighbors(starts.astype(np.int32), places[pairs.astype(np.int32)])


def _depths(providers: Neighbors, customers: Neighbors) -> Numbers:
    """The longest way down to each AS. -1 on a provider cycle, and below one."""
    waiting = providers.counts()
    depths = np.full(len(waiting), -1)
    layer, depth = np.flatnonzero(waiting == 0), 0
    while len(layer):
        depths[layer] = depth
        starts, ends = customers.starts[layer], customers.starts[layer + 1]
        sizes = ends - starts
        reached = customers.members[np.arange(sizes.sum()) + (ends - sizes.cumsum()).repeat(sizes)]
        np.subtract.at(waiting, reached, np.int32(1))
        layer, depth = _distinct(reached[waiting[reached] == 0].astype(np.int64)), depth + 1
    return depths


def _cycle(providers: Neighbors, is_stuck: NDArray[np.bool_]) -> list[int]:
    """Each stuck AS has a stuck provider, so a climb through them comes round."""
    climbed: dict[int, int] = {}
    place = int(is_stuck.argmax())
    while place not in climbed:
        climbed[place] = len(climbed)
        above = providers.of(place)
        place = int(above[is_stuck[above]][0])
    return [place, *reversed(list(climbed)[climbed[place] :])]
