"""Who may send us what, and who gets what from us. Roles make it valley-free."""

from typing import Literal

from routeseal.router.config import Config, Neighbor
from routeseal.router.route import Rejection, Route, Source
from routeseal.wire.aspath import members_of
from routeseal.wire.attributes import (
    NO_ADVERTISE,
    NO_EXPORT,
    NO_EXPORT_SUBCONFED,
    Attributes,
    LargeCommunity,
)
from routeseal.wire.prefix import Family

DEFAULT_LOCAL_PREF = 100
_LOCAL_PREFS = {"customer": 200, "provider": 50}
_DOWNSTREAM = ("customer", "rs-client")
_STAYS_INSIDE = frozenset({NO_EXPORT, NO_EXPORT_SUBCONFED})

Reach = Literal["all", "own-and-customers", "none"]


def reach_of(neighbor: Neighbor, asn: int) -> Reach:
    """Which routes a neighbour gets. An explicit `export` overrides its role."""
    if neighbor.export:
        return neighbor.export
    if neighbor.asn == asn or neighbor.role in _DOWNSTREAM:
        return "all"
    return "own-and-customers" if neighbor.role else "none"


class Policy:
    def __init__(self, config: Config) -> None:
        self._asn = config.asn
        self._router_id = int(config.router_id)
        # iBGP hides which role a route came from, so the border router marks customers' routes.
        self.customer_mark: LargeCommunity = (config.asn, 4271, 1)
        external = [each for each in config.neighbors if each.asn != config.asn]
        self._recipients = {
            (family, upward): frozenset(
                neighbor.asn
                for neighbor in external
                if family in neighbor.families and _reaches(reach_of(neighbor, config.asn), upward)
            )
            for family in Family
            for upward in (True, False)
        }

    def rejection(self, source: Source, attributes: Attributes) -> Rejection | None:
        neighbor, path = source.neighbor, attributes.path
        assert neighbor is not None
        if neighbor.import_ == "none":
            return Rejection.IMPORT_NONE
        if not (source.internal or neighbor.import_ or neighbor.role):
            return Rejection.NO_IMPORT_POLICY
        if self._asn in members_of(path) or attributes.originator_id == self._router_id:
            return Rejection.LOOP
        if not source.internal and (not path or (path[0] != neighbor.asn and _leads(neighbor))):
            return Rejection.WRONG_FIRST_AS
        next_hop = attributes.next_hop
        if next_hop[0] >= (224 if len(next_hop) == 4 else 255) or not any(next_hop):
            return Rejection.BAD_NEXT_HOP
        if next_hop == source.own_address:  # RFC 4271 6.3
            return Rejection.OWN_NEXT_HOP
        return None

    def local_pref(self, source: Source, attributes: Attributes) -> int:
        assert source.neighbor is not None
        if source.neighbor.local_pref is not None:
            return source.neighbor.local_pref
        if attributes.local_pref is not None:  # only iBGP carries one
            return attributes.local_pref
        return _LOCAL_PREFS.get(source.neighbor.role or "", DEFAULT_LOCAL_PREF)

    def from_customer(self, route: Route) -> bool:
        if route.source.internal:
            return self.customer_mark in (route.attributes.large_communities or ())
        return route.source.neighbor is not None and route.source.neighbor.role == "customer"

    def exports(self, route: Route, reach: Reach, *, internal: bool) -> bool:
        if internal and route.source.internal:  # RFC 4271 9.2
            return False
        if communities := route.attributes.communities:  # RFC 1997: of routes that we received
            stays_inside = not internal and not _STAYS_INSIDE.isdisjoint(communities)
            if route.source.neighbor and (stays_inside or NO_ADVERTISE in communities):
                return False
        return reach == "all" or _reaches(reach, self._goes_upward(route))

    def recipients(self, route: Route) -> frozenset[int]:
        """Every other AS that may get the route, whether its session is up or not."""
        if not self.exports(route, "all", internal=False):
            return frozenset()
        return self._recipients[route.family, self._goes_upward(route)]

    def _goes_upward(self, route: Route) -> bool:
        own = route.source.neighbor is None or not route.attributes.path
        return own or self.from_customer(route)


def _reaches(reach: Reach, upward: bool) -> bool:
    return reach == "all" or (upward and reach == "own-and-customers")


def _leads(neighbor: Neighbor) -> bool:
    """Whether its paths must start with its own AS. A route server's need not (RFC 7947)."""
    return neighbor.enforce_first_as and neighbor.role != "rs"
