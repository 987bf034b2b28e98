"""Did each AS in the path really send the route to the next?"""

from msgspec import Struct

from routeseal.base.cache import Cache
from routeseal.base.text import utc
from routeseal.schemes import steps
from routeseal.schemes.sbgp.method import Claim, Flaw, Method
from routeseal.schemes.sbgp.recipients import Lists, lists_of
from routeseal.schemes.sbgp.section import KEY_ID_SIZE, Hop, Section, decode_section
from routeseal.schemes.verdict import SEVERITY, Check, Status
from routeseal.trust.holders.certificates import Certificate
from routeseal.trust.holders.view import LAPSED, REVOKED, View
from routeseal.wire.aspath import AsPath, PathElement, collapse, name_hop
from routeseal.wire.reader import MalformedError

_MOST_REMEMBERED = 1 << 14

_REVOKED = Flaw(Status.INVALID, "revoked-key", "{} signed with a revoked key.")
_UNPUBLISHED = Flaw(
    Status.INVALID,
    "unpublished-key",
    "{} signs every route, and this signature names none of its speakers' keys.",
)
_NO_CERTIFICATE = Flaw(Status.UNKNOWN, "no-certificate", "We lack the certificate of {}'s speaker.")
_LAPSED = Flaw(Status.UNKNOWN, "expired-certificate", "The certificates of {} are out of date.")
_NO_LIST = Flaw(Status.UNKNOWN, "no-declaration", "We lack the list of neighbours that {} means.")


class _Known(Struct, frozen=True, gc=False):
    """What the view holds on one AS."""

    speakers: dict[bytes, Certificate] = {}  # the best of each key, by what a hop calls it
    lists: Lists = {}
    promise: tuple[object, ...] = ()  # its declaration, if it signs toward every neighbour


_STRANGER = _Known()


class PathChecker:
    def __init__(self, view: View, method: Method) -> None:
        self._view, self._method = view, method
        self.forget()

    def forget(self) -> None:
        """The view has changed."""
        self._known: dict[int, _Known] = {}
        self._faces: Cache[object, Check] = Cache(_MOST_REMEMBERED)

    def decode(self, data: bytes) -> Section:
        section = decode_section(data)
        if section.parts and not self._method.aggregates:
            raise MalformedError("this scheme has no aggregates")
        return section

    def check(
        self, path: AsPath, section: Section | None, recipient: int, now: float, *, is_part: bool
    ) -> list[Check]:
        """A finding for each AS, origin first. Proofs come last, and only if all else holds."""
        hops, ases = list(reversed(section.hops)) if section else [], collapse(path)
        checks: list[Check] = []
        claims: list[Claim] = []
        places = []  # of each claim, among the findings
        for depth, (sender, length, to) in enumerate(steps.steps_of(path, recipient), 1):
            known = self._know(sender)
            if section and hops and hops[-1].asn == sender:
                hop = hops.pop()
                if length < hop.length:
                    return [steps.shortened(sender)]
                check, held = self._on_its_face(hop, to, known, now), known.speakers.get(hop.key)
                message = self._method.message(section, len(claims), ases[-depth:], hop)
                claims.append(Claim(hop, message, held.key if held else None))
                places.append(len(checks))
            elif known.promise:
                check = steps.missing(sender, *known.promise)
            elif len(checks) < steps.MOST_FINDINGS:
                check = steps.unsigned(sender, is_origin=not checks)
            else:
                continue
            if check.status is Status.INVALID:
                return [check]
            checks.append(check)
        if hops:
            return [steps.misplaced(hops[-1].asn)]
        if section and claims:
            baton = None if is_part and self._method.secret_baton else section.baton
            for at, flaw in zip(places, self._method.check(claims, baton), strict=True):
                if flaw and SEVERITY[flaw.status] > SEVERITY[checks[at].status]:
                    checks[at] = flaw.about(checks[at].subject, checks[at].objects)
                    if flaw.status is Status.INVALID:
                        return checks[: at + 1]
        return checks

    def _know(self, asn: PathElement) -> _Known:
        view = self._view
        if not isinstance(asn, int) or asn not in view.archive.about:
            return _STRANGER
        if (known := self._known.get(asn)) is None:
            held = sorted(view.archive.certificates(asn), key=view.term)
            declared = view.declared(asn)
            known = self._known[asn] = _Known(
                {each.key.id[:KEY_ID_SIZE]: each for each in held},
                {} if self._method.names_recipient else lists_of(view, asn),
                (view.declarations(asn)[0],)
                if declared and self._method.name in declared.signs_all
                else (),
            )
        return known

    def _on_its_face(self, hop: Hop, to: PathElement, known: _Known, now: float) -> Check:
        """What the hop amounts to if its proof holds. A burst's hops are much alike."""
        if isinstance(hop.recipient, int) or not isinstance(to, int):
            reached: bool | None = hop.recipient == to
        else:
            reached = hop.recipient.include(to, known.lists)
        case = hop.asn, hop.key, hop.expires, to, reached, now >= hop.expires
        if (check := self._faces.get(case)) is None:
            held = known.speakers.get(hop.key)
            flaw = self._judge(hop, name_hop(to), reached, known, now)
            check = flaw.about(f"AS{hop.asn}", (held,) if held else ())
            self._faces.keep(case, check, 1 + len(check.detail) // 128)
        return check

    def _judge(self, hop: Hop, to: str, reached: bool | None, known: _Known, now: float) -> Flaw:
        term, held = self._view.term, known.speakers.get(hop.key)
        if reached is False:
            return Flaw(Status.INVALID, "wrong-recipient", f"{{}} did not send this route to {to}.")
        if now >= hop.expires:
            detail = f"The signature of {{}} expired at {utc(hop.expires)}."
            return Flaw(Status.INVALID, "expired-signature", detail)
        if held is None:
            # A forger must not be let off for naming a key that nobody has. But a declaration that
            # has merely come before any speaker's certificate proves nothing.
            in_use = known.promise and any(term(e) != LAPSED for e in known.speakers.values())
            return _UNPUBLISHED if in_use else _NO_CERTIFICATE
        if term(held) <= LAPSED:
            return _REVOKED if term(held) == REVOKED else _LAPSED
        if reached is None:  # no forger's choice: the list's id is signed
            return _NO_LIST
        return Flaw(Status.VALID, "signed", f"{{}} signed it for {to}, until {utc(hop.expires)}.")
