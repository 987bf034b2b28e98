"""Where traffic ends, hop by hop through the routers' own tables."""

from collections.abc import Iterable, Mapping
from typing import Literal

from routeseal.lab.heard import Heard
from routeseal.lab.network import Tables
from routeseal.lab.scenario import Node
from routeseal.wire.prefix import Prefix, contains, first_gap, length_of

Outcome = Literal["victim", "attacker", "unreachable"]


def probe_in(prefix: Prefix, announced: Iterable[Prefix]) -> Prefix:
    """An address that stands for the prefix: its first that no narrower prefix takes."""
    narrower = [each for each in announced if each != prefix and contains(prefix, each)]
    address = first_gap(prefix, narrower) or first_gap(prefix, [])
    assert address is not None
    return address


def routes_to(address: Prefix, tables: Tables) -> dict[Node, Heard | None]:
    """Each router's longest match."""
    return {
        node: max(
            (each for each in table if each.best and contains(each.prefix, address)),
            key=lambda each: length_of(each.prefix),
            default=None,
        )
        for node, table in tables.items()
    }


def follow(node: Node, routes: Mapping[Node, Heard | None], ends: Mapping[int, Outcome]) -> Outcome:
    for _ in routes:  # more hops than routers would be a loop
        if node.asn in ends:
            return ends[node.asn]
        route = routes[node]
        if route is None or route.via is None:
            break
        node = route.via
    return "unreachable"
