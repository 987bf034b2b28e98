"""The way out: each scheme signs, and the envelope is put together within its budget."""

from collections.abc import Mapping, Sequence

from msgspec import Struct

from routeseal.router.config import Security
from routeseal.router.courier import Courier
from routeseal.router.route import Route
from routeseal.schemes.protocol import NO_SECTION, Announcement, Export, Recorder, Scheme
from routeseal.schemes.verdict import NEVER
from routeseal.wire.aspath import AsPath
from routeseal.wire.envelope import (
    BUDGET,
    ITEM_OVERHEAD,
    OBJECTS,
    OWN_ATTRIBUTE,
    encode_envelope,
    envelope_size,
    readable_sections,
)
from routeseal.wire.open import Role
from routeseal.wire.prefix import Family, Prefix
from routeseal.wire.sections import SECURE_SECTION, in_envelope, sections_of


class Sealed(Struct, gc=False):
    prefixes: list[Prefix]
    envelope: bytes | None
    renew_at: float = NEVER
    refusal: str | None = None
    own: Mapping[int, bytes] = {}  # the sections that are attributes of their own


class Addressee(Struct, frozen=True):
    """What schemes may know of those that a route is for. By default, our own AS."""

    asn: int | None = None  # if signatures name it
    role: Role | None = None  # if we offered ours
    envelope: bool = True
    signs_envelope: bool = True  # not as a transparent route server, which no path names
    secure: frozenset[Family] = frozenset()

    def takes(self, kind: int, family: Family) -> bool:
        if in_envelope(kind):
            return self.envelope and self.signs_envelope
        return kind != SECURE_SECTION or family in self.secure


class Departure(Struct, gc=False):
    """A route, and the path that it leaves with."""

    route: Route
    prefixes: list[Prefix]
    path: AsPath
    recipients: frozenset[int] = frozenset()


class _Draft(Struct, gc=False):
    number: int  # of its departure
    prefixes: list[Prefix]
    sections: dict[int, bytes]
    renew_at: float = NEVER


class Sealer:
    def __init__(self, security: Security, schemes: Sequence[Scheme], courier: Courier) -> None:
        self._in_band, self._courier = security.in_band, courier
        self._schemes = [each for each in schemes if each.section_type != NO_SECTION]

    def concerns(self, to: Addressee) -> bool:
        """Whether any scheme has a say in what it gets."""
        return any(to.takes(e.section_type, family) for e in self._schemes for family in Family)

    def seal(
        self, departures: Sequence[Departure], to: Addressee, now: float
    ) -> list[list[Sealed]]:
        """Schemes may split the prefixes, so a departure may have several envelopes."""
        sealed: list[list[Sealed]] = [[] for _ in departures]
        drafts = [
            _Draft(number, each.prefixes, sections_of(each.route.attributes))
            for number, each in enumerate(departures)
        ]
        for scheme in self._schemes:
            kind, earlier, unsigned, drafts = scheme.section_type, drafts, list[_Draft](), []
            for draft in earlier:
                family = departures[draft.number].route.family
                (unsigned if to.takes(kind, family) else drafts).append(draft)
            exports = [_export(departures[d.number], d, kind, to) for d in unsigned]
            for draft, seals in zip(unsigned, scheme.sign(exports, now), strict=True):
                for seal in seals:
                    prefixes, sections = list(seal.prefixes), draft.sections
                    if seal.refusal:
                        sealed[draft.number].append(Sealed(prefixes, None, refusal=seal.refusal))
                        continue
                    if seal.section is not None:
                        sections = sections | {kind: seal.section}
                    elif not in_envelope(kind):
                        sections = {key: each for key, each in sections.items() if key != kind}
                    renew_at = min(draft.renew_at, seal.renew_at)
                    drafts.append(_Draft(draft.number, prefixes, sections, renew_at))
        for draft in drafts:
            route, sections = departures[draft.number].route, draft.sections
            own = {
                k: v for k, v in sections.items() if k > OWN_ATTRIBUTE and to.takes(k, route.family)
            }
            closed = (
                self._close(route, draft, now)
                if to.envelope
                else Sealed(draft.prefixes, None, draft.renew_at)
            )
            closed.own = own
            sealed[draft.number].append(closed)
        return sealed

    def seal_withdrawal(self, prefixes: list[Prefix], recipient: int, now: float) -> list[Sealed]:
        signer = next((each for each in self._schemes if isinstance(each, Recorder)), None)
        if signer is None:
            return [Sealed(prefixes, None)]
        kind = signer.section_type
        return [
            Sealed(list(seal.prefixes), seal.section and encode_envelope({kind: seal.section}))
            for seal in signer.sign_withdrawal(prefixes, recipient, now)
        ]

    def _close(self, route: Route, draft: _Draft, now: float) -> Sealed:
        prefixes, renew_at = draft.prefixes, draft.renew_at
        sections = {kind: each for kind, each in draft.sections.items() if kind < OWN_ATTRIBUTE}
        carried = sections.pop(OBJECTS, b"")
        size = envelope_size(sections)
        if size > BUDGET:
            refusal = f"its envelope would have {size} bytes, and the limit is {BUDGET}"
            return Sealed(prefixes, None, refusal=refusal)
        own = not route.attributes.path
        add = self._in_band == "all-routes" or (own and self._in_band == "own-routes")
        if carried or add:
            riders, turn_at = self._courier.riders(
                carried, BUDGET - size - ITEM_OVERHEAD, now, add=add
            )
            renew_at = min(renew_at, turn_at)
            if riders:
                sections[OBJECTS] = riders
        # With no section to write, an envelope of a version that we cannot read goes on as it is.
        unread = None if carried else route.attributes.envelope
        return Sealed(prefixes, encode_envelope(sections) or unread, renew_at)


def _export(departure: Departure, draft: _Draft, kind: int, to: Addressee) -> Export:
    parts = [
        Announcement([prefix], attributes.path, readable_sections(attributes.envelope).get(kind))
        for prefix, attributes in ((p, part.attributes) for p, part in departure.route.parts)
    ]
    source = departure.route.source
    peer = source.peer if source.neighbor else None
    route = Announcement(draft.prefixes, departure.path, draft.sections.get(kind), peer)
    return Export(route, departure.recipients, parts, to.asn, to.role)
