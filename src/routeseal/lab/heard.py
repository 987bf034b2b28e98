"""A router's table in one shape, whichever program keeps it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

from routeseal.lab.foreign import ForeignRouter
from routeseal.lab.layout import Layout
from routeseal.router.rib import best_of
from routeseal.router.route import Rejection
from routeseal.router.router import Router
from routeseal.schemes.verdict import SEVERITY, Verdict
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

    @property
    def verdict(self) -> Verdict | None:
        """The worst."""
        return max(self.verdicts.values(), key=lambda each: SEVERITY[each.status], default=None)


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
    senders = roles.keys() & tables.keys()
    offers = [offer for each in senders for offer in offered(graph, each, tables[each], asn)]
    return [replace(each, best=True) for each in preferred(roles, own, offers)]


def preferred(
    roles: Mapping[int, Role], own: Iterable[Prefix], table: Iterable[Heard]
) -> list[Heard]:
    """For each prefix, the route that a router with no scheme should choose."""
    ranked = (
        (_PREFERENCE.index(roles[each.neighbor]), len(each.path), each.neighbor, at, each)
        for at, each in enumerate(table)
        if each.neighbor is not None
    )
    best = {prefix: Heard(prefix, (), None) for prefix in own}
    for *_, route in sorted(ranked):
        best.setdefault(route.prefix, route)
    return list(best.values())
