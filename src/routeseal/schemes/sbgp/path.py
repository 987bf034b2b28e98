"""Did each AS in the path really send the route to the next?"""

from typing import NamedTuple

from routeseal.base.text import utc
from routeseal.schemes import steps
from routeseal.schemes.sbgp.method import Claim, Flaw, Method
from routeseal.schemes.sbgp.section import Hop, Section, decode_section
from routeseal.schemes.steps import Step
from routeseal.schemes.verdict import SEVERITY, Check, Status
from routeseal.trust.holders.certificates import Certificate
from routeseal.trust.holders.view import LAPSED, REVOKED, View
from routeseal.wire.aspath import AsPath, PathElement, name_hop
from routeseal.wire.reader import MalformedError


class _Signed(NamedTuple):
    place: int  # among the findings
    step: Step
    hop: Hop
    certificate: Certificate | None


class PathChecker:
    def __init__(self, view: View, method: Method) -> None:
        self._view, self._method = view, method

    def decode(self, data: bytes) -> Section:
        section = decode_section(data)
        if section.parts and not self._method.aggregates:
            raise MalformedError("this scheme has no aggregates")
        return section

    def check(
        self, path: AsPath, section: Section | None, recipient: int, now: float, *, is_part: bool
    ) -> list[Check]:
        """A finding for each AS, origin first. Signatures come last, and only if all else holds."""
        hops = list(reversed(section.hops)) if section else []
        checks: list[Check] = []
        signed: list[_Signed] = []
        for step in steps.steps_of(path, recipient):
            if hops and hops[-1].asn == step.sender:
                hop = hops.pop()
                signed.append(_Signed(len(checks), step, hop, self._certificate(hop)))
                check = self._on_its_face(signed[-1], now)
            elif promise := self._promise(step.sender):
                check = steps.missing(step.sender, *promise)
            else:
                check = steps.unsigned(step.sender, is_origin=not checks)
            if check.status is Status.INVALID:
                return [check]
            if check.status is not Status.PARTIAL or len(checks) < steps.MOST_FINDINGS:
                checks.append(check)
        if hops:
            return [steps.misplaced(hops[-1].asn)]
        if section and signed:
            baton = None if is_part and self._method.secret_baton else section.baton
            flaws = self._method.check(self._claims(path, section, signed), baton)
            for each, flaw in zip(signed, flaws, strict=True):
                if flaw and SEVERITY[flaw.status] > SEVERITY[checks[each.place].status]:
                    checks[each.place] = _finding(each, flaw)
                    if flaw.status is Status.INVALID:
                        return checks[: each.place + 1]
        return checks

    def _claims(self, path: AsPath, section: Section, signed: list[_Signed]) -> list[Claim]:
        message = self._method.message
        return [
            Claim(hop, message(section, at, path[-step.length :], hop), held.key if held else None)
            for at, (_, step, hop, held) in enumerate(signed)
        ]

    def _certificate(self, hop: Hop) -> Certificate | None:
        held = self._view.archive.certificates(hop.asn)
        named = (each for each in held if each.key.id.startswith(hop.key))
        return max(named, key=self._view.term, default=None)

    def _promise(self, sender: PathElement) -> list[object]:
        """Its declaration, if that says that it signs toward every neighbour."""
        declared = self._view.declared(sender) if isinstance(sender, int) else None
        if declared is None or self._method.name not in declared.signs_all:
            return []
        return [self._view.declarations(declared.asn)[0]]

    def _on_its_face(self, signed: _Signed, now: float) -> Check:
        """What the hop amounts to if its signature verifies."""
        _, step, hop, certificate = signed
        term = self._view.term(certificate) if certificate else LAPSED
        to, reached = name_hop(step.recipient), self._reaches(hop, step.recipient)
        if step.length < hop.length:
            return steps.shortened(step.sender)
        if reached is False:
            flaw = Flaw(Status.INVALID, "wrong-recipient", f"{{}} did not send this route to {to}.")
        elif now >= hop.expires:
            detail = f"The signature of {{}} expired at {utc(hop.expires)}."
            flaw = Flaw(Status.INVALID, "expired-signature", detail)
        elif term == REVOKED:
            flaw = Flaw(Status.INVALID, "revoked-key", "{} signed with a revoked key.")
        elif (certificate is None or reached is None) and self._promise(hop.asn):
            # Or a forger would name a key or an edition that nobody has, and be let off.
            detail = "{} signs every route, but has not published what this signature rests on."
            flaw = Flaw(Status.INVALID, "unpublished-key", detail)
        elif certificate is None:
            flaw = Flaw(
                Status.UNKNOWN, "no-certificate", "We lack the certificate of {}'s speaker."
            )
        elif term == LAPSED:
            detail = "The certificates of {} are out of date."
            flaw = Flaw(Status.UNKNOWN, "expired-certificate", detail)
        elif reached is None:
            flaw = Flaw(Status.UNKNOWN, "no-declaration", "We lack the neighbours that {} means.")
        else:
            flaw = Flaw(
                Status.VALID, "signed", f"{{}} signed it for {to}, until {utc(hop.expires)}."
            )
        return _finding(signed, flaw)

    def _reaches(self, hop: Hop, recipient: PathElement) -> bool | None:
        """None if we lack the declaration that gives its bits their meaning."""
        if isinstance(hop.recipient, int) or not isinstance(recipient, int):
            return hop.recipient == recipient
        declared = self._view.declared(hop.asn, hop.recipient.serial)
        if declared is None:
            return None
        bit = declared.bits.get(recipient)
        return bit is not None and bool(int.from_bytes(hop.recipient.bits, "little") >> bit & 1)


def _finding(signed: _Signed, flaw: Flaw) -> Check:
    name, objects = f"AS{signed.hop.asn}", (signed.certificate,) if signed.certificate else ()
    return Check(name, flaw.status, flaw.reason, flaw.detail.replace("{}", name), objects)
