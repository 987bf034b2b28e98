"""What a route looks like to one kind of neighbour (RFC 4271 5.1)."""

from collections.abc import Callable, Collection, Iterable
from ipaddress import IPv4Address, IPv6Address

from msgspec import Struct
from msgspec.structs import replace

from routeseal.router.config import Config
from routeseal.router.events import HELD_BACK, Event, Log
from routeseal.router.judge import name_prefixes
from routeseal.router.policy import Policy, Reach, reach_of
from routeseal.router.route import Route
from routeseal.router.rules import NO_EFFECT, Chain, Effect
from routeseal.router.sealer import Addressee, Departure, Sealed, Sealer
from routeseal.router.session import Session
from routeseal.wire.attributes import LARGE_COMMUNITIES, Attributes
from routeseal.wire.prefix import Family, Prefix, by_family
from routeseal.wire.sections import with_own_sections
from routeseal.wire.update import Dialect, UpdateCodec

_NON_TRANSITIVE = 0x40 << 56  # of an extended community (RFC 4360 2)
_NAMES_SHOWN = 3


class Audience(Struct, frozen=True):
    """All that decides which bytes a neighbour gets. Neighbours that agree in it share the work."""

    dialect: Dialect
    reach: Reach
    families: frozenset[Family]
    addressee: Addressee
    rules: Chain
    next_hops: tuple[bytes, bytes]  # IPv4 and IPv6
    next_hop_self: bool
    prepend: int
    carriers: bool  # withdrawals can be signed too
    client: bool  # that we reflect routes to
    transparent: bool  # we are its route server, and leave no trace


class Advert(Struct, frozen=True, eq=False, gc=False):
    """A route, signed and encoded for an audience. Its prefixes share it."""

    route: Route
    block: bytes
    next_hop: bytes
    renew_at: float
    generation: int
    secure: bool = False

    def repeats(self, old: "Advert | None") -> bool:
        """Whether the same neighbours would get the same bytes."""
        return (
            old is not None
            and (old.block, old.next_hop) == (self.block, self.next_hop)
            and old.route.source.neighbor is self.route.source.neighbor
        )


def audience_of(
    config: Config, policy: Policy, session: Session, *, names_recipient: bool
) -> Audience:
    neighbor, local = session.neighbor, session.local_address
    # Other routers refuse a loopback next hop, so there the router ID stands in for our address.
    ipv4 = local if isinstance(local, IPv4Address) and not local.is_loopback else config.router_id
    if local.is_loopback:
        ipv6 = IPv6Address(f"2002:{ipv4.packed.hex(':', 2)}::1")  # its 6to4 form (RFC 3056)
    else:
        ipv6 = local if isinstance(local, IPv6Address) else IPv6Address(f"::ffff:{local}")
    secure, external = session.codec.dialect.secure_out, neighbor.asn != config.asn
    named = names_recipient and external and (neighbor.envelope or bool(secure))
    role = neighbor.role if session.local.roles else None
    return Audience(
        dialect=session.codec.dialect,
        reach=reach_of(neighbor, config.asn),
        families=session.families,
        addressee=Addressee(
            neighbor.asn if named else None,
            role,
            neighbor.envelope,
            not neighbor.transparent,
            secure,
        ),
        rules=policy.export_rules(neighbor),
        next_hops=(
            (neighbor.next_hop_ipv4 or ipv4).packed,
            (neighbor.next_hop_ipv6 or ipv6).packed,
        ),
        next_hop_self=neighbor.next_hop_self and not external,
        prepend=neighbor.prepend,
        carriers=named and session.takes_carriers,
        client=neighbor.reflector_client,
        transparent=neighbor.transparent,
    )


