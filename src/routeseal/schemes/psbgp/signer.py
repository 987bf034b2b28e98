"""Adding our hop: one signature for all the neighbours that may get a route."""

from collections.abc import Sequence
from random import Random
from typing import NamedTuple

from msgspec.structs import replace

from routeseal.base.cache import Cache
from routeseal.schemes.protocol import Export, Seal
from routeseal.schemes.psbgp.section import (
    MOST_HOPS,
    PREFIX_BYTES,
    Hop,
    Section,
    append_hop,
    decode_section,
    encode_section,
    signed_bytes,
)
from routeseal.schemes.renewal import renewal_time
from routeseal.schemes.verifier import Verifier
from routeseal.trust import keys
from routeseal.trust.pal import LAST_NUMBER, Pal
from routeseal.wire.aspath import AsPath
from routeseal.wire.prefix import Prefix, split_nlri
from routeseal.wire.reader import MalformedError

_CACHED = 1 << 17  # prefixes and ASes, in what was signed

_Signed = tuple[tuple[Prefix, ...], AsPath, int]  # prefixes, path and recipients


class Identity(NamedTuple):
    key: keys.PrivateKey
    pal: Pal


class Signer:
    def __init__(self, identity: Identity, lifetime: int, verifier: Verifier[Section]) -> None:
        self._key, self._pal = identity
        self._asn = self._pal.edition.asn
        self._lifetime, self._verifier = lifetime, verifier
        self._random = Random()
        self._vectors: dict[frozenset[int], int] = {}
        # Neighbours in different update groups get the same signature.
        self._signatures: Cache[_Signed, tuple[int, bytes, float]] = Cache(_CACHED)

    def sign(self, export: Export, now: float) -> list[Seal]:
        route = export.route
        if export.parts and not self._pal.asserted(self._asn, route.prefixes[0]):
            return [self._aggregate(export, now)]
        if not export.recipients:
            return [Seal(route.prefixes, route.section)]
        if route.section is None:
            runs = split_nlri(sorted(route.prefixes), PREFIX_BYTES)
            fresh = (Section(tuple(run)) for run in runs)
            return [self._add_hop(each, each.prefixes, export, now) for each in fresh]
        # What is broken goes on as it is, so that the next AS sees the fault too.
        try:
            section = decode_section(route.section)
        except MalformedError:
            return [Seal(route.prefixes, route.section)]
        named = set(section.prefixes)
        inside = [prefix for prefix in route.prefixes if prefix in named]
        outside = [prefix for prefix in route.prefixes if prefix not in named]
        seals = [self._add_hop(section, inside, export, now, route.section)] if inside else []
        return [*seals, Seal(outside, route.section)] if outside else seals

    def _add_hop(
        self,
        section: Section,
        prefixes: Sequence[Prefix],
        export: Export,
        now: float,
        data: bytes | None = None,
    ) -> Seal:
        """`data` is the section as it came, if it did."""
        if len(section.hops) == MOST_HOPS:
            return Seal(prefixes, None, refusal=f"it already has {MOST_HOPS} signatures")
        selected, selection = section.prefixes, (1 << len(section.prefixes)) - 1
        if len(chosen := set(prefixes)) < len(selected):
            selection = sum(1 << at for at, each in enumerate(selected) if each in chosen)
            selected = tuple(sorted(chosen))
        path, vector = export.route.path, self._vector(export.recipients)
        said, fresh = (selected, path, vector), (0, b"", now)
        expires, signature, renew_at = self._signatures.get(said, fresh)
        hop = Hop(
            self._asn, self._pal.edition.serial, expires, len(path), selection, vector, signature
        )
        if not now < renew_at <= now + self._lifetime:
            hop = replace(hop, expires=min(int(now) + self._lifetime, LAST_NUMBER))
            renew_at = renewal_time(now, self._lifetime, self._random)
            hop = replace(
                hop, signature=keys.sign(self._key, signed_bytes(section.prefixes, path, hop))
            )
            self._signatures.keep(
                said, (hop.expires, hop.signature, renew_at), len(selected) + len(path)
            )
        if data is None:
            return Seal(prefixes, encode_section(replace(section, hops=(hop,))), renew_at)
        return Seal(prefixes, append_hop(data, hop), renew_at)

    def _vector(self, recipients: frozenset[int]) -> int:
        if recipients not in self._vectors:
            bits = self._pal.bits
            self._vectors[recipients] = sum(1 << bits[asn] for asn in recipients if asn in bits)
        return self._vectors[recipients]

    def _aggregate(self, export: Export, now: float) -> Seal:
        prefixes = export.route.prefixes
        try:
            parts = self._verifier.evidence(prefixes[0], export.parts, self._asn, now)
        except ValueError as error:
            return Seal(prefixes, None, refusal=f"our PAL does not assert it, and {error}")
        section = Section(tuple(prefixes), parts=tuple(parts))
        if not export.recipients:
            return Seal(prefixes, encode_section(section))
        return self._add_hop(section, prefixes, export, now)
