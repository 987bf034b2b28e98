"""A piece of the Internet that is small enough to run, and routes as the whole would."""

from collections import deque
from collections.abc import Iterator, Sequence

from routeseal.topology.graph import Graph, Role, shortest_way


def cut(graph: Graph, victim: int, attacker: int, size: int) -> Graph:
    """Both parties and their ways to the core, then customers, up to `size` connected ASes.

    Raises ValueError if the parties are not connected, or need more room.
    """
    cutter = _Cutter(graph, size)
    for party in (victim, attacker):
        cutter.piece.update(cutter.way_to_core(party))
    if len(cutter.piece) > size:
        ways = f"AS{victim}, AS{attacker} and their ways to the core"
        raise ValueError(f"{ways} take {len(cutter.piece)} ASes: ask for at least that many")
    cutter.add_upstreams([victim, attacker])
    # What the attacker's own customers send passes through it anyway, which shows nothing.
    cutter.spread(["customer"], shun=set(graph.related(attacker, "customer")))
    cutter.spread(["customer", "peer", "provider"], shun=set())
    return graph.within(cutter.piece)


def cut_from_top(graph: Graph, size: int) -> Graph:
    """The AS with the most neighbours, then customers, up to `size` connected ASes."""
    cutter = _Cutter(graph, size)
    cutter.piece.add(best_connected(graph))
    cutter.spread(["customer"], shun=set())
    cutter.spread(["customer", "peer", "provider"], shun=set())
    return graph.within(cutter.piece)


def best_connected(graph: Graph) -> int:
    return min(graph.neighbors, key=lambda asn: (-len(graph.neighbors[asn]), asn))


class _Cutter:
    def __init__(self, graph: Graph, size: int) -> None:
        self.piece: set[int] = set()
        self._graph, self._size = graph, size
        self._core: set[int] = set()

    def way_to_core(self, asn: int) -> Sequence[int]:
        """Through providers, and over any links only if those do not join it to the piece."""
        graph = self._graph
        self._core = self._core or self._core_above(asn)
        way = shortest_way(asn, self._core, lambda each: self._largest_first(each, ["provider"]))
        way = way or shortest_way(asn, self.piece, lambda each: sorted(graph.neighbors[each]))
        if not way:
            raise ValueError(f"no links lead from AS{asn} to the other party")
        return way

    def add_upstreams(self, parties: list[int]) -> None:
        """Every provider above the parties that fits, nearest first."""
        queue, seen = deque(parties), set(parties)
        while queue and len(self.piece) < self._size:
            for provider in self._largest_first(queue.popleft(), ["provider"]):
                if provider not in seen:
                    seen.add(provider)
                    wider = self.piece.union(self.way_to_core(provider))
                    if len(wider) <= self._size:
                        self.piece = wider
                        queue.append(provider)

    def spread(self, roles: list[Role], shun: set[int]) -> None:
        """Each AS in turn brings in its largest neighbour, which gives the piece depth."""

        def offers(asn: int) -> Iterator[int]:
            ranked = self._largest_first(asn, roles)
            return (each for each in ranked if each not in self.piece and each not in shun)

        turns = deque(map(offers, sorted(self.piece)))
        while turns and len(self.piece) < self._size:
            turn = turns.popleft()
            if newcomer := next(turn, None):
                self.piece.add(newcomer)
                turns += [offers(newcomer), turn]

    def _core_above(self, asn: int) -> set[int]:
        """ASes that buy transit from nobody and all peer, starting with one above `asn`."""
        graph, climbed = self._graph, set()
        while asn not in climbed:
            climbed.add(asn)
            asn = min(graph.related(asn, "provider"), key=self._rank, default=asn)
        core = {asn}
        for peer in self._largest_first(asn, ["peer"]):
            if not graph.related(peer, "provider") and core <= graph.neighbors[peer].keys():
                core.add(peer)
        return core

    def _largest_first(self, asn: int, roles: list[Role]) -> list[int]:
        links = self._graph.neighbors[asn]
        return sorted((each for each in links if links[each] in roles), key=self._rank)

    def _rank(self, asn: int) -> tuple[int, int]:
        return -len(self._graph.neighbors[asn]), asn
