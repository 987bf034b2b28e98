"""Goal 5: did each AS in the path really send the route to the next? (The paper's section 3.5.)"""

from routeseal.base.text import utc
from routeseal.schemes import steps
from routeseal.schemes.psbgp.claims import Claims
from routeseal.schemes.psbgp.habits import Habits
from routeseal.schemes.psbgp.section import Hop, Section, decode_section, signed_bytes
from routeseal.schemes.steps import Step
from routeseal.schemes.verdict import Check, Status
from routeseal.trust import keys
from routeseal.trust.index import Standing, TrustIndex
from routeseal.wire.aspath import AsPath, name_hop


class PathChecker:
    def __init__(self, index: TrustIndex, claims: Claims, habits: Habits) -> None:
        self._index, self._claims, self._habits = index, claims, habits

    def decode(self, data: bytes) -> Section:
        return decode_section(data)

    def check(
        self, path: AsPath, section: Section | None, recipient: int, now: float, *, is_part: bool
    ) -> list[Check]:
        """A finding for each AS, origin first. It stops at the first lie, to spare the work."""
        hops = list(reversed(section.hops)) if section else []
        checks: list[Check] = []
        for step in steps.steps_of(path, recipient):
            if section and hops and hops[-1].asn == step.sender:
                message = signed_bytes(section.prefixes, path[-step.length :], hops[-1])
                check = self._signed(step, hops.pop(), message, now)
            else:
                check = self._unsigned(step, is_origin=not checks)
            if check.status is Status.INVALID:
                return [*checks, check]
            if check.status is not Status.PARTIAL or len(checks) < steps.MOST_FINDINGS:
                checks.append(check)
        return [*checks, steps.misplaced(hops[-1].asn)] if hops else checks

    def _unsigned(self, step: Step, *, is_origin: bool) -> Check:
        pal = self._claims.pals.get(step.sender) if isinstance(step.sender, int) else None
        if pal and pal.assertions.signs_all:
            return steps.missing(step.sender, pal)
        return steps.unsigned(step.sender, is_origin=is_origin)

    def _signed(self, step: Step, hop: Hop, message: bytes, now: float) -> Check:
        index, name = self._index, name_hop(step.sender)
        objects: list[object] = []

        def finding(status: Status, reason: str, detail: str) -> Check:
            return Check(name, status, reason, detail, tuple(objects))

        # A hop names no key. If it did, a forger would name one that we lack and be let off.
        known = self._habits.speakers(hop.asn, now)
        match = next((p for p in known if keys.verify(p[1].key, message, hop.signature)), None)
        if match is None:
            objects += [each for standing, each in known if standing is Standing.LIVE]
            if objects:
                detail = f"{name} did not sign this route: its signature does not verify."
                return finding(Status.INVALID, "bad-signature", detail)
            return finding(
                Status.UNKNOWN, "no-certificate", f"We hold no live SpeakerCert of {name}."
            )
        standing, certificate = match
        self._habits.last_key[hop.asn] = certificate.key
        objects += [certificate, index.issuer_of(certificate, now)]
        if standing is Standing.REVOKED:
            return finding(Status.INVALID, "revoked-key", f"{name} signed with a revoked key.")
        if now >= hop.expires:
            detail = f"The signature of {name} expired at {utc(hop.expires)}."
            return finding(Status.INVALID, "expired-signature", detail)
        if step.length < hop.length:
            return steps.shortened(step.sender, *objects)
        pal = next((p for p in index.pals(hop.asn, now) if p.edition.serial == hop.serial), None)
        current = self._claims.pals.get(hop.asn)
        if (witness := pal or current) and witness.edition.serial >= hop.serial:
            # A later PAL cannot read the bits, but it can still tell a stranger from a neighbour.
            objects.append(witness)
            bit = witness.bits.get(step.recipient) if isinstance(step.recipient, int) else None
            if bit is None or (witness is pal and not hop.recipients >> bit & 1):
                detail = f"{name} did not send this route to {name_hop(step.recipient)}."
                return finding(Status.INVALID, "wrong-recipient", detail)
        if standing is Standing.LAPSED:
            detail = f"The certificates of {name} are out of date."
            return finding(Status.UNKNOWN, "expired-certificate", detail)
        if pal is None or current is None:
            detail = f"We lack PAL {hop.serial} of {name}, or its newest has expired."
            return finding(Status.UNKNOWN, "no-pal", detail)
        detail = f"{name} signed it for {name_hop(step.recipient)}, until {utc(hop.expires)}."
        return finding(Status.VALID, "signed", detail)
