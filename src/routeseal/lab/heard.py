"""A router's table in one shape, whichever program keeps it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

from routeseal.lab.foreign import ForeignRouter
from routeseal.lab.layout import Layout
from routeseal.lab.scenario import Node, Scenario
from routeseal.router.rib import best_of
from routeseal.router.route import Rejection, Route
from routeseal.router.router import Router
from routeseal.schemes.verdict import SEVERITY, Verdict
from routeseal.topology.graph import Role
from routeseal.wire.aspath import AsPath, members_of
from routeseal.wire.prefix import Prefix
from routeseal.wire.sections import sections_of

_PREFERENCE: list[Role] = ["customer", "peer", "provider"]


@dataclass(frozen=True)
class Heard:
    prefix: Prefix
    path: AsPath
    via: Node | None  # None for the router's own
    best: bool = False
    refused: bool = False
    verdicts: Mapping[str, Verdict] = field(default_factory=dict)
    sections: Mapping[int, bytes] = field(default_factory=dict)

    @property
    def neighbor(self) -> int | None:
        """The AS that it came from, by eBGP or through iBGP. None for our own AS's."""
        return members_of(self.path)[0] if self.via and self.path else None

    @property
    def verdict(self) -> Verdict | None:
        """The worst."""
        return max(self.verdicts.values(), key=lambda each: SEVERITY[each.status], default=None)


def of_router(router: Router, layout: Layout) -> list[Heard]:
    """Without routes that hold our own AS, which other routers do not keep."""
    return [
        Heard(
            prefix,
            route.attributes.path,
            layout.nodes[str(route.source.neighbor.address)] if route.source.neighbor else None,
            best=route is best_of(routes),
            refused=route.rejection is not None,
            verdicts=_on_receipt(route),
            sections=sections_of(route.attributes),
        )
        for prefix, routes in router.routing.rib.table.items()
        for route in routes
        if route.rejection is not Rejection.LOOP
    ]


def _on_receipt(route: Route) -> dict[str, Verdict]:
    pairs = zip(route.findings, route.verdicts, strict=True) if route.source.neighbor else ()
    return {finding.scheme: verdict for finding, verdict in pairs}


def of_foreign(router: ForeignRouter, layout: Layout) -> list[Heard]:
    return [
        Heard(each.prefix, each.path, layout.nodes.get(each.neighbor or ""), each.best)
        for each in router.routes()
    ]


def offered(scenario: Scenario, sender: Node, table: Iterable[Heard], receiver: int) -> list[Heard]:
    """What valley-free policy has `sender` tell another AS, given the sender's table."""
    roles = scenario.graph.neighbors[sender.asn]
    return [
        Heard(each.prefix, (sender.asn, *each.path), sender)
        for each in table
        if each.best
        and receiver not in each.path
        and (each.neighbor is None or "customer" in (roles.get(each.neighbor), roles[receiver]))
    ]


def presumed(scenario: Scenario, node: Node, tables: Mapping[Node, list[Heard]]) -> list[Heard]:
    """The best routes of a router that we cannot ask, if it chooses as the lab's routers do."""
    senders = scenario.links(node).keys() & tables.keys()
    offers = [o for each in senders for o in offered(scenario, each, tables[each], node.asn)]
    roles, own = scenario.graph.neighbors[node.asn], scenario.ases[node.asn].prefixes
    return [replace(each, best=True) for each in preferred(roles, own, offers)]


def preferred(
    roles: Mapping[int, Role], own: Iterable[Prefix], table: Iterable[Heard]
) -> list[Heard]:
    """For each prefix, the route that an AS's only router should choose, if it has no scheme."""
    ranked = (
        (_PREFERENCE.index(roles[each.via.asn]), len(each.path), each.via, at, each)
        for at, each in enumerate(table)
        if each.via is not None
    )
    best = {prefix: Heard(prefix, (), None) for prefix in own}
    for *_, route in sorted(ranked):
        best.setdefault(route.prefix, route)
    return list(best.values())
