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
from routeseal.schemes.protocol import Announcement, Scheme
from routeseal.schemes.verdict import NEVER, Status, Verdict
from routeseal.wire.aspath import format_path
from routeseal.wire.attributes import Attributes
from routeseal.wire.envelope import decode_envelope
from routeseal.wire.prefix import Prefix, format_prefix
from routeseal.wire.reader import MalformedError

Verdicts = tuple[Verdict, ...]

_CACHED_ROUTES = 1 << 15


def name_prefixes(prefixes: Sequence[Prefix]) -> str:
    more = f" and {len(prefixes) - 1} more" if len(prefixes) > 1 else ""
    return format_prefix(prefixes[0]) + more


class Arrival(NamedTuple):
    source: Source
    attributes: Attributes
    prefixes: list[Prefix]


def _open(envelope: bytes | None) -> dict[int, bytes] | Verdict:
    try:
        return decode_envelope(envelope)
    except MalformedError as error:
        return Verdict(Status.INVALID, "malformed", f"The envelope is malformed: {error}.")


def _by_verdicts(prefixes: list[Prefix], found: list[Verdicts]) -> dict[Verdicts, list[Prefix]]:
    batches: dict[Verdicts, list[Prefix]] = {}
    for prefix, verdicts in zip(prefixes, found, strict=True):
        # Evidence is large and seldom read, so `explain` works it out again.
        brief = tuple([replace(verdict, evidence=()) for verdict in verdicts])
        batches.setdefault(brief, []).append(prefix)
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
        # Some routers send one prefix an UPDATE. Their prefixes should share a Route all the same.
        self._routes: Cache[tuple[Source, Attributes, Verdicts], Route] = Cache(_CACHED_ROUTES)

    def unjudged(self, source: Source, attributes: Attributes) -> Route:
        """By import policy alone."""
        return self._route(source, attributes, self._policy.rejection(source, attributes), ())

    def admit(self, arrivals: Sequence[Arrival], now: float) -> list[tuple[Route, list[Prefix]]]:
        """In the order of arrival. Prefixes that earn different verdicts part ways."""
        rejections = [self._policy.rejection(each.source, each.attributes) for each in arrivals]
        allowed = [each for each, why in zip(arrivals, rejections, strict=True) if why is None]
        judged = iter(self.verify(allowed, now))
        admitted = []
        for (source, attributes, prefixes), rejection in zip(arrivals, rejections, strict=True):
            if rejection is not None:
                admitted.append((self._route(source, attributes, rejection, ()), prefixes))
                continue
            for verdicts, batch in _by_verdicts(prefixes, next(judged)).items():
                self.note_expiry(verdicts)
                self._log_invalid(source, attributes, verdicts, batch)
                route = self._route(source, attributes, self._rejection(verdicts), verdicts)
                admitted.append((route, batch))
        return admitted

    def verify(self, arrivals: Sequence[Arrival], now: float) -> list[list[Verdicts]]:
        """For each prefix of each arrival, each scheme's verdict with its evidence."""
        envelopes = [_open(each.attributes.envelope) for each in arrivals]
        # Schemes see a route with a malformed envelope too: it replaces one that they may record.
        readable = [{} if isinstance(each, Verdict) else each for each in envelopes]
        by_scheme = []
        for scheme in self._schemes:
            kind = scheme.section_type
            routes = [
                Announcement(prefixes, attributes.path, sections.get(kind), source.live_peer)
                for (source, attributes, prefixes), sections in zip(arrivals, readable, strict=True)
            ]
            by_scheme.append(scheme.verify(routes, now))
        return [
            [(envelope,) * len(self._schemes)] * len(arrival.prefixes)
            if isinstance(envelope, Verdict)
            else list(zip(*found, strict=True))
            for arrival, envelope, *found in zip(arrivals, envelopes, *by_scheme, strict=True)
        ]

    def note_expiry(self, verdicts: Verdicts) -> None:
        for verdict in verdicts:
            self.next_expiry = min(self.next_expiry, verdict.until)

    def _rejection(self, verdicts: Verdicts) -> Rejection | None:
        statuses = {verdict.status for verdict in verdicts}
        if not self._security.enforce:
            return None
        if Status.INVALID in statuses:
            return Rejection.INVALID
        if self._security.unknown == "reject" and statuses == {Status.UNKNOWN}:
            return Rejection.UNKNOWN
        return None

    def _route(
        self,
        source: Source,
        attributes: Attributes,
        rejection: Rejection | None,
        verdicts: Verdicts,
    ) -> Route:
        key = source, attributes, verdicts
        if (route := self._routes.get(key)) is None:
            local_pref = self._policy.local_pref(source, attributes)
            route = Route(source, attributes, local_pref, rejection, verdicts)
            self._routes.keep(key, route, 1 + len(attributes.envelope or b"") // 256)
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
