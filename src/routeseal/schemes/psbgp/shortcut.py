"""The usual route, judged in batches: every AS signed it with its usual key and newest PAL.

It only ever says yes. Any other route is left to `PathChecker`, which also says what is wrong.
"""

from collections.abc import Sequence
from typing import NamedTuple

from routeseal.base import crew
from routeseal.schemes.protocol import Announcement
from routeseal.schemes.psbgp.claims import Claims
from routeseal.schemes.psbgp.habits import Habits
from routeseal.schemes.psbgp.origin import check_origin
from routeseal.schemes.psbgp.section import Section, decode_section, signed_bytes
from routeseal.schemes.steps import steps_of
from routeseal.schemes.verdict import Verdict, conclude
from routeseal.schemes.verifier import signed_by_all
from routeseal.trust import keys
from routeseal.trust.index import Standing
from routeseal.wire.reader import MalformedError

_Proof = list[tuple[keys.PublicKey, bytes, bytes]]  # each key, message and signature


class _Speaker(NamedTuple):
    key: keys.PublicKey
    serial: int
    bits: dict[int, int]


class Shortcut:
    def __init__(self, habits: Habits, claims: Claims, asn: int) -> None:
        self._habits, self._claims, self._asn = habits, claims, asn
        self._speakers: dict[int, _Speaker] = {}
        self._newest = 0.0  # the time at which the last of them was looked up

    def forget(self) -> None:
        """Some object, or its standing, has changed."""
        self._speakers.clear()

    def verify(self, routes: Sequence[Announcement], now: float) -> list[list[Verdict] | None]:
        if now < self._newest:
            self.forget()
        self._newest = now
        sections = [_section_of(each) for each in routes]
        proofs = [
            self._proof(route, section, now) if section else None
            for route, section in zip(routes, sections, strict=True)
        ]
        return [
            self._conclude(route, section, holds) if section and proof else None
            for route, section, proof, holds in zip(
                routes, sections, proofs, crew.share(_holds, proofs), strict=True
            )
        ]

    def _conclude(self, route: Announcement, section: Section, holds: bool) -> list[Verdict] | None:
        if holds:
            return self._verdicts(route, section)
        for hop in section.hops:  # `PathChecker` is about to learn if one has changed its key
            self._speakers.pop(hop.asn, None)
        return None

    def _proof(self, route: Announcement, section: Section, now: float) -> _Proof | None:
        """The signatures to check, if all else about the hops is in order."""
        steps, proof = steps_of(route.path, self._asn), []
        if len(steps) != len(section.hops):
            return None
        for (sender, length, recipient), hop in zip(steps, section.hops, strict=True):
            speaker = self._speakers.get(hop.asn) or self._look_up(hop.asn, now)
            if speaker is None or hop.asn != sender or hop.serial != speaker.serial:
                return None
            bit = speaker.bits.get(recipient) if isinstance(recipient, int) else None
            if bit is None or not hop.recipients >> bit & 1:
                return None
            if now >= hop.expires or length < hop.length:
                return None
            message = signed_bytes(section.prefixes, route.path[-length:], hop)
            proof.append((speaker.key, message, hop.signature))
        return proof

    def _look_up(self, asn: int, now: float) -> _Speaker | None:
        if pal := self._claims.pals.get(asn):
            for standing, each in self._habits.speakers(asn, now):
                if standing is Standing.LIVE:
                    self._speakers[asn] = _Speaker(each.key, pal.edition.serial, pal.bits)
                    return self._speakers[asn]
        return None

    def _verdicts(self, route: Announcement, section: Section) -> list[Verdict]:
        """With every hop valid, the origin decides."""
        origin, until = section.hops[0].asn, min([hop.expires for hop in section.hops])
        alike = len(route.prefixes) > 1 and self._claims.alike(origin, route.prefixes)
        verdicts, last = [], None
        for prefix in route.prefixes[:1] if alike else route.prefixes:
            if (check := check_origin(self._claims, origin, prefix)) != last:
                last, said = check, conclude((check,))
                verdict = Verdict(said.status, said.reason, said.detail, (), until)
            verdicts.append(verdict)
        return verdicts * len(route.prefixes) if alike else verdicts


def _section_of(route: Announcement) -> Section | None:
    if route.section is None or route.in_full:
        return None
    try:
        section = decode_section(route.section)
    except MalformedError:
        return None
    usual = not section.parts and signed_by_all(section).issuperset(route.prefixes)
    return section if usual else None


def _holds(proof: _Proof | None) -> bool:
    """It stops at the first bad signature, so that a forgery costs little."""
    return proof is not None and bool(proof) and all(keys.verify(*each) for each in proof)