class Outbound:
    def __init__(self, audience: Audience, asn: int, emit: Callable[[Event], None]) -> None:
        self.audience = audience
        self.codec = UpdateCodec(audience.dialect)
        self.generation = 0  # adverts of an earlier one must be made again
        self.sessions: Collection[Session] = ()  # of its group, for the log
        self._asn, self._internal, self._emit = asn, audience.dialect.internal, emit

    def configure(self, policy: Policy, sealer: Sealer) -> None:
        self._policy, self._sealer = policy, sealer
        self.is_sealed = sealer.concerns(self.audience.addressee)

    def adverts(
        self, routes: Iterable[tuple[Route, list[Prefix]]], now: float
    ) -> list[tuple[Advert | None, list[Prefix]]]:
        """Each prefix once, with its advert, or None if it is not exported."""
        audience, policy = self.audience, self._policy
        adverts: list[tuple[Advert | None, list[Prefix]]] = []
        departures, rewritten = [], []
        for route, prefixes in routes:
            if route.family not in audience.families or not policy.exports(
                route, audience.reach, internal=self._internal, client=audience.client
            ):
                adverts.append((None, prefixes))
                continue
            for effect, some in audience.rules.sort(route.attributes, route.findings, prefixes):
                if effect.rejected_by:
                    adverts.append((None, some))
                    continue
                attributes = self._rewrite(route, effect)
                if not self.is_sealed:
                    adverts.append((self._encode(route, attributes, Sealed(some, None)), some))
                    continue
                for recipients, part in self._recipients(route, some):
                    departures.append(Departure(route, part, attributes.path, recipients))
                    rewritten.append(attributes)
        sealed = self._sealer.seal(departures, audience.addressee, now) if departures else []
        for departure, attributes, several in zip(departures, rewritten, sealed, strict=True):
            for each in several:
                signed = with_own_sections(replace(attributes, envelope=each.envelope), each.own)
                adverts.append((self._encode(departure.route, signed, each), each.prefixes))
        return adverts

    def announcement(self, advert: Advert, prefixes: list[Prefix]) -> bytes:
        return self.codec.announce(advert.block, advert.next_hop, prefixes, secure=advert.secure)

    def withdrawals(self, prefixes: list[Prefix], now: float) -> bytes:
        recipient = self.audience.addressee.asn if self.audience.carriers else None
        return b"".join(
            self.codec.withdraw(each.prefixes, family, each.envelope)
            for family, some in by_family(prefixes).items()
            for each in (
                self._sealer.seal_withdrawal(some, recipient, now)
                if some and recipient
                else [Sealed(some, None)]
            )
        )

    def _recipients(
        self, route: Route, prefixes: list[Prefix]
    ) -> list[tuple[frozenset[int], list[Prefix]]]:
        if self._internal or not self.audience.addressee.envelope:
            return [(frozenset(), prefixes)]
        return self._policy.recipients(route, prefixes)

    def _rewrite(self, route: Route, effect: Effect) -> Attributes:
        audience, source, internal = self.audience, route.source, self._internal
        received = route.attributes
        # A route server passes on what its clients said, but its own routes name it as any do.
        untouched = internal or (audience.transparent and bool(received.path))
        repeats = 1 + (audience.prepend if effect.prepend is None else effect.prepend)
        reflected = internal and source.internal
        next_hop = received.next_hop
        originator_id = cluster_list = None
        if reflected:  # RFC 4456 8, and by 10 its next hop stays
            originator_id = received.originator_id or source.router_id
            cluster_list = (self._policy.cluster_id, *(received.cluster_list or ()))
        elif audience.next_hop_self or source.neighbor is None or not untouched:
            next_hop = audience.next_hops[len(next_hop) != 4]
        local_pref = route.local_pref if effect.local_pref is None else effect.local_pref
        med = received.med if untouched else None
        if received.extended_communities and not untouched:
            passed = tuple(e for e in received.extended_communities if not e & _NON_TRANSITIVE)
            received = replace(received, extended_communities=passed or None)
        if effect is not NO_EFFECT:
            received = effect.on(received)
        large = received.large_communities
        mark = self._policy.customer_mark
        if large and mark in large:
            large = tuple(each for each in large if each != mark) or None
        if self._internal and self._policy.from_customer(route):
            large = (*(large or ()), mark)
        # RFC 4271 5: an attribute that we attach to another's route is partial.
        partial = received.partial
        if large and not route.attributes.large_communities and mark in large:
            partial += (LARGE_COMMUNITIES,)
        if (
            audience.addressee.envelope
            and self.is_sealed
            and route.source.neighbor
            and received.envelope is None
        ):
            partial += (self.audience.dialect.envelope_type,)
        return replace(
            received,
            path=received.path if untouched else (self._asn,) * repeats + received.path,
            next_hop=next_hop,
            med=med if effect.med is None else effect.med,
            local_pref=local_pref if internal else None,
            originator_id=originator_id,
            cluster_list=cluster_list,
            large_communities=large,
            secure_path=None,
            envelope=received.envelope if audience.addressee.envelope else None,
            partial=partial,
        )

    def _encode(self, route: Route, attributes: Attributes, sealed: Sealed) -> Advert | None:
        refusal = sealed.refusal
        if refusal is None:
            try:
                block = self.codec.attributes.encode(attributes)
            except OverflowError:  # one attribute alone outgrew its length field
                block = bytes(self.audience.dialect.limit)
            secure = attributes.secure_path is not None
            if self.codec.room(block, route.family, secure=secure):
                next_hop = attributes.next_hop
                return Advert(route, block, next_hop, sealed.renew_at, self.generation, secure)
            refusal = f"its UPDATE would outgrow {self.audience.dialect.limit} bytes"
        what, whom = name_prefixes(sealed.prefixes), self._name_neighbors(route)
        self._emit(Log(f"held back {what}{whom}: {refusal}", topic=HELD_BACK))
        return None

    def _name_neighbors(self, route: Route) -> str:
        """Those that go without it."""
        others = [e.neighbor for e in self.sessions if e.neighbor is not route.source.neighbor]
        named = ", ".join(f"{each.address} AS{each.asn}" for each in others[:_NAMES_SHOWN])
        more = f" and {len(others) - _NAMES_SHOWN} more" * (len(others) > _NAMES_SHOWN)
        return f" from neighbor {named}{more}" if others else ""
