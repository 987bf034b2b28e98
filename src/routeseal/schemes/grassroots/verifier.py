"""A route's verdict. A signature that fails is as good as none: it is the holders that object."""

from typing import NamedTuple

from routeseal.base.cache import Cache
from routeseal.base.text import duration, utc
from routeseal.schemes.grassroots.hold_down import HoldDown
from routeseal.schemes.grassroots.lineage import Lineage, trace
from routeseal.schemes.grassroots.precedence import Precedence, Title
from routeseal.schemes.grassroots.section import Section, decode_section
from routeseal.schemes.verdict import NEVER, Check, Status, Verdict
from routeseal.trust.grassroots.anchors import Level
from routeseal.wire.aspath import PathElement, name_hop
from routeseal.wire.prefix import Prefix, contains, format_prefix

_CACHED_BYTES = 8 << 20


class Signature(NamedTuple):
    """What a route's section is worth for one prefix: a lineage, or why there is none."""

    lineage: Lineage | None
    reason: str = ""
    detail: str = ""


UNSIGNED = Signature(None, "unsigned", "The route is not signed.")


class Verifier:
    def __init__(self, precedence: Precedence, hold_down: HoldDown) -> None:
        self._precedence, self._hold_down = precedence, hold_down
        self._sections: Cache[bytes, Section] = Cache(_CACHED_BYTES)

    def signatures(
        self, data: bytes | None, prefixes: list[Prefix], origin: PathElement, now: float
    ) -> list[Signature]:
        """Raises MalformedError. Authorities' certificates that came with it are taken in."""
        if data is None:
            return [UNSIGNED] * len(prefixes)
        section = self._sections.get(data) or self._sections.keep(
            data, decode_section(data), len(data)
        )
        anchors = self._precedence.anchors
        for _ in range(2):  # the first round may bring in the authority that the second needs
            for each in section.certificates:
                anchors.add(each, now)
            if now < anchors.deadline:
                break
            anchors.refresh(now)
        whole = _whole(section, origin, now)
        held = section.certificates[0].prefixes[0]
        other = Signature(None, "prefix-not-signed", "Its signature is for other prefixes.")
        return [whole if p in section.prefixes and contains(held, p) else other for p in prefixes]

    def verdict(self, prefix: Prefix, signature: Signature, now: float) -> Verdict:
        lineage = signature.lineage
        standing = self._precedence.standing(lineage, now)
        checks = [self._own_check(signature, standing, prefix)]
        until = lineage.until if lineage else NEVER
        if standing and (held := self._precedence.store.holders.exact.get(standing.claim.prefix)):
            until = min(until, held.previous_until if held.previous_until > now else NEVER)
        checks += [
            _objection(title, prefix, signature, standing)
            for title in self._precedence.objections(prefix, lineage, now)
        ]
        refusals = [each for each in checks if each.status is Status.INVALID]
        excused = checks[1:] if standing is None else []
        worst = (refusals or excused or checks)[0]
        if lineage and (left := self._hold_down.left(lineage.signer.claim)) is not None:
            detail = f"If it keeps coming, the key is accepted as first seen in {duration(left)}."
            checks.append(Check("hold-down", Status.UNKNOWN, "hold-down", detail))
        return Verdict(worst.status, worst.reason, worst.detail, tuple(checks), until)

    def _own_check(self, signature: Signature, standing: Title | None, prefix: Prefix) -> Check:
        lineage = signature.lineage
        if lineage is None:
            return Check("key", Status.UNKNOWN, signature.reason, signature.detail)
        objects = tuple(
            dict.fromkeys([*lineage.claims.values(), *(standing.chain if standing else ())])
        )
        name = f"Key {lineage.signer.claim.key.hex()[:16]}"
        if standing is None:
            detail = f"{name} has not passed the hold-down, so the route is as good as unsigned."
            return Check("key", Status.UNKNOWN, "hold-down", detail, objects)
        if standing.claim == lineage.signer.claim:
            detail = f"It is signed, and {standing}."
        else:
            detail = f"{name} signed it, by delegation: {standing}."
        return Check("key", Status.VALID, str(standing.level), detail, objects)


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


def _objection(title: Title, prefix: Prefix, signature: Signature, standing: Title | None) -> Check:
    subject, holds = format_prefix(title.claim.prefix), f"But {title}."
    if prefix in title.exempt:
        detail = f"It was seen before the key around it was accepted: {title}."
        return Check(subject, Status.UNKNOWN, "seen-before", detail, title.chain)
    if signature.lineage is None:
        reason = "missing-signature" if signature is UNSIGNED else signature.reason
        detail = f"{signature.detail} {holds}"
    elif title.level is Level.SELF_SIGNED:
        reason, detail = "newer-key", f"Its key is not the first that we saw: {title}."
    else:
        level = standing.level if standing else "not accepted"
        reason, detail = "outranked", f"Its key is {level}, and {title}."
    return Check(subject, Status.INVALID, reason, detail, title.chain)
