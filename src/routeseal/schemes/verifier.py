"""Under a scheme where each hop signs: the worst finding about a route's origin, parts and hops."""

from collections.abc import Callable, Sequence
from typing import Generic, Protocol, TypeVar

from routeseal.base.text import count
from routeseal.schemes.protocol import Announcement
from routeseal.schemes.verdict import (
    NEVER,
    NOT_SIGNED,
    SEVERITY,
    Check,
    Status,
    Verdict,
    conclude,
    malformed,
)
from routeseal.wire.aspath import AsPath, PathElement, format_path
from routeseal.wire.envelope import BUDGET
from routeseal.wire.prefix import Prefix, PrefixMap, contains, first_gap, format_prefix, length_of
from routeseal.wire.reader import MalformedError

DEEPEST_AGGREGATE = 3
MOST_PARTS = 64

Parts = list[tuple[Announcement, Verdict]]


class _Hop(Protocol):
    @property
    def expires(self) -> int: ...

    @property
    def selection(self) -> int: ...


class _Section(Protocol):
    @property
    def prefixes(self) -> Sequence[Prefix]: ...

    @property
    def hops(self) -> Sequence[_Hop]: ...

    @property
    def parts(self) -> Sequence[Announcement]: ...


S = TypeVar("S", bound=_Section)


class Hops(Protocol[S]):
    def decode(self, data: bytes) -> S: ...

    def check(
        self, path: AsPath, section: S | None, recipient: int, now: float, *, is_part: bool
    ) -> list[Check]: ...


class Verifier(Generic[S]):
    def __init__(
        self, title: str, check_origin: Callable[[PathElement, Prefix], Check], hops: Hops[S]
    ) -> None:
        self._title, self._check_origin, self._hops = title, check_origin, hops

    def verify(
        self, route: Announcement, recipient: int, now: float, depth: int = 0
    ) -> list[Verdict]:
        """As `recipient` would judge it. An empty path is the recipient's own route."""
        try:
            section = None if route.section is None else self._hops.decode(route.section)
            if section and section.parts and depth == DEEPEST_AGGREGATE:
                raise MalformedError("its aggregates are nested too deeply")
        except MalformedError as error:
            return [malformed(self._title, error)] * len(route.prefixes)

        origin = route.path[-1] if route.path else recipient
        hops = self._hops.check(route.path, section, recipient, now, is_part=depth > 0)
        signed = signed_by_all(section) if section else None
        expiries = [hop.expires for hop in section.hops if hop.expires > now] if section else []
        until = min(expiries, default=NEVER)
        parts: Parts = []
        verdicts: dict[tuple[Check, ...], Verdict] = {}
        found = []
        for prefix in route.prefixes:
            checks: tuple[Check, ...] = (self._check_origin(origin, prefix),)
            if signed is not None and prefix not in signed:
                checks += (NOT_SIGNED,)
            elif section and section.parts and checks[0].status is not Status.VALID:
                parts = parts or self._verify_parts(section, origin, now, depth)
                checks = _check_aggregate(prefix, parts, checks[0])
                until = min([until, *(each.until for _, each in parts)])
            if (verdict := verdicts.get(checks)) is None:
                verdict = verdicts[checks] = conclude((*checks, *hops), until, fragile=bool(parts))
            found.append(verdict)
        return found

    def evidence(
        self, whole: Prefix, parts: Sequence[Announcement], asn: int, now: float
    ) -> list[Announcement]:
        """The parts to send with our aggregate: the best and widest, and none that adds nothing.

        Raises ValueError with the reason if they will not do.
        """
        judged = list(zip(self._verify_together(parts, asn, now), parts, strict=True))
        judged.sort(key=lambda pair: (SEVERITY[pair[0].status], length_of(pair[1].prefixes[0])))
        chosen: PrefixMap[Announcement] = PrefixMap()
        for verdict, part in judged:
            prefix = part.prefixes[0]
            useful = not chosen.longest(prefix) and first_gap(prefix, chosen.exact)
            if useful and verdict.status is not Status.INVALID:
                chosen.setdefault(prefix, part)
        if gap := first_gap(whole, chosen.exact):
            raise ValueError(f"no sound route within it holds {_address(gap)}")
        size = sum(len(each.section or b"") + 4 * len(each.path) for each in chosen.exact.values())
        if len(chosen.exact) > MOST_PARTS or size > BUDGET:
            raise ValueError(f"its {len(chosen.exact)} parts do not fit the envelope")
        return list(chosen.exact.values())

    def _verify_together(
        self, parts: Sequence[Announcement], asn: int, now: float
    ) -> list[Verdict]:
        """A path is checked once for all its prefixes, since a neighbour chooses how long it is."""
        routes: dict[tuple[AsPath, bytes | None], list[Prefix]] = {}
        for part in parts:
            routes.setdefault((part.path, part.section), []).append(part.prefixes[0])
        found: dict[Prefix, Verdict] = {}
        for (path, section), prefixes in routes.items():
            verdicts = self.verify(Announcement(prefixes, path, section), asn, now, depth=1)
            found.update(zip(prefixes, verdicts, strict=True))
        return [found[part.prefixes[0]] for part in parts]

    def _verify_parts(self, section: S, origin: PathElement, now: float, depth: int) -> Parts:
        """As the aggregator got them. A route is no part of itself, or any AS could take it."""
        (whole,) = section.prefixes
        return [
            (part, self.verify(part, origin, now, depth + 1)[0])
            for part in section.parts
            if isinstance(origin, int)
            and part.prefixes[0] != whole
            and contains(whole, part.prefixes[0])
        ]


def signed_by_all(section: _Section) -> set[Prefix]:
    selection = -1
    for hop in section.hops:
        selection &= hop.selection
    if selection == (1 << len(section.prefixes)) - 1:
        return set(section.prefixes)
    return {prefix for at, prefix in enumerate(section.prefixes) if selection >> at & 1}


def _check_aggregate(prefix: Prefix, parts: Parts, origin: Check) -> tuple[Check, ...]:
    """Its findings stand in for the one about the origin."""
    if gap := first_gap(prefix, [part.prefixes[0] for part, _ in parts]):
        detail = f"The aggregate is wider than its parts: none of them holds {_address(gap)}."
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


def _address(host: Prefix) -> str:
    return format_prefix(host).partition("/")[0]
