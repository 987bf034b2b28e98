"""The network under test, and the routes that it must end with."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from routeseal.base.errors import InputError
from routeseal.lab.scenario import MOST_ASES, MOST_LINKS, As, Scenario
from routeseal.topology.caida import read_graph
from routeseal.topology.cut import best_connected, cut_from_top
from routeseal.topology.graph import Graph, Role
from routeseal.wire.prefix import Prefix, parse_prefix

Paths = dict[int, tuple[int, ...]]  # to one origin, by AS


@dataclass(frozen=True)
class Piece:
    title: str
    graph: Graph
    restarted: int

    @property
    def links(self) -> int:
        return sum(map(len, self.graph.neighbors.values())) // 2

    @cached_property
    def prefixes(self) -> dict[int, Prefix]:
        """One for each AS, from the block for benchmarks (RFC 2544)."""
        return {
            asn: parse_prefix(f"198.{18 + at // 256}.{at % 256}.0/24")
            for at, asn in enumerate(sorted(self.graph.neighbors))
        }

    @property
    def scenario(self) -> Scenario:
        ases = {
            asn: As.model_construct(asn=asn, prefixes=(prefix,))
            for asn, prefix in self.prefixes.items()
        }
        return Scenario(self.title, ases, self.graph)

    @cached_property
    def right_paths(self) -> dict[Prefix, Paths]:
        """Worked out with no router. The lab's policy has one stable state (Gao and Rexford)."""
        graph, down = self.graph, self.graph.top_down()
        phases: list[tuple[Role, list[int]]] = [
            ("customer", down[::-1]),
            ("peer", down),
            ("provider", down),
        ]
        related = {role: {asn: graph.related(asn, role) for asn in down} for role, _ in phases}
        found = {}
        for origin, prefix in self.prefixes.items():
            paths = found[prefix] = Paths({origin: ()})
            for role, order in phases:
                known = paths.copy() if role == "peer" else paths  # no route has two peerings
                for asn in order:
                    offers = [(each, *known[each]) for each in related[role][asn] if each in known]
                    if offers and asn not in paths:
                        paths[asn] = min(offers, key=lambda path: (len(path), path[0]))
        return found


def read_piece(path: Path, size: int, restarted: int | None = None) -> Piece:
    """By default the AS with the most neighbours in the piece restarts."""
    if not 2 <= size <= MOST_ASES:
        raise InputError(f"--ases: should be from 2 to {MOST_ASES:,}, not {size}")
    graph = cut_from_top(read_graph(path), size)
    piece = Piece(path.name, graph, best_connected(graph) if restarted is None else restarted)
    try:
        graph.top_down()
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None
    if piece.links > MOST_LINKS:
        cause = f"that piece has {piece.links:,} links, and the lab takes {MOST_LINKS:,}"
        raise InputError(f"--ases: {cause}; ask for fewer")
    if piece.restarted not in graph:
        some = ", ".join(f"AS{asn}" for asn in graph.top_down()[:10])
        raise InputError(f"--restart: AS{restarted} is not in the piece; try one such as {some}")
    return piece
