"""The way out: each scheme signs, and the envelope is put together within its budget."""

from collections.abc import Sequence

from msgspec import Struct

from routeseal.router.config import Security
from routeseal.router.courier import Courier
from routeseal.router.route import Route
from routeseal.schemes.protocol import Announcement, Export, Scheme
from routeseal.schemes.verdict import NEVER
from routeseal.wire.aspath import AsPath
from routeseal.wire.envelope import (
    BUDGET,
    ITEM_OVERHEAD,
    OBJECTS,
    decode_envelope,
    encode_envelope,
    envelope_size,
)
from routeseal.wire.prefix import Prefix
from routeseal.wire.reader import MalformedError


class Sealed(Struct, gc=False):
    prefixes: list[Prefix]
    envelope: bytes | None
    renew_at: float = NEVER
    refusal: str | None = None


def _sections(route: Route) -> dict[int, bytes]:
    try:
        return decode_envelope(route.attributes.envelope)
    except MalformedError:  # such a route is exported only with enforce = false
        return {}


class Sealer:
    def __init__(self, security: Security, schemes: Sequence[Scheme], courier: Courier) -> None:
        self._in_band, self._schemes, self._courier = security.in_band, schemes, courier

    def seal(
        self,
        route: Route,
        prefixes: list[Prefix],
        path: AsPath,
        recipients: frozenset[int],
        now: float,
    ) -> list[Sealed]:
        """Schemes may split the prefixes, so there may be several envelopes."""
        if not self._schemes:
            return [Sealed(prefixes, route.attributes.envelope)]
        received = _sections(route)
        sealed: list[Sealed] = []
        drafts = [(prefixes, received, NEVER)]
        for scheme in self._schemes:
            kind = scheme.section_type
            parts = [
                Announcement([prefix], part.attributes.path, _sections(part).get(kind))
                for prefix, part in route.parts
            ]
            unsigned, drafts = drafts, []
            for batch, sections, renew_at in unsigned:
                export = Export(Announcement(batch, path, received.get(kind)), recipients, parts)
                for seal in scheme.sign(export, now):
                    if seal.refusal:
                        sealed.append(Sealed(list(seal.prefixes), None, refusal=seal.refusal))
                        continue
                    signed = sections if seal.section is None else sections | {kind: seal.section}
                    drafts.append((list(seal.prefixes), signed, min(renew_at, seal.renew_at)))
        return sealed + [self._close(route, *draft, now) for draft in drafts]

    def _close(
        self,
        route: Route,
        prefixes: list[Prefix],
        sections: dict[int, bytes],
        renew_at: float,
        now: float,
    ) -> Sealed:
        sections = sections.copy()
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
