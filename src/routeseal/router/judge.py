"""The way in: import policy, then each scheme's verdict."""

import logging
from collections.abc import Callable, Sequence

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

    def admit(
        self, source: Source, attributes: Attributes, prefixes: list[Prefix], now: float
    ) -> list[tuple[Route, list[Prefix]]]:
        rejection = self._policy.rejection(source, attributes)
        if rejection is not None or not self._schemes:
            return [(self._route(source, attributes, rejection, ()), prefixes)]
        batches: dict[Verdicts, list[Prefix]] = {}
        for prefix, verdicts in zip(prefixes, self.verify(attributes, prefixes, now), strict=True):
            # Evidence is large and seldom read, so `explain` works it out again.
            brief = tuple([replace(verdict, evidence=()) for verdict in verdicts])
            batches.setdefault(brief, []).append(prefix)
        for verdicts, batch in batches.items():
            self.note_expiry(verdicts)
            self._log_invalid(source, attributes, verdicts, batch)
        return [
            (self._route(source, attributes, self._rejection(verdicts), verdicts), batch)
            for verdicts, batch in batches.items()
        ]

    def verify(self, attributes: Attributes, prefixes: list[Prefix], now: float) -> list[Verdicts]:
        """For each prefix, each scheme's verdict with its evidence."""
        try:
            sections = decode_envelope(attributes.envelope)
        except MalformedError as error:
            damaged = Verdict(Status.INVALID, "malformed", f"The envelope is malformed: {error}.")
            return [(damaged,) * len(self._schemes)] * len(prefixes)
        path = attributes.path
        by_scheme = [
            scheme.verify(Announcement(prefixes, path, sections.get(scheme.section_type)), now)
            for scheme in self._schemes
        ]
        return list(zip(*by_scheme, strict=True))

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
