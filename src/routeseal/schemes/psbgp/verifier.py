"""A route's verdict: the worst of the findings about its origin, its parts and its hops."""

from routeseal.base.text import count
from routeseal.schemes.protocol import Announcement
from routeseal.schemes.psbgp.claims import Claims
from routeseal.schemes.psbgp.origin import check_origin
from routeseal.schemes.psbgp.path import PathChecker
from routeseal.schemes.psbgp.section import Section, decode_section
from routeseal.schemes.verdict import NEVER, SEVERITY, Check, Status, Verdict
from routeseal.trust.index import TrustIndex
from routeseal.wire.aspath import format_path
from routeseal.wire.prefix import Prefix, contains, first_gap, format_prefix
from routeseal.wire.reader import MalformedError

DEEPEST_AGGREGATE = 3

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
        parts: list[tuple[Announcement, Verdict]] = []
        if section and isinstance(origin, int):
            parts = [(p, self.verify(p, origin, now, depth + 1)[0]) for p in section.parts]
            until = min([until, *(verdict.until for _, verdict in parts)])

        verdicts: dict[tuple[Check, ...], Verdict] = {}
        found = []
        for prefix in route.prefixes:
            checks: tuple[Check, ...] = (check_origin(self._claims, origin, prefix),)
            if parts and checks[0].status is not Status.VALID:
                checks = _check_aggregate(prefix, parts)
            if signed is not None and prefix not in signed:
                checks += (_NOT_SIGNED,)
            if checks not in verdicts:
                verdicts[checks] = _conclude((*checks, *hops), until, fragile=bool(parts))
            found.append(verdicts[checks])
        return found


def _signed_by_all(section: Section) -> set[Prefix]:
    selection = -1
    for hop in section.hops:
        selection &= hop.selection
    return {prefix for at, prefix in enumerate(section.prefixes) if selection >> at & 1}


def _check_aggregate(
    prefix: Prefix, parts: list[tuple[Announcement, Verdict]]
) -> tuple[Check, ...]:
    """The paper's section 3.4.2. A route is no part of itself, or any AS could re-originate it."""
    within = [
        (p, v) for p, v in parts if p.prefixes[0] != prefix and contains(prefix, p.prefixes[0])
    ]
    if gap := first_gap(prefix, [part.prefixes[0] for part, _ in within]):
        address = format_prefix(gap).partition("/")[0]
        detail = f"The aggregate is wider than its parts: none of them holds {address}."
        return (Check("aggregate", Status.INVALID, "overclaim", detail),)
    detail = f"It is an aggregate that {count(len(within), 'route')} cover."
    checks = [Check("aggregate", Status.VALID, "covered", detail)]
    for part, verdict in within:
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
