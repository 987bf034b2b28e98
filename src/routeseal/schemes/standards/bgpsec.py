"""BGPsec (RFC 8205), with the one algorithm suite of RFC 8608."""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from pathlib import Path

from msgspec.structs import replace

from routeseal.base import crew
from routeseal.base.errors import InputError
from routeseal.base.tables import RelativePath, Table
from routeseal.schemes.protocol import Announcement, Change, Context, Export, Seal
from routeseal.schemes.standards.relying import Relying, Rows
from routeseal.schemes.verdict import SEVERITY, Check, Status, Verdict, malformed
from routeseal.trust import keys
from routeseal.trust.objects import decode_file
from routeseal.trust.rpki.payloads import RouterKey
from routeseal.trust.rpki.table import Touched
from routeseal.wire.open import Open, Role
from routeseal.wire.prefix import Prefix
from routeseal.wire.reader import MalformedError
from routeseal.wire.sections import SECURE_SECTION
from routeseal.wire.secure_path import (
    LONGEST_PATH,
    MOST_SEGMENTS,
    Block,
    SecurePath,
    Segment,
    Signature,
    decode_secure_path,
    encode_secure_path,
    prepend_hop,
)

SUITE = 1  # ECDSA P-256 with SHA-256

_UNSTARTED = SecurePath((), (Block(SUITE, ()),))
_OWN = Verdict(Status.VALID, "own-as", "The route was made within our own AS.")
_UNSIGNED = Verdict(Status.UNKNOWN, "unsigned", "The route has no BGPsec_PATH.")
_VERIFIED = Verdict(Status.VALID, "verified", "Every AS in the path signed.")
_UNROOTED = replace(
    _VERIFIED, detail="Every AS in the path signed, but no ROA names an origin.", vouches=False
)
_OTHER_SUITE = Verdict(Status.UNKNOWN, "unknown-suite", "We know none of its algorithm suites.")

_Proof = list[tuple[keys.PublicKey, bytes, bytes]]  # each key, message and signature, nearest first


class BgpsecSettings(Table):
    key: RelativePath | None = None


