"""A route's verdict: the worst of the findings about its origin, its parts and its hops."""

from routeseal.base.text import count
from routeseal.schemes.protocol import Announcement
from routeseal.schemes.psbgp.claims import Claims
from routeseal.schemes.psbgp.origin import check_origin
from routeseal.schemes.psbgp.path import PathChecker
from routeseal.schemes.psbgp.section import Section, decode_section
from routeseal.schemes.verdict import NEVER, SEVERITY, Check, Status, Verdict
from routeseal.trust.index import TrustIndex
from routeseal.wire.aspath import PathElement, format_path
from routeseal.wire.prefix import Prefix, contains, first_gap, format_prefix
from routeseal.wire.reader import MalformedError

DEEPEST_AGGREGATE = 3

Parts = list[tuple[Announcement, Verdict]]

_NOT_SIGNED = Check(
    "prefix", Status.INVALID, "prefix-not-signed", "The signatures are for other prefixes."
)


class Verifier:
    def __init__(self, index: TrustIndex, claims: Claims) -> None:
        self._claims = claims
        self._paths = PathChecker(index, claims)

    def verify(
        self, route: Announcement, recipient: int, now: float, depth: int = 0
    ) -> list[Verdict]:
        """As `recipient` would judge it. An empty path is the recipient's own route."""
        try:
            section = None if route.section is None else decode_section(route.section)
            if section and section.parts and depth == DEEPEST_AGGREGATE:
                raise MalformedError("its aggregates are nested too deeply")
        except MalformedError as error:
            detail = f"The psBGP section is malformed: {error}."
            return [Verdict(Status.INVALID, "malformed", detail)] * len(route.prefixes)

        origin = route.path[-1] if route.path else recipient
        hops = self._paths.check(route.path, section, recipient, now)
        signed = _signed_by_all(section) if section else None
        until = min(
            [NEVER, *(h.expires for h in (section.hops if section else ()) if h.expires > now)]
        )
        parts: Parts = []
        verdicts: dict[tuple[Check, ...], Verdict] = {}
        found = []
        for prefix in route.prefixes:
            checks: tuple[Check, ...] = (check_origin(self._claims, origin, prefix),)
            if signed is not None and prefix not in signed:
                checks += (_NOT_SIGNED,)
            elif section and section.parts and checks[0].status is not Status.VALID:
                parts = parts or self._verify_parts(section, origin, now, depth)
                checks = _check_aggregate(prefix, parts, checks[0])
                until = min([until, *(verdict.until for _, verdict in parts)])
            if checks not in verdicts:
                verdicts[checks] = _conclude((*checks, *hops), until, fragile=bool(parts))
            found.append(verdicts[checks])
        return found

    def _verify_parts(self, section: Section, origin: PathElement, now: float, depth: int) -> Parts:
        """As the aggregator got them. A route is no part of itself, or any AS could take it."""
        (whole,) = section.prefixes
        return [
            (part, self.verify(part, origin, now, depth + 1)[0])
            for part in section.parts
            if isinstance(origin, int)
            and part.prefixes[0] != whole
            and contains(whole, part.prefixes[0])
        ]


def _signed_by_all(section: Section) -> set[Prefix]:
    selection = -1
    for hop in section.hops:
        selection &= hop.selection
    return {prefix for at, prefix in enumerate(section.prefixes) if selection >> at & 1}


def _check_aggregate(prefix: Prefix, parts: Parts, origin: Check) -> tuple[Check, ...]:
    """The paper's section 3.4.2. Its findings stand in for the one about the origin."""
    if gap := first_gap(prefix, [part.prefixes[0] for part, _ in parts]):
        address = format_prefix(gap).partition("/")[0]
        detail = f"The aggregate is wider than its parts: none of them holds {address}."
        return (Check("aggregate", Status.INVALID, "overclaim", detail),)
    if origin.reason == "wrong-origin" and any(v.status is Status.UNKNOWN for _, v in parts):
        return (origin,)  # anyone can make up such parts, so they do not outweigh an owner
    detail = f"It is an aggregate that {count(len(parts), 'route')} cover."
    checks = [Check("aggregate", Status.VALID, "covered", detail)]
    for part, verdict in parts:
        name = f"part {format_prefix(part.prefixes[0])}"
        detail = f"Its {name}, with path [{format_path(part.path)}]: {verdict.detail}"
        objects = dict.fromkeys(each for check in verdict.evidence for each in check.objects)
        checks.append(Check(name, verdict.status, verdict.reason, detail, tuple(objects)))
    return tuple(checks)


def _conclude(checks: tuple[Check, ...], until: float, *, fragile: bool) -> Verdict:
    worst = max(checks, key=lambda check: SEVERITY[check.status])
    reason, detail = worst.reason, worst.detail
    if worst.status is Status.VALID and reason != "conflict":
        reason, detail = "verified", f"{detail[:-1]}; every AS in the path signed."
    return Verdict(worst.status, reason, detail, checks, until, fragile)
