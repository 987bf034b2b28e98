"""A signing scheme as a check: each route as the AS that recorded it would have judged it then."""

import time
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from itertools import groupby
from operator import itemgetter
from pathlib import Path
from typing import NamedTuple, Protocol

import numpy as np

from routeseal.audit.batch import NO_PATH, Action, Batch, prefixes_of
from routeseal.audit.check import Explanation, Faults
from routeseal.base.cache import Cache
from routeseal.schemes.protocol import Announcement, Context
from routeseal.schemes.verdict import NEVER, Status, Verdict
from routeseal.trust.rpki.table import Rpki
from routeseal.wire.aspath import AsPath
from routeseal.wire.envelope import OBJECTS, Item, decode_envelope, decode_items
from routeseal.wire.prefix import Prefix
from routeseal.wire.reader import MalformedError
from routeseal.wire.sections import SECURE_SECTION, in_envelope, sections_of

_CACHED = 1 << 16
_MOST_LISTENERS = 64
_NEEDS_NO_RECIPIENT = ("grassroots", "sobgp")
_NO_RECIPIENT = Verdict(Status.UNKNOWN, "no-recipient", "The file does not say who got the route.")


class Verifier(Protocol):
    """As much of a scheme as one needs who only listens."""

    section_type: int

    def verify(self, routes: Sequence[Announcement], now: float) -> list[list[Verdict]]: ...

    def load(self, path: Path, data: bytes, now: float) -> None: ...

    def learn(self, objects: Iterable[Item], now: float) -> None: ...

    def deadline(self) -> float: ...

    def poll(self, now: float) -> object: ...


class Plan(NamedTuple):
    name: str
    section_type: int
    build: Callable[[int, float], Verifier]  # as this AS would run it, at this time
    # It judges a route without its section, unless that has one of these. None: it never does.
    yields_to: frozenset[int] | None


def bgpsec_plan(rpki: Rpki) -> Plan:
    def build(asn: int, now: float) -> Verifier:
        # Few dumps have such a route, and the rest need not wait for X.509.
        from routeseal.schemes.standards.bgpsec import Bgpsec, BgpsecSettings

        return Bgpsec(BgpsecSettings(), Context(asn, {}, lambda _: {}, rpki=rpki))

    return Plan("bgpsec", SECURE_SECTION, build, None)


class _Listener:
    """One AS's verifier, with what it has said of unsigned routes, which come again and again."""

    def __init__(self, verifier: Verifier) -> None:
        self.verifier, self._polled_at = verifier, NEVER
        self._unsigned = Cache[tuple[AsPath, Prefix], Verdict](_CACHED)

    def verify(self, route: Announcement, now: float) -> list[Verdict]:
        if not self._polled_at <= now < self.verifier.deadline():  # files come in any order
            self.verifier.poll(now)
            self._unsigned.clear()
            self._polled_at = now
        if route.section is not None or route.in_full:
            return self.verifier.verify([route], now)[0]
        known = [self._unsigned.get((route.path, each)) for each in route.prefixes]
        found = [each for each in known if each is not None and now < each.until]
        if len(found) < len(known):
            found = self.verifier.verify([route], now)[0]
            for prefix, verdict in zip(route.prefixes, found, strict=True):
                self._unsigned.keep((route.path, prefix), verdict)
        return found


class SchemeCheck:
    def __init__(
        self,
        plan: Plan,
        warn: Callable[[str], None],
        *,
        local_asn: int = 0,
        at: float | None = None,
    ) -> None:
        """`local_asn` and `at` stand in where the input has no recording AS, or no time."""
        self.name, self.statuses = plan.name, Counter[str]()
        self.kinds: Sequence[str] = []
        self._plan, self._warn, self._local_asn, self._at = plan, warn, local_asn, at
        self._listeners = Cache[int, _Listener](_MOST_LISTENERS)

    def inspect(self, batch: Batch) -> Faults:
        rows = batch.rows
        chosen = (rows["action"] <= Action.IN_TABLE) & (rows["path"] != NO_PATH)
        if self._plan.yields_to is None:
            chosen &= np.isin(rows["path"], list(batch.signed))
        at = np.flatnonzero(chosen)
        updates = rows[["path", "peer", "time"]][at].tolist()
        routes = zip(updates, at.tolist(), prefixes_of(rows[at]), strict=True)
        faults = []
        for update, group in groupby(routes, itemgetter(0)):
            _, places, prefixes = zip(*group, strict=True)
            verdicts = self._verify(batch, update, list(prefixes))
            for place, verdict in zip(places, verdicts, strict=False):
                self.statuses[verdict.status.value] += 1
                if verdict.status is Status.INVALID:
                    if verdict.reason not in self.kinds:
                        self.kinds = [*self.kinds, verdict.reason]
                    faults.append((place, self.kinds.index(verdict.reason)))
        places_, kinds = np.array(faults, np.intp).reshape(-1, 2).T
        # A bad signature shows whose name was used, and not who used it.
        return Faults(places_, kinds.astype(np.uint8), np.zeros(len(faults), np.uint32))

    def explain(self, batch: Batch, row: int) -> Explanation:
        one = batch.rows[row : row + 1]
        [update] = one[["path", "peer", "time"]].tolist()
        [verdict] = self._verify(batch, update, prefixes_of(one), in_full=True)
        lines = (f"{each.subject}: {each.status}. {each.detail}" for each in verdict.evidence)
        return Explanation(verdict.detail, tuple(lines))

    def _verify(
        self,
        batch: Batch,
        update: tuple[int, int, int],
        prefixes: list[Prefix],
        *,
        in_full: bool = False,
    ) -> list[Verdict]:
        """Nothing if the route is not this scheme's to judge."""
        number, peer, recorded = update
        plan, attributes = self._plan, batch.signed.get(number)
        sections = sections_of(attributes) if attributes else {}
        section = sections.get(plan.section_type)
        if section is None and (plan.yields_to is None or plan.yields_to & sections.keys()):
            return []
        asn = batch.peers[peer].local_asn or self._local_asn
        if section is not None and not asn and plan.name not in _NEEDS_NO_RECIPIENT:
            self._warn(
                "the input does not say which AS got its signed routes, so they count as unknown: "
                "name it with --local-as"
            )
            return [_NO_RECIPIENT] * len(prefixes)
        now = recorded or self._at or time.time()
        if (listener := self._listeners.get(asn)) is None:
            listener = self._listeners.keep(asn, _Listener(plan.build(asn, now)))
        with suppress(MalformedError):  # objects only ever help, so damage costs no route
            if OBJECTS in sections:
                listener.verifier.learn(decode_items(sections[OBJECTS]), now)
        try:
            if attributes and in_envelope(plan.section_type):
                decode_envelope(attributes.envelope)
            route = Announcement(prefixes, batch.path(number), section, None, in_full)
        except MalformedError as error:
            detail = f"The route is malformed: {error}."
            return [Verdict(Status.INVALID, "malformed", detail)] * len(prefixes)
        return listener.verify(route, now)
