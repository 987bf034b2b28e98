"""The IN filter: verify the last hop's signature, and record the route (the paper's III-C)."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor

from routeseal.schemes.protocol import Announcement, Peer, Withdrawal
from routeseal.schemes.tbgp.record import Entry, Record
from routeseal.schemes.tbgp.requests import Finding
from routeseal.schemes.tbgp.section import MICROSECONDS, Kind, Statement, decode_section, is_signed
from routeseal.schemes.verdict import NEVER
from routeseal.trust.generator.region import Region
from routeseal.wire.aspath import AsPath, members_of
from routeseal.wire.prefix import Prefix, contains
from routeseal.wire.reader import MalformedError

CLOCK_SKEW = 300  # seconds by which a signer's clock may be ahead of ours
SIGNED = "signed"

_WORTH_A_THREAD = 8  # routes


class InFilter:
    def __init__(self, asn: int, regions: Mapping[bytes, Region], record: Record) -> None:
        self._asn, self._regions, self._record = asn, regions, record

    def admit(self, route: Announcement, now: float) -> Finding:
        return self._enter(route, *self._examine(route, now), now)

    def admit_all(
        self, routes: Sequence[Announcement], now: float, helper: Executor | None
    ) -> list[Finding]:
        """libsodium lets go of the interpreter's lock, so a helper thread can verify half."""
        half = len(routes) // 2
        if helper is None or half < _WORTH_A_THREAD:
            return [self.admit(route, now) for route in routes]
        later = helper.submit(lambda: [self._examine(route, now) for route in routes[half:]])
        findings = [self.admit(route, now) for route in routes[:half]]
        examined = zip(routes[half:], later.result(), strict=True)
        return findings + [self._enter(route, *found, now) for route, found in examined]

    def _enter(
        self, route: Announcement, finding: Finding, said: Statement | None, now: float
    ) -> Finding:
        """Routes that fail are recorded too, as routes that we may pass on but never sign."""
        if said is not None and finding.reason == SIGNED:
            faults = self._exceptions(route, said, now, direct=not finding.later)
            finding.exceptions = faults or None
        if route.peer is None:
            return finding
        session, prefixes = route.peer.session, route.prefixes
        # Never a loop, or two ASes could keep a dead route alive by signing it to and fro.
        looped = self._asn in members_of(route.path)
        trusted = finding.reason == SIGNED and not finding.later and not looped
        self._record.add(session, prefixes, Entry(route.path, finding.until if trusted else 0))
        if finding.exceptions:
            self._record.add(session, finding.exceptions, Entry(route.path, 0))
        return finding

    def withdraw(self, asked: Withdrawal, now: float, *, strict: bool) -> Sequence[Prefix]:
        """With `strict`, what an eBGP neighbour has signed goes only by its signature."""
        session, gone = asked.peer.session, asked.prefixes
        signed = self._signed_away(asked, now) if asked.section else set()
        if strict and asked.peer.asn != self._asn:
            gone = [p for p in gone if p in signed or not self._record.is_signed(session, p)]
        self._record.remove(session, gone)
        return gone

    def _examine(self, route: Announcement, now: float) -> tuple[Finding, Statement | None]:
        """All that needs no record, so any thread may do it, and in any order."""
        # iBGP rule 2: our AS's own route needs no signature. Rule 3: any other is checked again.
        if not route.path:
            return Finding("own-as"), None
        if route.section is None:
            return Finding("unsigned"), None
        try:
            said = decode_section(route.section)
        except MalformedError:
            return Finding("malformed"), None
        if said.kind == Kind.WITHDRAWAL:
            return Finding("malformed"), None
        signer, path = said.identity.asn, route.path
        tail, before = path[-said.length :], len(path) - said.length
        finding = Finding("path-mismatch", said.region, said.identity, said.recipient)
        originates = said.kind == Kind.ORIGIN
        if before < 0 or tail[0] != signer or (originates and set(tail) != {signer}):
            return finding, said
        while before and path[before - 1] == signer:  # a legacy router may prepend on its behalf
            before -= 1
        later = finding.later = path[:before]
        recipient = later[-1] if later else self._asn
        finding.reason, finding.until = self._check(route.section, said, tail, recipient, now)
        return finding, said

    def _check(
        self, section: bytes, said: Statement, tail: AsPath, recipient: object, now: float
    ) -> tuple[str, float]:
        """A reason, and until when it holds."""
        region = self._regions.get(said.region)
        if region is None:
            return "unknown-generator", NEVER
        if not region.holds(said.identity):
            return "outside-region", NEVER
        if not is_signed(section, said.identity, tail, region.key):
            return "bad-signature", NEVER
        if said.recipient != recipient:
            return "wrong-recipient", NEVER
        signed_at = said.timestamp / MICROSECONDS
        if signed_at > now + CLOCK_SKEW:
            return "future-timestamp", signed_at - CLOCK_SKEW + 1
        if region.epoch_at(signed_at) != said.identity.epoch:
            return "lapsed-epoch", NEVER
        if now >= signed_at + region.lifetime:
            return "stale-timestamp", NEVER
        return SIGNED, signed_at + region.lifetime

    def _exceptions(
        self, route: Announcement, said: Statement, now: float, *, direct: bool
    ) -> dict[Prefix, str]:
        faults: dict[Prefix, str] = {}
        if route.prefixes != said.prefixes:
            faults = dict.fromkeys(set(route.prefixes) - set(said.prefixes), "prefix-not-signed")
        if (owned := said.identity.prefix) is not None:
            outside = (p for p in route.prefixes if p != owned and not contains(owned, p))
            faults |= dict.fromkeys(outside, "prefix-not-owned")
        # Only a signer's own session keeps its statements in order.
        if direct and route.peer and route.peer.asn == said.identity.asn:
            sound = [p for p in route.prefixes if p not in faults] if faults else route.prefixes
            if stale := self._outdated(route.peer, sound, said, now):
                faults |= dict.fromkeys(stale, "replayed")
        return faults

    def _signed_away(self, asked: Withdrawal, now: float) -> set[Prefix]:
        assert asked.section is not None
        try:
            said = decode_section(asked.section)
        except MalformedError:
            return set()
        if said.kind != Kind.WITHDRAWAL or said.identity.asn != asked.peer.asn:
            return set()
        if self._check(asked.section, said, (), self._asn, now)[0] != SIGNED:
            return set()
        named = set(said.prefixes).intersection(asked.prefixes)
        return named.difference(self._outdated(asked.peer, [*named], said, now))

    def _outdated(
        self, peer: Peer, prefixes: Sequence[Prefix], said: Statement, now: float
    ) -> list[Prefix]:
        horizon = (now + CLOCK_SKEW) * MICROSECONDS
        return self._record.outdated(peer.session, prefixes, said.timestamp, horizon)
