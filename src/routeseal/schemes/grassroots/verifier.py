"""A route's verdict. A signature that fails is as good as none: it is the holders that object."""

from collections.abc import Sequence
from typing import NamedTuple

from routeseal.base.cache import Cache
from routeseal.base.text import duration, utc
from routeseal.schemes.grassroots.hold_down import HoldDown
from routeseal.schemes.grassroots.lineage import Lineage, trace
from routeseal.schemes.grassroots.precedence import Precedence, Title
from routeseal.schemes.grassroots.section import Section, decode_section
from routeseal.schemes.verdict import NEVER, Check, Status, Verdict
from routeseal.trust.grassroots.anchors import Level
from routeseal.trust.grassroots.certificates import Claim
from routeseal.wire.aspath import PathElement, name_hop
from routeseal.wire.prefix import Prefix, contains, format_prefix
from routeseal.wire.reader import MalformedError

_MALFORMED = "malformed"
_CACHED_BYTES = 8 << 20
_PREFIX_WEIGHT = 64  # in memory, though it may be two bytes on the wire


class Signature(NamedTuple):
    """What a route's section is worth for one prefix: a lineage, or why there is none."""

    lineage: Lineage | None
    reason: str = ""
    detail: str = ""

    @property
    def claims(self) -> tuple[Claim, ...]:
        return tuple(self.lineage.claims) if self.lineage else ()

    @property
    def until(self) -> float:
        return self.lineage.until if self.lineage else NEVER


UNSIGNED = Signature(None, "unsigned", "The route is not signed.")


class Verifier:
    def __init__(self, precedence: Precedence, hold_down: HoldDown) -> None:
        self._precedence, self._hold_down = precedence, hold_down
        self._sections: Cache[bytes, Section] = Cache(_CACHED_BYTES)

    def signatures(
        self, data: bytes | None, prefixes: Sequence[Prefix], origin: PathElement, now: float
    ) -> list[Signature]:
        """Authorities' certificates that came with it are taken in."""
        if data is None:
            return [UNSIGNED] * len(prefixes)
        if (section := self._sections.get(data)) is None:
            try:
                section = decode_section(data)
            except MalformedError as error:
                detail = f"The Grassroots-PKI section is malformed: {error}."
                return [Signature(None, _MALFORMED, detail)] * len(prefixes)
            self._sections.keep(data, section, len(data) + _PREFIX_WEIGHT * len(section.prefixes))
        anchors = self._precedence.anchors
        for _ in range(2):  # the first round may bring in the authority that the second needs
            for each in section.certificates:
                anchors.add(each, now)
            if anchors.is_current(now):
                break
            anchors.refresh(now)
        whole = _whole(section, origin, now)
        held = section.certificates[0].prefixes[0]
        other = Signature(None, "prefix-not-signed", "Its signature is for other prefixes.")
        return [whole if p in section.prefixes and contains(held, p) else other for p in prefixes]

    def verdict(self, prefix: Prefix, signature: Signature, now: float) -> Verdict:
        if signature.reason == _MALFORMED:
            return Verdict(Status.INVALID, signature.reason, signature.detail)
        precedence, lineage, claims = self._precedence, signature.lineage, signature.claims
        standing = precedence.standing(prefix, claims, now)
        own = _own_check(signature, standing)
        refusals = [
            _objection(title, signature, standing)
            for title in precedence.objections(prefix, claims, now)
        ]
        excuses = [
            _excuse(title)
            for title in (() if standing else precedence.titles(prefix))
            if precedence.spares(title, prefix)
        ]
        checks = [own, *refusals, *excuses]
        if lineage and (left := self._hold_down.left(lineage.signer.claim)) is not None:
            detail = f"If it keeps coming, the key is accepted as first seen in {duration(left)}."
            checks.append(Check("hold-down", Status.UNKNOWN, "hold-down", detail))
        first = (refusals or excuses or checks)[0]
        until = min(signature.until, precedence.grace_ends(claims, now))
        return Verdict(first.status, first.reason, first.detail, tuple(checks), until)


def _whole(section: Section, origin: PathElement, now: float) -> Signature:
    if not section.is_signed:
        return Signature(None, "bad-signature", "Its signature does not verify.")
    if section.origin != origin:
        detail = f"It is signed for AS{section.origin}, and comes from {name_hop(origin)}."
        return Signature(None, "wrong-origin", detail)
    if now >= section.expires:
        return Signature(
            None, "expired-signature", f"Its signature expired at {utc(section.expires)}."
        )
    return Signature(trace(section, now))


def _own_check(signature: Signature, standing: Title | None) -> Check:
    lineage = signature.lineage
    if lineage is None:
        return Check("key", Status.UNKNOWN, signature.reason, signature.detail)
    objects = tuple(
        dict.fromkeys([*lineage.claims.values(), *(standing.chain if standing else ())])
    )
    name = f"Key {lineage.signer.claim.key.hex()[:16]}"
    if standing is None:
        detail = f"{name} is not accepted for this prefix, so the route is as good as unsigned."
        return Check("key", Status.UNKNOWN, "hold-down", detail, objects)
    if standing.claim == lineage.signer.claim:
        detail = f"It is signed, and {standing}."
    else:
        detail = f"{name} signed it, by delegation: {standing}."
    return Check("key", Status.VALID, str(standing.level), detail, objects)


def _excuse(title: Title) -> Check:
    detail = f"It was seen before the key around it was accepted: {title}."
    subject = format_prefix(title.claim.prefix)
    return Check(subject, Status.UNKNOWN, "seen-before", detail, title.chain)


def _objection(title: Title, signature: Signature, standing: Title | None) -> Check:
    if signature.lineage is None:
        reason = "missing-signature" if signature is UNSIGNED else signature.reason
        detail = f"{signature.detail} But {title}."
    elif title.level is Level.SELF_SIGNED:
        reason, detail = "newer-key", f"Its key is not the first that we saw: {title}."
    else:
        level = standing.level if standing else "not accepted"
        reason, detail = "outranked", f"Its key is {level}, and {title}."
    return Check(format_prefix(title.claim.prefix), Status.INVALID, reason, detail, title.chain)
