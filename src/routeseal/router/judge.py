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
from routeseal.router.rules import Effect, Finding
from routeseal.schemes.protocol import Announcement, Filter, Scheme
from routeseal.schemes.verdict import NEVER, SEVERITY, Status, Verdict
from routeseal.wire.aspath import format_path
from routeseal.wire.attributes import Attributes
from routeseal.wire.envelope import decode_envelope
from routeseal.wire.prefix import Prefix, format_prefix
from routeseal.wire.reader import MalformedError
from routeseal.wire.sections import in_envelope, own_sections

Verdicts = tuple[Verdict, ...]

_CACHED = 1 << 15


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
    rejection: Rejection | None  # if we enforce
    is_invalid: bool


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
        # Some routers send one prefix an UPDATE. Their prefixes should share a Route all the same.
        self._routes: Cache[tuple[Source, Attributes, Verdicts, Effect], Route] = Cache(_CACHED)
        self._summaries: Cache[Verdicts, _Summary] = Cache(_CACHED)

    def admit(self, arrivals: Sequence[Arrival], now: float) -> list[tuple[Route, list[Prefix]]]:
        """In the order of arrival. Prefixes that earn different verdicts or rules part ways."""
        rejections = [self._policy.rejection(each.source, each.attributes) for each in arrivals]
        allowed = [each for each, why in zip(arrivals, rejections, strict=True) if why is None]
        judged = iter(self.verify(allowed, now) if self._schemes else ())
        admitted = []
        for (source, attributes, prefixes), rejection in zip(arrivals, rejections, strict=True):
            if rejection is not None:
                local_pref = self._policy.local_pref(source, attributes)
                admitted.append((Route(source, attributes, local_pref, rejection), prefixes))
                continue
            assert source.neighbor is not None
            rules = self._policy.import_rules(source.neighbor)
            batches = _by_verdicts(prefixes, next(judged)) if self._schemes else {(): prefixes}
            for verdicts, batch in batches.items():
                summary = self._summarize(verdicts)
                if summary.is_invalid:
                    self._log_invalid(source, attributes, verdicts, batch)
                for effect, some in rules.sort(attributes, summary.findings, batch):
                    admitted.append((self._route(source, attributes, verdicts, effect), some))
                self.note_expiry(verdicts)
        return admitted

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

    def _summarize(self, verdicts: Verdicts) -> _Summary:
        if (known := self._summaries.get(verdicts)) is not None:
            return known
        ranked = [verdicts[at] for at in self._ranking]
        is_invalid = any(each.status is Status.INVALID for each in verdicts)
        vouched = any(each.vouches and each.status is not Status.UNKNOWN for each in ranked)
        rejection = None
        if is_invalid:
            rejection = Rejection.INVALID
        elif self._security.unknown == "reject" and ranked:
            rejection = None if vouched else Rejection.UNKNOWN
        pairs = zip(self._schemes, verdicts, strict=True)
        findings = tuple(Finding(scheme.name, each.status, each.reason) for scheme, each in pairs)
        rank = tuple(SEVERITY[each.status] for each in ranked)
        return self._summaries.keep(verdicts, _Summary(findings, rank, rejection, is_invalid))

    def _route(
        self, source: Source, attributes: Attributes, verdicts: Verdicts, effect: Effect
    ) -> Route:
        key = source, attributes, verdicts, effect
        if (route := self._routes.get(key)) is None:
            findings, rank, deserved, _ = self._summarize(verdicts)
            by_rule = Rejection.POLICY if effect.rejected_by else None
            rejection = (deserved if self._security.enforce else None) or by_rule
            local_pref, changed = effect.local_pref, effect.on(attributes)
            route = Route(
                source,
                changed,
                self._policy.local_pref(source, attributes) if local_pref is None else local_pref,
                rejection,
                verdicts,
                findings=findings,
                rank=rank,
                received=None if changed is attributes else attributes,
                rejected_by=effect.rejected_by,
                would_reject=None if rejection else deserved,
            )
            size = len(attributes.envelope or b"") + len(attributes.secure_path or b"")
            self._routes.keep(key, route, 1 + size // 256)
        return route

    def _log_invalid(
        self, source: Source, attributes: Attributes, verdicts: Verdicts, prefixes: list[Prefix]
    ) -> None:
        assert source.neighbor is not None
        for scheme, verdict in zip(self._schemes, verdicts, strict=True):
            if verdict.status is Status.INVALID:
                action = "rejected" if self._security.enforce else "would reject"
                text = (
                    f"{action} {name_prefixes(prefixes)} from {source.neighbor.address}, path "
                    f"{format_path(attributes.path)}: {scheme.name} {verdict.reason}: "
                    f"{verdict.detail}"
                )
                self._emit(Log(text, logging.WARNING, topic=f"invalid {source.neighbor.address}"))
