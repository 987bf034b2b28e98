"""Where traffic ends, hop by hop through the routers' own tables."""

from collections.abc import Iterable, Mapping
from typing import Literal

from routeseal.lab.heard import Heard
from routeseal.lab.network import Tables
from routeseal.wire.prefix import Prefix, contains, first_gap, length_of

Outcome = Literal["victim", "attacker", "unreachable"]


def probe_in(prefix: Prefix, announced: Iterable[Prefix]) -> Prefix:
    """An address that stands for the prefix: its first that no narrower prefix takes."""
    narrower = [each for each in announced if each != prefix and contains(prefix, each)]
    address = first_gap(prefix, narrower) or first_gap(prefix, [])
    assert address is not None
    return address


def routes_to(address: Prefix, tables: Tables) -> dict[int, Heard | None]:
    """Each AS's longest match."""
    return {
        asn: max(
            (each for each in table if each.best and contains(each.prefix, address)),
            key=lambda each: length_of(each.prefix),
            default=None,
        )
        for asn, table in tables.items()
    }


def follow(asn: int, routes: Mapping[int, Heard | None], ends: Mapping[int, Outcome]) -> Outcome:
    for _ in routes:  # more hops than ASes would be a loop
        if asn in ends:
            return ends[asn]
        route = routes[asn]
        if route is None or route.neighbor is None:
            break
        asn = route.neighbor
    return "unreachable"
