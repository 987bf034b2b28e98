"""The way in: import policy, then each scheme's verdict."""

import logging
from collections.abc import Callable, Sequence
from typing import NamedTuple

from msgspec.structs import replace

from routeseal.base.cache import Cache
from routeseal.router.config import Security
from routeseal.router.events import Event, Log
from routeseal.router.policy import Policy
from routeseal.router.route import Rejection, Route, Source
from routeseal.router.rules import NO_EFFECT, Effect, Finding
from routeseal.schemes.protocol import Announcement, Filter, Scheme, SelfCritic
from routeseal.schemes.verdict import NEVER, SEVERITY, Status, Verdict
from routeseal.wire.aspath import format_path
from routeseal.wire.attributes import Attributes
from routeseal.wire.envelope import decode_envelope
from routeseal.wire.prefix import Prefix, format_prefix
from routeseal.wire.reader import MalformedError
from routeseal.wire.sections import in_envelope, own_sections

Verdicts = tuple[Verdict, ...]

USUAL_SIZE = 256  # bytes of attributes

_CACHED = 1 << 15
_LONGEST_PATH_LOGGED = 500  # characters, so that a line has room for the reason after it
# Any other refusal is a neighbour's fault, and belongs in the log (RFC 4271 6.3, RFC 7606 6).
_UNREMARKABLE = {Rejection.NO_IMPORT_POLICY, Rejection.IMPORT_NONE, Rejection.LOOP}


def name_prefixes(prefixes: Sequence[Prefix]) -> str:
    more = f" and {len(prefixes) - 1} more" if len(prefixes) > 1 else ""
    return format_prefix(prefixes[0]) + more


class Arrival(NamedTuple):
    source: Source
    attributes: Attributes
    prefixes: list[Prefix]


class _Summary(NamedTuple):
    findings: tuple[Finding, ...]
    rank: tuple[int, ...]
    objection: Rejection | None  # whether we enforce it or not


def _open(attributes: Attributes) -> tuple[dict[int, bytes], Verdict | None]:
    """Its sections, and what is to be said of its envelope if that is malformed."""
    try:
        return decode_envelope(attributes.envelope) | own_sections(attributes), None
    except MalformedError as error:
        detail = f"The envelope is malformed: {error}."
        return own_sections(attributes), Verdict(Status.INVALID, "malformed", detail)


def _by_verdicts(prefixes: list[Prefix], found: list[Verdicts]) -> dict[Verdicts, list[Prefix]]:
    batches: dict[Verdicts, list[Prefix]] = {}
    last = None
    for prefix, verdicts in zip(prefixes, found, strict=True):
        if verdicts != last:
            # Evidence is large and seldom read, so `explain` works it out again.
            brief = tuple([replace(v, evidence=()) if v.evidence else v for v in verdicts])
            last, batch = verdicts, batches.setdefault(brief, [])
        batch.append(prefix)
    return batches


def _findings(schemes: Sequence[Scheme | SelfCritic], verdicts: Verdicts) -> tuple[Finding, ...]:
    pairs = zip(schemes, verdicts, strict=True)
    return tuple([Finding(scheme.name, each.status, each.reason) for scheme, each in pairs])


