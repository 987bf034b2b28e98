"""Adding our hop to a batch of routes."""

from collections.abc import Iterator, Sequence
from random import Random
from typing import NamedTuple

from routeseal.schemes.protocol import Export, Seal
from routeseal.schemes.renewal import renewal_time
from routeseal.schemes.sbgp.method import Draft, Method
from routeseal.schemes.sbgp.section import (
    KEY_ID_SIZE,
    MOST_HOPS,
    MOST_PREFIXES,
    Hop,
    Section,
    Vector,
    decode_section,
    encode_section,
)
from routeseal.trust import algorithms
from routeseal.trust.holders.statements import LAST_TIME, Declaration
from routeseal.wire.prefix import Prefix
from routeseal.wire.reader import MalformedError


class Identity(NamedTuple):
    asn: int
    key: algorithms.PrivateKey
    declared: Declaration | None  # only where it gives a vector's bits their meaning


class Signer:
    def __init__(self, identity: Identity, method: Method, lifetime: int) -> None:
        self._asn, self._key, self._declared = identity
        self._key_id = algorithms.public_key(self._key).id[:KEY_ID_SIZE]
        self._method, self._lifetime, self._random = method, lifetime, Random()
        self._vectors: dict[frozenset[int], Vector] = {}

    def sign(self, exports: Sequence[Export], now: float) -> list[list[Seal]]:
        expires = min(int(now) + self._lifetime, LAST_TIME)
        seals: list[list[Seal]] = [[] for _ in exports]
        drafts, owners = [], []
        for export, some in zip(exports, seals, strict=True):
            for each in self._drafts(export, expires):
                if isinstance(each, Seal):
                    some.append(each)
                else:
                    drafts.append(each)
                    owners.append(some)
        sections = self._method.prove(drafts, self._key, now) if drafts else []
        for section, some in zip(sections, owners, strict=True):
            hop = section.hops[-1]
            renew_at = renewal_time(hop.expires - self._lifetime, self._lifetime, self._random)
            some.append(Seal(section.selected(hop), encode_section(section), renew_at))
        return seals

    def _drafts(self, export: Export, expires: int) -> Iterator[Draft | Seal]:
        """A seal is for what goes on as it came. If that is broken, the next AS will see it too."""
        route, recipient = export.route, self._recipient(export)
        try:
            portions = _portions(route.prefixes, route.section) if recipient else []
        except MalformedError:
            portions = []
        signed = 0
        for section, selection in portions:
            assert recipient is not None
            hop = Hop(self._asn, self._key_id, expires, len(route.path), selection, recipient)
            signed += selection.bit_count()
            if len(section.hops) < MOST_HOPS:
                yield Draft(section, route.path, hop)
            else:
                yield Seal(section.selected(hop), None, refusal=f"it has {MOST_HOPS} signatures")
        if signed < len(route.prefixes):
            named = {prefix for section, _ in portions for prefix in section.prefixes}
            if rest := [each for each in route.prefixes if each not in named]:
                yield Seal(rest, route.section)

    def _recipient(self, export: Export) -> int | Vector | None:
        if self._declared is None or not export.recipients:
            return export.recipient
        if export.recipients not in self._vectors:
            bits = self._declared.bits
            vector = sum(1 << bits[asn] for asn in export.recipients if asn in bits)
            written = vector.to_bytes((vector.bit_length() + 7) // 8, "little")
            self._vectors[export.recipients] = Vector(self._declared.serial, written)
        return self._vectors[export.recipients]


def _portions(prefixes: Sequence[Prefix], data: bytes | None) -> list[tuple[Section, int]]:
    """Each section to be signed, with the bits of those of its prefixes that are going out."""
    if data is None:
        ordered = sorted(prefixes)
        runs = (ordered[at : at + MOST_PREFIXES] for at in range(0, len(ordered), MOST_PREFIXES))
        return [(Section(run), (1 << len(run)) - 1) for run in runs]
    section = decode_section(data)
    if section.prefixes == prefixes:
        return [(section, (1 << len(prefixes)) - 1)]
    going = set(prefixes)
    selection = sum(1 << at for at, each in enumerate(section.prefixes) if each in going)
    return [(section, selection)] if selection else []
