"""The slow work of the attestation service: the TPM, and the generators on the network.

It may run in a thread of its own. It hands over `keys` whole, and all else through `news`.
"""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from routeseal.attestation import wire
from routeseal.attestation.safe import Safe
from routeseal.base import files
from routeseal.base.errors import RoutesealError
from routeseal.base.text import count
from routeseal.schemes.tbgp import challenge
from routeseal.schemes.tbgp.keys import Keys
from routeseal.schemes.tbgp.requests import Holdings, Prove, Start, Status
from routeseal.schemes.verdict import NEVER
from routeseal.trust.generator.region import Identity, Region
from routeseal.trust.generator.roster import Listing, Roster
from routeseal.trust.platform import vault
from routeseal.trust.platform.evidence import RouterIdentity
from routeseal.trust.platform.keyring import Keyring
from routeseal.wire.reader import MalformedError

_LONGEST_WAIT = 60.0
_MOST_CHALLENGES = 64


@dataclass
class _Chore:
    """Work that is tried again after a failure, later each time, and logged once."""

    what: str
    due: float = 0
    wait: float = 1
    error: str | None = None


@dataclass
class _Server:
    address: tuple[str, int]
    chore: _Chore
    known: bytes = b""
    roster: tuple[Region, Roster] | None = None


class Custodian:
    def __init__(self, start: Start, software: bytes | None = None) -> None:
        self._asn, self._safe = start.asn, Safe(start, software)
        self.keys = Keys(self._asn, self._safe.regions)
        self.challenges: deque[Prove] = deque(maxlen=_MOST_CHALLENGES)
        self.news: deque[Status] = deque()
        self._opening = _Chore("cannot open our keys")
        self._servers = [
            _Server(each, _Chore(f"key generator {each[0]} port {each[1]}"))
            for each in start.servers
        ]
        self._router: RouterIdentity | None = None
        self._stamp: object = None  # of the keyring's file, when we last read it
        self._holdings = Holdings()

    def due(self, now: float) -> float:
        """When `tend` next has work that no change to a file causes."""
        turns = ((each.epoch_at(now) + 1) * each.epoch for each in self._safe.regions.values())
        return min([self._opening.due, *(each.chore.due for each in self._servers), *turns])

    def open(self, now: float) -> None:
        """At first, after a failure, and after `pki router install`."""
        changed = self._opening.due == NEVER and files.stamp(self._safe.path) != self._stamp
        if changed or now >= self._opening.due:
            self._try(self._opening, self._open, now)

    def tend(self, now: float) -> None:
        self.open(now)
        while self.challenges:
            self._try(_Chore("cannot answer a challenge"), partial(self._prove, now), now)
        for server in self._servers:
            if not now < server.chore.due <= now + _LONGEST_WAIT:
                self._try(server.chore, partial(self._visit, server, now), now)
        self._report(now)

    def _try(self, chore: _Chore, work: Callable[[], float], now: float) -> None:
        """`work` returns how long to wait before it is due again."""
        try:
            chore.due, chore.wait, chore.error = now + work(), 1, None
        except (RoutesealError, MalformedError) as error:
            if str(error) != chore.error:
                self.news.append(Status(warnings=[f"{chore.what}: {error}"]))
            chore.due, chore.error = now + chore.wait, str(error)
            chore.wait = min(2 * chore.wait, self._longest_wait())

    def _longest_wait(self) -> float:
        return min(_LONGEST_WAIT, *(each.epoch / 4 for each in self._safe.regions.values()))

    def _open(self) -> float:
        if self._router is None:
            self._router = self._safe.platform.identity()
            if self._router.kind == "vault":
                self.news.append(Status(warnings=[vault.WARNING]))
        stamp = files.stamp(self._safe.path)
        self._take(self._safe.open())
        self._stamp = stamp or files.stamp(self._safe.path)
        return NEVER

    def _take(self, keyring: Keyring) -> None:
        self.keys = Keys(self._asn, self._safe.regions, keyring.epochs)

    def _prove(self, now: float) -> float:
        asked, platform = self.challenges.popleft(), self._safe.platform
        digest = challenge.bound(asked.nonce, asked.peer.asn, self._asn)
        proof = challenge.prove(digest, platform, self.keys.of_as(now))
        self.news.append(Status(proofs=[(asked.peer, proof)]))
        return NEVER

    def _visit(self, server: _Server, now: float) -> float:
        answer = wire.ask(server.address, wire.Question(server.known))
        if signed := answer.roster:
            if (region := self._safe.regions.get(signed.region)) is None:
                raise RoutesealError("it is not among our generators")
            server.roster, server.known = (region, signed.open(region)), signed.signature
            self.news.append(Status(rosters=[signed]))
        if server.roster is None or answer.nonce is None:
            raise RoutesealError("it sent no roster or no nonce")
        region, roster = server.roster
        listing = next((each for each in roster.listings if each.asn == self._asn), None)
        if listing is None and region.holds_as(self._asn):
            raise RoutesealError(f"it has not enrolled AS{self._asn}")
        if listing is not None and self._lacks_keys(region, listing, now):
            request = self._safe.request(answer.nonce)
            if (grant := wire.ask(server.address, wire.Question(request=request)).grant) is None:
                raise RoutesealError("it sent no keys")
            self._take(self._safe.install(grant, now))
        return self._longest_wait()

    def _lacks_keys(self, region: Region, listing: Listing, now: float) -> bool:
        """We hold each epoch's keys from the start of the one before."""
        names = [*listing.space.prefixes(), *([None] if region.holds_as(self._asn) else [])]
        held = {each.identity for each in self.keys.all if each.region is region}
        epoch = region.epoch_at(now)
        return not held >= {
            Identity(e, self._asn, name) for e in (epoch, epoch + 1) for name in names
        }

    def _report(self, now: float) -> None:
        live = [k for k in self.keys.all if k.identity.epoch >= k.region.epoch_at(now)]
        holdings = Holdings(
            str(self._router or ""),
            self._safe.measurement,
            tuple((each.region.id, each.identity) for each in live),
            self._problem(now),
        )
        before, self._holdings = self._holdings, holdings
        if holdings != before:
            status = Status(holdings=holdings)
            if holdings.problem not in (None, before.problem):
                status.warnings.append(f"we cannot sign: {holdings.problem}")
            if not set(holdings.keys) <= set(before.keys):
                status.notes.append(f"we hold {count(len(live), 'key')}, sealed by {self._router}")
            self.news.append(status)

    def _problem(self, now: float) -> str | None:
        if self.keys.of_as(now):
            return None
        if failure := next(filter(None, [self._opening.error, *self._server_errors()]), None):
            return failure
        if any(each.identity.prefix is None for each in self.keys.all):
            return "lapsed-epoch: our keys are for other epochs than this one"
        if not self.keys.all and self._safe.has_other_keyrings():
            return "wrong-pcr: our keys are sealed to other software or rules than these"
        return f"we have no key of AS{self._asn}; docs/tbgp-keys.md says how to get one"

    def _server_errors(self) -> list[str | None]:
        return [each.chore.error for each in self._servers]
