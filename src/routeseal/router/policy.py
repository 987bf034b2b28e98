"""Who may send us what, and who gets what from us. Roles make it valley-free."""

from collections.abc import Iterable, Sequence
from typing import Literal

from routeseal.router.communities import OriginState, communities_of, with_communities
from routeseal.router.config import Config, Neighbor
from routeseal.router.route import LONGEST_PATH, Rejection, Route, Source
from routeseal.router.rules import Chain, Finding
from routeseal.wire.aspath import has_set, members_of
from routeseal.wire.attributes import (
    NO_ADVERTISE,
    NO_EXPORT,
    NO_EXPORT_SUBCONFED,
    Attributes,
    LargeCommunity,
)
from routeseal.wire.prefix import Family, Prefix
from routeseal.wire.secure_path import segments_of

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
        self.cluster_id = int(config.cluster_id or config.router_id)
        self._reflects = any(each.reflector_client for each in config.neighbors)
        self._config, self._marks = config, config.security.communities
        self._reserved = set(self._marks.values())
        if not self._reserved.isdisjoint(OriginState):
            self._reserved.update(OriginState)
        self._chains: dict[tuple[str, ...], Chain] = {}
        external = [each for each in config.neighbors if each.asn != config.asn]
        # For each family and direction: the ASes that a route may reach, by their export rules.
        self._reachable = {
            (family, upward): self._by_rules(
                each
                for each in external
                if family in each.families and _reaches(reach_of(each, config.asn), upward)
            )
            for family in Family
            for upward in (True, False)
        }

    def imports_by(self, neighbor: Neighbor) -> object:
        """All that its routes depend on here. If a new config changes it, they are judged again."""
        own = neighbor.role, neighbor.import_, neighbor.local_pref
        paths = neighbor.enforce_first_as, neighbor.accept_as_sets
        loops = self._router_id, self._reflects and self.cluster_id
        return own, paths, loops, self.import_rules(neighbor)

    def exports_by(self) -> object:
        """The same for what we have sent, apart from what an `Audience` holds."""
        neighbors = self._config.neighbors
        return (
            self.cluster_id,
            {each.address for each in neighbors if each.reflector_client},
            {each.address for each in neighbors if each.role == "customer"},
            # Signatures may name a route's recipients, and rest on its sender's role.
            self._config.security.schemes
            and (self._reachable, {each.address: each.role for each in neighbors}),
        )

    def import_rules(self, neighbor: Neighbor) -> Chain:
        return self._chain(neighbor.import_policy)

    def export_rules(self, neighbor: Neighbor) -> Chain:
        return self._chain(neighbor.export_policy)

    def marked(self, attributes: Attributes, findings: Sequence[Finding]) -> Attributes:
        """With the communities of our verdicts, and none of them that the neighbour put there."""
        if not self._marks:
            return attributes
        theirs = (each for each in communities_of(attributes) if each not in self._reserved)
        ours = (each for pattern, each in self._marks.items() if pattern.matches(findings))
        return with_communities(attributes, [*theirs, *ours])

    def rejection(self, source: Source, attributes: Attributes) -> Rejection | None:
        neighbor, path = source.neighbor, attributes.path
        assert neighbor is not None
        if neighbor.import_ == "none":
            return Rejection.IMPORT_NONE
        if not (source.internal or neighbor.import_ or neighbor.role):
            return Rejection.NO_IMPORT_POLICY
        if len(members := members_of(path)) > LONGEST_PATH:
            return Rejection.LONG_PATH
        if self._asn in members or attributes.originator_id == self._router_id:
            return Rejection.LOOP
        if not neighbor.accept_as_sets and has_set(path):  # RFC 9774 3
            return Rejection.AS_SET
        if self._reflects and self.cluster_id in (attributes.cluster_list or ()):  # RFC 4456 8
            return Rejection.LOOP
        if attributes.secure_path is not None and not source.internal:  # RFC 8205 5.2: 2 and 7
            nearest = segments_of(attributes.secure_path)[0]
            if nearest.asn != neighbor.asn:
                return Rejection.WRONG_FIRST_AS
            if not nearest.repeats and neighbor.role != "rs":
                return Rejection.ZERO_PCOUNT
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

    def exports(self, route: Route, reach: Reach, *, internal: bool, client: bool = False) -> bool:
        """`client` is for a neighbour that we reflect routes to."""
        sender = route.source.neighbor
        if (
            internal
            and route.source.internal
            and not (client or (sender and sender.reflector_client))
        ):
            return False  # RFC 4271 9.2, RFC 4456 6
        if communities := route.attributes.communities:  # RFC 1997: of routes that we received
            stays_inside = not internal and not _STAYS_INSIDE.isdisjoint(communities)
            if route.source.neighbor and (stays_inside or NO_ADVERTISE in communities):
                return False
        return reach == "all" or _reaches(reach, self._goes_upward(route))

    def recipients(
        self, route: Route, prefixes: list[Prefix]
    ) -> list[tuple[frozenset[int], list[Prefix]]]:
        """Every other AS that may get the route, whether its session is up or not."""
        found = [(frozenset[int](), prefixes)]
        if self.exports(route, "all", internal=False):
            for rules, ases in self._reachable[route.family, self._goes_upward(route)].items():
                found = [
                    (before if effect.rejected_by else (before | ases if before else ases), part)
                    for before, some in found
                    for effect, part in rules.sort(route.attributes, route.findings, some)
                ]
        return found

    def _by_rules(self, neighbors: Iterable[Neighbor]) -> dict[Chain, frozenset[int]]:
        ases: dict[Chain, set[int]] = {}
        for each in neighbors:
            ases.setdefault(self.export_rules(each), set()).add(each.asn)
        return {rules: frozenset(some) for rules, some in ases.items()}

    def _chain(self, names: tuple[str, ...]) -> Chain:
        if (chain := self._chains.get(names)) is None:
            rules = (
                (f"{name} #{number}", rule)
                for name in names
                for number, rule in enumerate(self._config.policies[name], 1)
            )
            chain = self._chains[names] = Chain(rules, self._config.prefix_lists)
        return chain

    def _goes_upward(self, route: Route) -> bool:
        own = route.source.neighbor is None or not route.attributes.path
        return own or self.from_customer(route)


def _reaches(reach: Reach, upward: bool) -> bool:
    return reach == "all" or (upward and reach == "own-and-customers")


def _leads(neighbor: Neighbor) -> bool:
    """Whether its paths must start with its own AS. A route server's need not (RFC 7947)."""
    return neighbor.enforce_first_as and neighbor.role != "rs"
