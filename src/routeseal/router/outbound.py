"""What a route looks like to one kind of neighbour (RFC 4271 5.1)."""

from collections.abc import Callable, Iterable
from ipaddress import IPv4Address, IPv6Address

from msgspec import Struct
from msgspec.structs import replace

from routeseal.router.config import Config
from routeseal.router.events import HELD_BACK, Event, Log
from routeseal.router.judge import name_prefixes
from routeseal.router.policy import Policy, Reach, reach_of
from routeseal.router.route import Route
from routeseal.router.sealer import Departure, Sealed, Sealer
from routeseal.router.session import Session
from routeseal.wire.attributes import LARGE_COMMUNITIES, Attributes
from routeseal.wire.prefix import Family, Prefix, by_family
from routeseal.wire.update import Dialect, UpdateCodec

_NON_TRANSITIVE = 0x40 << 56  # of an extended community (RFC 4360 2)


class Audience(Struct, frozen=True):
    """All that decides which bytes a neighbour gets. Neighbours that agree in it share the work."""

    dialect: Dialect
    reach: Reach
    families: frozenset[Family]
    envelope: bool
    next_hops: tuple[bytes, bytes]  # IPv4 and IPv6
    next_hop_self: bool
    prepend: int
    recipient: int | None  # if signatures name it
    carriers: bool  # and withdrawals can be signed too


class Advert(Struct, frozen=True, eq=False, gc=False):
    """A route, signed and encoded for an audience. Its prefixes share it."""

    route: Route
    block: bytes
    next_hop: bytes
    renew_at: float
    generation: int

    def repeats(self, old: "Advert | None") -> bool:
        """Whether the same neighbours would get the same bytes."""
        return (
            old is not None
            and (old.block, old.next_hop) == (self.block, self.next_hop)
            and old.route.source.neighbor is self.route.source.neighbor
        )


def audience_of(config: Config, session: Session, *, names_recipient: bool) -> Audience:
    neighbor, local = session.neighbor, session.local_address
    # Other routers refuse a loopback next hop, so there the router ID stands in for our address.
    ipv4 = local if isinstance(local, IPv4Address) and not local.is_loopback else config.router_id
    if local.is_loopback:
        ipv6 = IPv6Address(f"2002:{ipv4.packed.hex(':', 2)}::1")  # its 6to4 form (RFC 3056)
    else:
        ipv6 = local if isinstance(local, IPv6Address) else IPv6Address(f"::ffff:{local}")
    named = names_recipient and neighbor.envelope and neighbor.asn != config.asn
    return Audience(
        dialect=session.codec.dialect,
        reach=reach_of(neighbor, config.asn),
        families=session.families,
        envelope=neighbor.envelope,
        next_hops=(
            (neighbor.next_hop_ipv4 or ipv4).packed,
            (neighbor.next_hop_ipv6 or ipv6).packed,
        ),
        next_hop_self=neighbor.next_hop_self or neighbor.asn != config.asn,
        prepend=neighbor.prepend,
        recipient=neighbor.asn if named else None,
        carriers=named and session.takes_carriers,
    )


class Outbound:
    def __init__(
        self,
        audience: Audience,
        asn: int,
        policy: Policy,
        sealer: Sealer,
        emit: Callable[[Event], None],
    ) -> None:
        self.audience = audience
        self.codec = UpdateCodec(audience.dialect)
        self.generation = 0  # adverts of an earlier one must be signed again
        self._internal = audience.dialect.internal
        self._own_hops = () if self._internal else (asn,) * (1 + audience.prepend)
        self._policy, self._sealer, self._emit = policy, sealer, emit

    def adverts(
        self, routes: Iterable[tuple[Route, list[Prefix]]], now: float
    ) -> list[tuple[Advert | None, list[Prefix]]]:
        """Each prefix once, with its advert, or None if it is not exported."""
        audience = self.audience
        adverts: list[tuple[Advert | None, list[Prefix]]] = []
        departures, rewritten = [], []
        for route, prefixes in routes:
            family = route.family
            if family not in audience.families or not self._policy.exports(
                route, audience.reach, internal=self._internal
            ):
                adverts.append((None, prefixes))
                continue
            attributes = self._rewrite(route, family)
            if audience.envelope:
                recipients = frozenset() if self._internal else self._policy.recipients(route)
                departures.append(Departure(route, prefixes, attributes.path, recipients))
                rewritten.append(attributes)
            else:
                adverts.append((self._encode(route, attributes, Sealed(prefixes, None)), prefixes))
        sealed = self._sealer.seal(departures, audience.recipient, now) if departures else []
        for departure, attributes, some in zip(departures, rewritten, sealed, strict=True):
            for each in some:
                signed = replace(attributes, envelope=each.envelope)
                adverts.append((self._encode(departure.route, signed, each), each.prefixes))
        return adverts

    def withdrawals(self, prefixes: list[Prefix], now: float) -> bytes:
        recipient = self.audience.recipient if self.audience.carriers else None
        return b"".join(
            self.codec.withdraw(each.prefixes, family, each.envelope)
            for family, some in by_family(prefixes).items()
            for each in (
                self._sealer.seal_withdrawal(some, recipient, now)
                if some and recipient
                else [Sealed(some, None)]
            )
        )

    def _rewrite(self, route: Route, family: Family) -> Attributes:
        received = route.attributes
        next_hop = received.next_hop
        if self.audience.next_hop_self or route.source.neighbor is None:
            next_hop = self.audience.next_hops[family is Family.IPV6]
        large, extended = received.large_communities, received.extended_communities
        mark = self._policy.customer_mark
        if large and mark in large:
            large = tuple(each for each in large if each != mark) or None
        if self._internal and self._policy.from_customer(route):
            large = (*(large or ()), mark)
        # RFC 4271 5: an attribute that we attach to another's route is partial.
        partial = received.partial
        if large and not received.large_communities:
            partial += (LARGE_COMMUNITIES,)
        if self.audience.envelope and route.source.neighbor and received.envelope is None:
            partial += (self.audience.dialect.envelope_type,)
        if extended and not self._internal:
            extended = tuple(each for each in extended if not each & _NON_TRANSITIVE) or None
        return replace(
            received,
            path=self._own_hops + received.path,
            next_hop=next_hop,
            med=received.med if self._internal else None,
            local_pref=route.local_pref if self._internal else None,
            originator_id=None,
            cluster_list=None,
            extended_communities=extended,
            large_communities=large,
            envelope=None,
            partial=partial,
        )

    def _encode(self, route: Route, attributes: Attributes, sealed: Sealed) -> Advert | None:
        refusal = sealed.refusal
        if refusal is None:
            try:
                block = self.codec.attributes.encode(attributes)
            except OverflowError:  # one attribute alone outgrew its length field
                block = bytes(self.audience.dialect.limit)
            if self.codec.room(block, route.family):
                return Advert(route, block, attributes.next_hop, sealed.renew_at, self.generation)
            refusal = f"its UPDATE would outgrow {self.audience.dialect.limit} bytes"
        self._emit(Log(f"held back {name_prefixes(sealed.prefixes)}: {refusal}", topic=HELD_BACK))
        return None
