"""The kernel's arrays for one graph, made once and used for trial after trial."""

from collections.abc import Iterator, Mapping
from functools import cached_property

import numpy as np

from routeseal.base.errors import InputError
from routeseal.sim import kernel
from routeseal.sim.automaton import ROLES, Automaton, Rules, State, automaton
from routeseal.sim.models import Kind
from routeseal.topology.graph import Role
from routeseal.topology.internet import Internet, Neighbors, Places

Path = tuple[int, ...]  # places, with the origin last

_MOST_ASES = 1 << kernel.TURN_BITS


def _unsigned(neighbors: Neighbors) -> kernel.Links:
    return kernel.Links(neighbors.starts.view(np.uint32), neighbors.members.view(np.uint32))


class Ground:
    """The graph, and each AS's part in the trial at hand."""

    def __init__(self, internet: Internet) -> None:
        if len(internet) > _MOST_ASES:
            raise InputError(f"the simulator takes {_MOST_ASES:,} ASes, not {len(internet):,}")
        self.asns, self.kinds = internet.asns, np.zeros(len(internet), np.uint8)
        related = internet.customers, internet.peers, internet.providers
        self.related = dict(zip(ROLES, related, strict=True))
        by_turn = internet.asns.argsort().astype(np.int32)
        turns = by_turn.argsort().astype(np.int32)
        customers, peers, providers = map(_unsigned, related)
        stubs_from = int(np.flatnonzero(internet.customers.counts()).max(initial=-1)) + 1
        self.network = kernel.Network((customers, peers, providers), turns, by_turn, stubs_from)

    def kind(self, place: int) -> Kind:
        return Kind(int(self.kinds[place]))

    def neighbors(self, place: int) -> Places:
        return np.concatenate([each.of(place) for each in self.related.values()])

    def role(self, place: int, of: int) -> Role | None:
        return next((role for role, some in self.related.items() if place in some.of(of)), None)

    def numbers(self, path: Path) -> tuple[int, ...]:
        return tuple(self.asns[list(path)].tolist())

    def shortest_way(self, stem: Path, goal: int, barred: set[int], most: int) -> Path | None:
        """The stem, and at most `most` more ASes up to the goal. The first of them is not barred.

        Among equals it is the one with the lowest AS numbers.
        """
        links, queue, before, near = self._search
        start = stem[-1]
        first = links.members[links.starts[start] : links.starts[start + 1]].tolist()
        first = [each for each in first if each not in barred and each not in stem]
        if goal in first:
            return (*stem, goal)
        before.fill(-1)
        near.fill(False)
        before[[*stem, *first, goal]], queue[: len(first)] = start, first
        near[self.neighbors(goal)] = True
        place = next((each for each in first if near[each]), None)
        if place is None:
            place = kernel.search(links, queue, len(first), before, near, most - 2)
        if place == -1:
            return None
        way = [goal]
        while place != start:
            way.append(place)
            place = int(before[place])
        return (*stem, *reversed(way))

    @cached_property
    def _search(self) -> tuple[kernel.Links, Places, Places, kernel.Bytes]:
        """Each AS's neighbours of all roles by AS number, and room to work in."""
        size, related = len(self.asns), self.related.values()
        owners = np.concatenate([np.arange(size).repeat(each.counts()) for each in related])
        turns = np.concatenate([self.network.turns[each.members] for each in related])
        members = self.network.by_turn[np.sort(owners << 32 | turns).astype(np.int32)]
        starts = np.array(sum(each.starts for each in related), np.int32)
        queue, before = np.empty((2, size), np.int32)
        return _unsigned(Neighbors(starts, members)), queue, before, np.empty(size, np.uint8)


class Routing:
    """Every AS's route to one prefix."""

    automaton: Automaton

    def __init__(self, ground: Ground) -> None:
        self.ground, size = ground, len(ground.asns)
        routes, offers = np.zeros((2, size), np.int64)
        upward, due = np.zeros((2, size), np.uint8)
        self.table = kernel.Table(routes, offers, upward, due, np.empty(2 * size, np.int64))

    def settle(
        self, rules: Rules, origins: Mapping[int, tuple[State, Path]], upto: int = -1
    ) -> None:
        """Each origin has its state, and the path that it shows, with itself first.

        Given `upto`, only what that AS hears is sure to be worked out.
        """
        ground, routes = self.ground, self.table.routes
        self.automaton = automaton(rules, *(state for state, _ in origins.values()))
        self.origins = {place: path for place, (_, path) in origins.items()}
        self._policy = policy = self.automaton.policy
        routes.fill(kernel.NO_ROUTE)
        for number, (place, path) in enumerate(self.origins.items(), 1):
            routes[place] = kernel.OWN | (len(path) - 1) << policy.length_at | number
        defies_business = rules.rank == "first" and any(each.ranks for each in rules.models)
        stop = len(routes) if upto < 0 or defies_business else upto
        kernel.spread(ground.network, policy, ground.kinds, self.table, stop)
        if defies_business:
            doubtful = 1 << self.automaton.shifts["verdict"]  # only a better verdict can tempt
            np.greater_equal(routes, doubtful, out=self.table.due.view(np.bool_))
            self.revise()

    def revise(self) -> bool:
        net, kinds = self.ground.network, self.ground.kinds
        return kernel.revise(net, self._policy, kinds, self.table)

    def next_hop(self, place: int) -> int | None:
        """None at an origin, and with no route."""
        hop = kernel.next_hop(self.ground.network, int(self.table.routes[place]))
        return None if hop == -1 else int(hop)

    def path(self, place: int) -> Path:
        """As it passes its route on."""
        way = []
        while (hop := self.next_hop(place)) is not None:
            way.append(place)
            place = hop
        return (*way, *self.origins.get(place, ()))

    def senders(self, place: int) -> Iterator[tuple[int, Role]]:
        """The neighbours whose export policy gives it their route."""
        for role, related in self.ground.related.items():
            some = related.of(place)
            sends = self.table.offers[some] if role == "provider" else self.table.upward[some]
            yield from ((each, role) for each in some[sends != 0].tolist())

    def state(self, place: int) -> State:
        return self.automaton.states[int(self.table.routes[place]) & kernel.STATE]
