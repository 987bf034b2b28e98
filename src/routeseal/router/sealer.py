"""The way out: each scheme signs, and the envelope is put together within its budget."""

from collections.abc import Sequence

from msgspec import Struct

from routeseal.router.config import Security
from routeseal.router.courier import Courier
from routeseal.router.route import Route
from routeseal.schemes.protocol import Announcement, Export, Recorder, Scheme
from routeseal.schemes.verdict import NEVER
from routeseal.wire.aspath import AsPath
from routeseal.wire.envelope import (
    BUDGET,
    ITEM_OVERHEAD,
    OBJECTS,
    encode_envelope,
    envelope_size,
    readable_sections,
)
from routeseal.wire.prefix import Prefix


class Sealed(Struct, gc=False):
    prefixes: list[Prefix]
    envelope: bytes | None
    renew_at: float = NEVER
    refusal: str | None = None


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
        self._in_band, self._schemes, self._courier = security.in_band, schemes, courier

    def seal(
        self, departures: Sequence[Departure], recipient: int | None, now: float
    ) -> list[list[Sealed]]:
        """Schemes may split the prefixes, so a departure may have several envelopes."""
        if not self._schemes:
            return [[Sealed(each.prefixes, each.route.attributes.envelope)] for each in departures]
        sealed: list[list[Sealed]] = [[] for _ in departures]
        drafts = [
            _Draft(number, each.prefixes, readable_sections(each.route.attributes.envelope))
            for number, each in enumerate(departures)
        ]
        for scheme in self._schemes:
            kind, unsigned, drafts = scheme.section_type, drafts, []
            exports = [_export(departures[d.number], d, kind, recipient) for d in unsigned]
            for draft, seals in zip(unsigned, scheme.sign(exports, now), strict=True):
                for seal in seals:
                    prefixes, sections = list(seal.prefixes), draft.sections
                    if seal.refusal:
                        sealed[draft.number].append(Sealed(prefixes, None, refusal=seal.refusal))
                        continue
                    if seal.section is not None:
                        sections = sections | {kind: seal.section}
                    renew_at = min(draft.renew_at, seal.renew_at)
                    drafts.append(_Draft(draft.number, prefixes, sections, renew_at))
        for draft in drafts:
            sealed[draft.number].append(self._close(departures[draft.number].route, draft, now))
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
        prefixes, sections, renew_at = draft.prefixes, draft.sections.copy(), draft.renew_at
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


def _export(departure: Departure, draft: _Draft, kind: int, recipient: int | None) -> Export:
    parts = [
        Announcement([prefix], attributes.path, readable_sections(attributes.envelope).get(kind))
        for prefix, attributes in ((p, part.attributes) for p, part in departure.route.parts)
    ]
    route = Announcement(draft.prefixes, departure.path, draft.sections.get(kind))
    return Export(route, departure.recipients, parts, recipient)
