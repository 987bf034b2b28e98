"""A router's table in one shape, whichever program keeps it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from routeseal.lab.foreign import ForeignRouter
from routeseal.lab.layout import Layout
from routeseal.router.rib import best_of
from routeseal.router.route import Rejection
from routeseal.router.router import Router
from routeseal.schemes.verdict import Verdict
from routeseal.topology.graph import Graph, Role
from routeseal.wire.aspath import AsPath
from routeseal.wire.prefix import Prefix

_PREFERENCE: list[Role] = ["customer", "peer", "provider"]


@dataclass(frozen=True)
class Heard:
    prefix: Prefix
    path: AsPath
    neighbor: int | None  # None for the router's own
    best: bool = False
    refused: bool = False
    verdicts: Mapping[str, Verdict] = field(default_factory=dict)
    envelope: bytes | None = None


def of_router(router: Router) -> list[Heard]:
    """Without routes that hold our own AS, which other routers do not keep."""
    names = [scheme.name for scheme in router.schemes]
    return [
        Heard(
            prefix,
            route.attributes.path,
            route.source.neighbor.asn if route.source.neighbor else None,
            best=route is best_of(routes),
            refused=route.rejection is not None,
            verdicts=dict(zip(names, route.verdicts, strict=False)),
            envelope=route.attributes.envelope,
        )
        for prefix, routes in router.routing.rib.table.items()
        for route in routes
        if route.rejection is not Rejection.LOOP
    ]


def of_foreign(router: ForeignRouter, layout: Layout) -> list[Heard]:
    return [
        Heard(each.prefix, each.path, layout.ases.get(each.neighbor or ""), each.best)
        for each in router.routes()
    ]


def offered(graph: Graph, sender: int, table: Iterable[Heard], receiver: int) -> list[Heard]:
    """What valley-free policy has `sender` tell `receiver`, given the sender's table."""
    roles = graph.neighbors[sender]
    return [
        Heard(each.prefix, (sender, *each.path), sender)
        for each in table
        if each.best
        and receiver not in each.path
        and (each.neighbor is None or "customer" in (roles[each.neighbor], roles[receiver]))
    ]


def presumed(
    graph: Graph, asn: int, own: Iterable[Prefix], tables: Mapping[int, list[Heard]]
) -> list[Heard]:
    """The best routes of a router that we cannot ask, if it chooses as the lab's routers do."""
    roles = graph.neighbors[asn]
    offers = [
        (_PREFERENCE.index(roles[sender]), len(offer.path), sender, offer.prefix, offer.path)
        for sender in roles.keys() & tables.keys()
        for offer in offered(graph, sender, tables[sender], asn)
    ]
    best = {prefix: Heard(prefix, (), None, best=True) for prefix in own}
    for *_, sender, prefix, path in sorted(offers):
        best.setdefault(prefix, Heard(prefix, path, sender, best=True))
    return list(best.values())
