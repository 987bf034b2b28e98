"""ASes and their business relationships."""

from collections import deque
from collections.abc import Callable, Container, Iterable, Sequence
from graphlib import CycleError, TopologicalSorter
from typing import Literal

Role = Literal["customer", "peer", "provider"]  # what a neighbour is to an AS; preferred first

_OPPOSITE: dict[Role, Role] = {"customer": "provider", "peer": "peer", "provider": "customer"}
LONGEST_SHOWN = 12  # of a cycle, in an error


class ProviderCycleError(ValueError):
    def __init__(self, way: Sequence[int]) -> None:
        self.way = way  # it ends where it starts
        names = [f"AS{asn}" for asn in way]
        if len(way) > LONGEST_SHOWN + 1:
            names[LONGEST_SHOWN:-1] = ["..."]
        super().__init__(f"provider cycle: {' -> '.join(names)}, each a provider of the next")


class Graph:
    def __init__(self, ases: Iterable[int] = ()) -> None:
        self.neighbors: dict[int, dict[int, Role]] = {asn: {} for asn in ases}

    def __contains__(self, asn: object) -> bool:
        return asn in self.neighbors

    def link(self, asn: int, neighbor: int, role: Role) -> None:
        """Raises ValueError if that contradicts an earlier link."""
        if asn == neighbor:
            raise ValueError(f"AS{asn} cannot be its own {role}")
        known = self.neighbors.setdefault(asn, {}).setdefault(neighbor, role)
        if known != role:
            cycle = ", which is a provider cycle" if "peer" not in (known, role) else ""
            raise ValueError(f"AS{neighbor} is both {known} and {role} of AS{asn}{cycle}")
        self.neighbors.setdefault(neighbor, {})[asn] = _OPPOSITE[role]

    def related(self, asn: int, role: Role) -> list[int]:
        return sorted(each for each, its in self.neighbors[asn].items() if its == role)

    def within(self, ases: Iterable[int]) -> "Graph":
        piece = Graph(sorted(ases))
        for asn, links in piece.neighbors.items():
            links.update(
                (each, role) for each, role in self.neighbors[asn].items() if each in piece
            )
        return piece

    def top_down(self) -> list[int]:
        """Providers before their customers. Raises ValueError if there is no such order."""
        providers = {asn: self.related(asn, "provider") for asn in self.neighbors}
        try:
            return list(TopologicalSorter(providers).static_order())
        except CycleError as error:
            raise ProviderCycleError(error.args[1]) from None


def shortest_way(
    start: int, goals: Container[int], steps: Callable[[int], Iterable[int]]
) -> tuple[int, ...]:
    """From `start` to the nearest goal, both included. Empty if there is no way."""
    ways: dict[int, tuple[int, ...]] = {start: (start,)}
    queue = deque([start])
    while queue:
        asn = queue.popleft()
        if asn in goals:
            return ways[asn]
        for each in steps(asn):
            if each not in ways:
                ways[each] = (*ways[asn], each)
                queue.append(each)
    return ()
