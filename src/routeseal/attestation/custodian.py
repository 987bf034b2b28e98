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
from routeseal.wire.fields import Endpoint, parse_address
from routeseal.wire.reader import MalformedError

_LONGEST_WAIT = 60.0
_MOST_CHALLENGES = 64


@dataclass
class _Chore:
    """Work that is tried again after a failure, later each time."""

    what: str
    due: float = 0
    wait: float = 1
    error: str | None = None

    def is_due(self, now: float) -> bool:
        """Also if the clock has been set back."""
        return self.due != NEVER and not now < self.due <= now + _LONGEST_WAIT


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
            _Server((host, port), _Chore(f"key generator {Endpoint(parse_address(host), port)}"))
            for host, port in start.servers
        ]
        self._router: RouterIdentity | None = None
        self._stamp: object = None  # of the keyring's file, when we last read it
        self._reported: object = None
        self.holdings, self._warned = Holdings(), set[str]()

    def due(self, now: float) -> float:
        """When `tend` next has work that no change to a file causes."""
        turns = ((each.epoch_at(now) + 1) * each.epoch for each in self._safe.regions.values())
        return min([self._opening.due, *(each.chore.due for each in self._servers), *turns])

    def open(self, now: float) -> None:
        """At first, after a failure, and after `pki router install`."""
        if self._opening.due == NEVER or self._opening.is_due(now):
            self._try(self._opening, self._open, now)

    def tend(self, now: float) -> None:
        self.open(now)
        for server in self._servers:
            self._attend(now)  # a visit can be slow, and the router must not wait for it
            if server.chore.is_due(now):
                self._try(server.chore, partial(self._visit, server, now), now)
        self._attend(now)

    def _attend(self, now: float) -> None:
        while self.challenges:
            try:
                self._prove(self.challenges.popleft(), now)
            except RoutesealError as error:
                self.news.append(Status(warnings=[f"cannot answer a challenge: {error}"]))
        troubles = self._troubles(now)
        state = self.keys, troubles, [each.epoch_at(now) for each in self._safe.regions.values()]
        if state != self._reported:
            self._reported = state
            self._report(troubles, now)

    def _try(self, chore: _Chore, work: Callable[[], float], now: float) -> None:
        """`work` returns how long to wait before it is due again."""
        try:
            chore.due, chore.wait, chore.error = now + work(), 1, None
        except (RoutesealError, MalformedError) as error:
            chore.due, chore.error = now + chore.wait, f"{chore.what}: {error}"
            chore.wait = min(2 * chore.wait, self._longest_wait())

    def _longest_wait(self) -> float:
        return min(_LONGEST_WAIT, *(each.epoch / 4 for each in self._safe.regions.values()))

    def _open(self) -> float:
        if self._router is None:
            self._router = self._safe.platform.identity()
            if self._router.kind == "vault":
                self.news.append(Status(warnings=[vault.WARNING]))
        stamp = files.stamp(self._safe.path)  # first, so that no install can slip past us
        if stamp is None or stamp != self._stamp:
            self._take(self._safe.open())
            self._stamp = stamp
        if self._opening.error:  # we have not been asking for keys
            for server in self._servers:
                server.chore.due = 0
        return NEVER

    def _take(self, keyring: Keyring) -> None:
        self.keys = Keys(self._asn, self._safe.regions, keyring.epochs)

    def _prove(self, asked: Prove, now: float) -> None:
        digest = challenge.bound(asked.nonce, asked.peer.asn, self._asn)
        proof = challenge.prove(digest, self._safe.platform, self.keys.of_as(now))
        self.news.append(Status(proofs=[(asked.peer, proof)]))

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
        if listing and not self._opening.error and self._lacks_keys(region, listing, now):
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

    def _troubles(self, now: float) -> list[str]:
        chores = [self._opening, *(each.chore for each in self._servers)]
        errors = [each.error for each in chores if each.error]
        if self.keys.of_as(now) or self._opening.error:
            return errors
        if any(each.identity.prefix is None for each in self.keys.all):
            return [*errors, "lapsed-epoch: our keys are for other epochs than this one"]
        if errors or not all(each.due for each in chores):  # a first visit may yet bring keys
            return errors
        if not self.keys.all and self._safe.has_other_keyrings():
            return ["wrong-pcr: our keys are sealed to other software or rules than these"]
        return [f"we have no key of AS{self._asn}; docs/tbgp-keys.md says how to get one"]

    def _report(self, troubles: list[str], now: float) -> None:
        """Each trouble is logged once, when it starts."""
        live = [k for k in self.keys.all if k.identity.epoch >= k.region.epoch_at(now)]
        before, warned = self.holdings, self._warned
        self.holdings = Holdings(
            str(self._router or ""),
            self._safe.measurement,
            tuple((each.region.id, each.identity) for each in live),
            "; ".join(troubles) or None,
        )
        lead = "" if self.keys.of_as(now) else "we cannot sign: "
        lines = [lead + each for each in troubles]
        self._warned = set(lines)
        status = Status(holdings=self.holdings, warnings=[e for e in lines if e not in warned])
        if not set(self.holdings.keys) <= set(before.keys):
            status.notes.append(f"we hold {count(len(live), 'key')}, sealed by {self._router}")
        elif warned and not lines:
            status.notes.append("our keys and their generators are within reach again")
        if status != Status(holdings=before):
            self.news.append(status)