class Judge:
    def __init__(
        self,
        security: Security,
        policy: Policy,
        schemes: Sequence[Scheme],
        emit: Callable[[Event], None],
    ) -> None:
        self.next_expiry = NEVER  # no verdict in the table lapses before this
        self._security, self._policy, self._schemes, self._emit = security, policy, schemes, emit
        self._ranking = [at for at, each in enumerate(schemes) if not isinstance(each, Filter)]
        self._critics = [each for each in schemes if isinstance(each, SelfCritic)]
        # Some routers send one prefix an UPDATE. Their prefixes should share a Route all the same.
        self._routes: Cache[tuple[Source, Attributes, Verdicts, Effect], Route] = Cache(_CACHED)
        self._summaries: Cache[Verdicts, _Summary] = Cache(_CACHED)

    def expect(self, size: int) -> None:
        """Attributes of so many bytes. A cached route outlives its prefixes, so size counts."""
        self._routes.reserve(size // USUAL_SIZE)

    def unjudged(
        self, source: Source, attributes: Attributes, prefixes: list[Prefix]
    ) -> list[tuple[Route, list[Prefix]]]:
        """By import policy alone."""
        if (rejection := self._policy.rejection(source, attributes)) is not None:
            return [self._refuse(Arrival(source, attributes, prefixes), rejection)]
        return self._by_rules(source, attributes, (), prefixes)

    def admit(self, arrivals: Sequence[Arrival], now: float) -> list[tuple[Route, list[Prefix]]]:
        """In the order of arrival. Prefixes that earn different verdicts or rules part ways."""
        if not self._schemes:
            return [pair for each in arrivals for pair in self.unjudged(*each)]
        rejections = [self._policy.rejection(each.source, each.attributes) for each in arrivals]
        allowed = [each for each, why in zip(arrivals, rejections, strict=True) if why is None]
        judged = iter(self.verify(allowed, now))
        admitted = []
        for arrival, rejection in zip(arrivals, rejections, strict=True):
            if rejection is not None:
                admitted.append(self._refuse(arrival, rejection))
                continue
            source, attributes, prefixes = arrival
            for verdicts, batch in _by_verdicts(prefixes, next(judged)).items():
                if self._summarize(verdicts).objection is Rejection.INVALID:
                    self._log_invalid(Arrival(source, attributes, batch), verdicts)
                admitted += self._by_rules(source, attributes, verdicts, batch)
                self.note_expiry(verdicts)
        return admitted

    def own(self, route: Route, prefixes: list[Prefix]) -> list[tuple[Route, list[Prefix]]]:
        """A route that we make, with verdicts that only the operator's rules act on."""
        found = [tuple([each.verify_own(p) for each in self._critics]) for p in prefixes]
        return [
            (replace(route, verdicts=verdicts, findings=_findings(self._critics, verdicts)), some)
            for verdicts, some in _by_verdicts(prefixes, found).items()
        ]

    def verify(
        self, arrivals: Sequence[Arrival], now: float, *, in_full: bool = False
    ) -> list[list[Verdicts]]:
        """For each prefix of each arrival, each scheme's verdict with its evidence."""
        opened = [_open(each.attributes) for each in arrivals]
        by_scheme = []
        for scheme in self._schemes:
            kind = scheme.section_type
            # It sees a route with a malformed envelope too: that replaces one that it may record.
            routes = [
                Announcement(prefixes, attributes.path, found.get(kind), source.live_peer, in_full)
                for (source, attributes, prefixes), (found, _) in zip(arrivals, opened, strict=True)
            ]
            verdicts = scheme.verify(routes, now)
            for at, (_, fault) in enumerate(opened if in_envelope(kind) else ()):
                if fault is not None:
                    verdicts[at] = [fault] * len(verdicts[at])
            by_scheme.append(verdicts)
        return [list(zip(*found, strict=True)) for found in zip(*by_scheme, strict=True)]

    def note_expiry(self, verdicts: Verdicts) -> None:
        for verdict in verdicts:
            self.next_expiry = min(self.next_expiry, verdict.until)

    def _refuse(self, arrival: Arrival, rejection: Rejection) -> tuple[Route, list[Prefix]]:
        source, attributes, prefixes = arrival
        if rejection not in _UNREMARKABLE:
            self._log(arrival, "rejected", f"{rejection.code}: {rejection.value}")
        return self._route(source, attributes, (), refusal=rejection), prefixes

    def _summarize(self, verdicts: Verdicts) -> _Summary:
        if (known := self._summaries.get(verdicts)) is not None:
            return known
        ranked = [verdicts[at] for at in self._ranking]
        vouched = any(each.vouches and each.status is not Status.UNKNOWN for each in ranked)
        objection = None
        if any(each.status is Status.INVALID for each in verdicts):
            objection = Rejection.INVALID
        elif self._security.unknown == "reject" and ranked and not vouched:
            objection = Rejection.UNKNOWN
        findings = _findings(self._schemes, verdicts)
        rank = tuple(SEVERITY[each.status] for each in ranked)
        return self._summaries.keep(verdicts, _Summary(findings, rank, objection))

    def _by_rules(
        self, source: Source, attributes: Attributes, verdicts: Verdicts, prefixes: list[Prefix]
    ) -> list[tuple[Route, list[Prefix]]]:
        assert source.neighbor is not None
        if not source.neighbor.import_policy:
            return [(self._route(source, attributes, verdicts), prefixes)]
        findings = self._summarize(verdicts).findings if verdicts else ()
        rules = self._policy.import_rules(source.neighbor)
        effects = rules.sort(self._policy.marked(attributes, findings), findings, prefixes)
        return [(self._route(source, attributes, verdicts, each), some) for each, some in effects]

    def _route(
        self,
        source: Source,
        attributes: Attributes,
        verdicts: Verdicts,
        effect: Effect = NO_EFFECT,
        refusal: Rejection | None = None,
    ) -> Route:
        key = source, attributes, verdicts, effect
        if (route := self._routes.get(key)) is None:
            route = Route(source, attributes, self._policy.local_pref(source, attributes), refusal)
            if verdicts or effect is not NO_EFFECT:
                route = self._adjusted(route, verdicts, effect)
            self._routes.keep(key, route)
        return route

    def _adjusted(self, route: Route, verdicts: Verdicts, effect: Effect) -> Route:
        findings, rank, objection = self._summarize(verdicts) if verdicts else ((), (), None)
        rejection = objection if self._security.enforce else None
        if rejection is None and effect.rejected_by:
            rejection = Rejection.POLICY
        attributes = effect.on(self._policy.marked(route.attributes, findings))
        return Route(
            route.source,
            attributes,
            route.local_pref if effect.local_pref is None else effect.local_pref,
            rejection,
            verdicts,
            findings=findings,
            rank=rank,
            received=None if attributes is route.attributes else route.attributes,
            rejected_by=effect.rejected_by,
            would_reject=None if rejection else objection,
        )

    def _log_invalid(self, arrival: Arrival, verdicts: Verdicts) -> None:
        action = "rejected" if self._security.enforce else "would reject"
        for scheme, verdict in zip(self._schemes, verdicts, strict=True):
            if verdict.status is Status.INVALID:
                self._log(arrival, action, f"{scheme.name} {verdict.reason}: {verdict.detail}")

    def _log(self, arrival: Arrival, action: str, why: str) -> None:
        assert arrival.source.neighbor is not None
        address, path = arrival.source.neighbor.address, format_path(arrival.attributes.path)
        if len(path) > _LONGEST_PATH_LOGGED:
            path = f"{path[:_LONGEST_PATH_LOGGED]}..."
        text = f"{action} {name_prefixes(arrival.prefixes)} from {address}, path {path}: {why}"
        self._emit(Log(text, logging.WARNING, topic=f"invalid {address}"))