class Bgpsec(Relying):
    name = "bgpsec"
    section_type = SECURE_SECTION
    names_recipient = True

    def __init__(self, settings: BgpsecSettings, context: Context) -> None:
        super().__init__(context)
        self.watched = (settings.key,) if settings.key else ()
        self._signer: tuple[bytes, keys.PrivateKey] | None = None  # with its SKI
        self._has_new_key = False

    def offer(self, ours: Open, role: Role | None) -> Open:
        return replace(ours, sends_secure=ours.families, takes_secure=ours.families)

    def verify(self, routes: Sequence[Announcement], now: float) -> list[list[Verdict]]:
        self.rpki.settle(now)
        usual = crew.share(_holds, [self._proof(each) for each in routes])
        return [
            [
                self._signed_by_all(each) if holds else self._verify(route, each)
                for each in route.prefixes
            ]
            for route, holds in zip(routes, usual, strict=True)
        ]

    def sign(self, exports: Sequence[Export], now: float) -> list[list[Seal]]:
        return [self._sign(each) for each in exports]

    def load(self, path: Path, data: bytes, now: float) -> None:
        found = [each for each in decode_file(path, data) if isinstance(each, keys.PrivateKey)]
        if len(found) != 1:
            raise InputError(f"{path}: should hold one private key, and holds {len(found)}")
        ski = keys.public_key(found[0]).id
        self._has_new_key |= self._signer is None or self._signer[0] != ski
        self._signer = ski, found[0]

    def deadline(self) -> float:
        return min(super().deadline(), 0 if self._has_new_key else float("inf"))

    def change(self, touched: Touched) -> Change:
        resign, self._has_new_key = self._has_new_key, False
        return Change(ases=touched.key_holders, resign=resign)

    def describe(self, prefix: Prefix | None, now: float) -> dict[str, Rows]:
        self.rpki.settle(now)
        held = [
            {"asn": each.asn, "key": each.ski.hex(), "usable": _public(each.spki) is not None}
            for _, some in sorted(self.rpki.keys.items())
            for each in dict.fromkeys(some)
        ]
        sources = self.sources("keys", lambda each: isinstance(each, RouterKey))
        return {"sources": sources, "keys": held}

    def problems(self, originated: Iterable[Prefix], now: float) -> list[str]:
        if self._signer is None or not self.rpki.sources:
            return []
        ski, asn = self._signer[0], self.context.asn
        if any(each.ski == ski for each in self.rpki.keys.get(asn, ())):
            return []
        return [f"our RPKI data does not give AS{asn} our key, {ski.hex()}, so others may lack it"]

    def _proof(self, route: Announcement) -> _Proof:
        """The signatures of the usual route, whose keys we all hold. Of any other, none."""
        if route.section is None or route.in_full or len(route.prefixes) != 1:
            return []
        try:
            path = decode_secure_path(route.section)
        except MalformedError:
            return []
        if path.path != route.path or (block := path.block(SUITE)) is None:
            return []
        messages, proof = path.signed_bytes(block, route.prefixes[0], self.context.asn), []
        for segment, (ski, signature) in zip(path.segments, block.signatures, strict=True):
            named = [each.spki for each in self.rpki.keys.get(segment.asn, ()) if each.ski == ski]
            if not named or (key := _public(named[0])) is None:
                return []
            proof.append((key, messages.pop(), signature))
        return proof

    def _verify(self, route: Announcement, prefix: Prefix) -> Verdict:
        if route.section is None:
            return _UNSIGNED if route.path else _OWN
        try:
            path = decode_secure_path(route.section)
            if path.path != route.path:
                raise MalformedError("it is for another path")
        except MalformedError as error:
            return malformed("BGPsec", error)
        block = path.block(SUITE)
        return _OTHER_SUITE if block is None else self._verify_block(path, block, prefix)

    def _verify_block(self, path: SecurePath, block: Block, prefix: Prefix) -> Verdict:
        """Nearest first (section 5.2), so that to spoil a route costs us only one verification."""
        messages = reversed(path.signed_bytes(block, prefix, self.context.asn))
        checks: list[Check] = []  # origin first
        for hop in zip(path.segments, block.signatures, messages, strict=True):
            checks.insert(0, self._verify_hop(*hop))
            if checks[0].status is Status.INVALID:
                break
        worst = max(checks, key=lambda check: SEVERITY[check.status])
        if worst.status is not Status.VALID:
            return Verdict(worst.status, worst.reason, worst.detail, tuple(checks))
        return replace(self._signed_by_all(prefix), evidence=tuple(checks))

    def _signed_by_all(self, prefix: Prefix) -> Verdict:
        """Anyone can sign for space that has no ROA, so there the path vouches for nothing."""
        rooted = "rov" not in self.context.schemes or any(self.rpki.covering(prefix))
        return _VERIFIED if rooted else _UNROOTED

    def _verify_hop(self, segment: Segment, signature: Signature, message: bytes) -> Check:
        name, held = f"AS{segment.asn}", self.rpki.keys.get(segment.asn, ())
        if not held:  # as when no cache answers, which must not cost the signed routes alone
            return Check(name, Status.UNKNOWN, "no-key", f"We hold no router key of {name}.")
        named = (each for each in held if each.ski == signature.ski)
        usable = {each: key for each in named if (key := _public(each.spki))}
        if not usable:
            detail = f"No usable router key of {name} has the SKI {signature.ski.hex()}."
            return Check(name, Status.INVALID, "wrong-key", detail)
        if any(keys.verify_der(key, message, signature.value) for key in usable.values()):
            detail = f"{name} signed it for AS{int.from_bytes(message[:4])}."
            return Check(name, Status.VALID, "signed", detail, tuple(usable))
        detail = f"{name} did not sign this route: its signature does not verify."
        return Check(name, Status.INVALID, "bad-signature", detail, tuple(usable))

    def _sign(self, export: Export) -> list[Seal]:
        """A seal with no section falls back to AS_PATH (section 4.4)."""
        route, asn = export.route, self.context.asn
        received = _UNSTARTED if route.section is None else decode_secure_path(route.section)
        if (block := received.block(SUITE)) is None:
            return [Seal(route.prefixes, None)]
        if export.recipient is None:  # within our AS it goes on as it came
            return [Seal(route.prefixes, route.section)]
        before = received.path
        repeats = len(route.path) - len(before)  # 0 as a transparent route server
        # A route that came unsigned stays so, and so does an aggregate with an AS_SET (4.1).
        if self._signer is None or route.path != (asn,) * repeats + before:
            return [Seal(route.prefixes, None)]
        if len(received.segments) == MOST_SEGMENTS or len(route.path) > LONGEST_PATH:
            return [Seal(route.prefixes, None, refusal="its BGPsec_PATH can grow no longer")]
        ski, key = self._signer
        ours, data = Segment(repeats, 0, asn), route.section
        if data is None or len(received.blocks) > 1:  # other suites' blocks are dropped
            data = encode_secure_path(SecurePath(received.segments, (block,)))
        draft, seals = SecurePath((ours, *received.segments), ()), []
        for prefix in route.prefixes:
            message = draft.signed_bytes(block, prefix, export.recipient)[-1]
            signature = Signature(ski, keys.sign_der(key, message))
            seals.append(Seal([prefix], prepend_hop(data, ours, signature)))
        return seals


def _holds(proof: _Proof) -> bool:
    return bool(proof) and all(keys.verify_der(*each) for each in proof)


@lru_cache(maxsize=1 << 17)
def _public(spki: bytes) -> keys.PublicKey | None:
    try:
        return keys.decode_public(spki)
    except MalformedError:
        return None
