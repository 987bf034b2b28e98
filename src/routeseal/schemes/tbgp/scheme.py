"""TBGP as the router sees it. It holds no key: the attestation service verifies and signs."""

import secrets
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from routeseal.schemes import roster_survey
from routeseal.schemes.protocol import (
    Announcement,
    Change,
    Choice,
    Context,
    Export,
    Peer,
    Seal,
    Withdrawal,
)
from routeseal.schemes.tbgp import challenge, requests, survey
from routeseal.schemes.tbgp.inbound import CLOCK_SKEW
from routeseal.schemes.tbgp.link import Link, batches
from routeseal.schemes.tbgp.outbound import BREACHES, NO_KEY
from routeseal.schemes.tbgp.requests import Finding, Holdings, Outgoing, Signing, Status
from routeseal.schemes.tbgp.section import SECTION_TYPE, Kind
from routeseal.schemes.tbgp.settings import TbgpSettings
from routeseal.schemes.tbgp.verdicts import SERVICE_DOWN, verdicts
from routeseal.schemes.verdict import NEVER, Verdict
from routeseal.trust import failures
from routeseal.trust.generator.rosters import Rosters, read_regions
from routeseal.wire.envelope import Item
from routeseal.wire.prefix import Prefix

_PROOF_INTERVAL = 1.0  # or neighbours could keep our TPM busy


def start_of(settings: TbgpSettings, context: Context) -> requests.Start:
    found = (file for path in settings.generators for file in context.read(path).items())
    regions = read_regions(found, settings.generators[0])
    return requests.Start(
        context.asn,
        tuple(regions.values()),
        str(settings.vault.absolute()),
        settings.tpm,
        settings.pcr,
        [(str(each.address), each.port) for each in settings.servers],
        settings.unsigned_withdrawals == "ignore",
    )


class Tbgp:
    name = "tbgp"
    section_type = SECTION_TYPE
    names_recipient = True

    def __init__(self, settings: TbgpSettings, context: Context) -> None:
        self.watched: tuple[Path, ...] = (settings.directory,) if settings.directory else ()
        start = start_of(settings, context)
        self._context, self._link = context, Link(context.service, start)
        self._rosters = Rosters({each.id: each for each in start.regions})
        self._change = Change()
        self._life = 0  # of the service, at the last poll
        self._poll_at = NEVER
        self._latest = 0.0  # time at which we have judged or signed
        self._set_back_from: list[float] = []  # neighbours may hold timestamps up to these
        self._holdings: Holdings | None = None
        self._lacked_a_key = False
        self._challenges: dict[Peer, bytes | Verdict] = {}  # what is to be quoted, or the outcome
        self._to_prove: dict[Peer, bytes] = {}  # the last nonce from each, in turn
        self._prove_at = 0.0

    def verify(self, routes: Sequence[Announcement], now: float) -> list[list[Verdict]]:
        self._settle(now)
        findings: list[Finding] = []
        for batch in batches(
            routes, lambda r: len(r.prefixes) + len(r.path) + len(r.section or "")
        ):
            answer = self._link.ask(requests.FilterIn(batch), list[Finding], now)
            findings += answer or [Finding(_unchecked(each)) for each in batch]
        failures.note(sum(each.reason == "bad-signature" for each in findings))  # in the service
        return [verdicts(*pair, self._rosters) for pair in zip(routes, findings, strict=True)]

    def sign(self, exports: Sequence[Export], now: float) -> list[list[Seal]]:
        asked = [(e.route.prefixes, e.route.path, e.recipient) for e in exports if e.recipient]
        answers = iter(self._filter_out(asked, now))
        return [
            [self._seal(signing, export) for signing in next(answers)]
            if export.recipient  # iBGP rule 4
            else [self._within_our_as(export, now)]
            for export in exports
        ]

    def sign_withdrawal(self, prefixes: Sequence[Prefix], recipient: int, now: float) -> list[Seal]:
        [signings] = self._filter_out([(prefixes, None, recipient)], now)
        return [Seal(each.prefixes, each.section) for each in signings]

    def choose(self, choices: Sequence[Choice]) -> None:
        self._link.tell(requests.Choose(choices))

    def withdraw(self, withdrawals: Sequence[Withdrawal], now: float) -> list[Sequence[Prefix]]:
        honoured = self._link.ask(requests.Withdraw(withdrawals), list[Sequence[Prefix]], now)
        return honoured or [each.prefixes for each in withdrawals]

    def forget(self, peer: Peer, prefixes: Sequence[Prefix] | None) -> None:
        self._link.tell(requests.Forget(peer.session, prefixes))
        if prefixes is None:
            self._challenges.pop(peer, None)
            self._to_prove.pop(peer, None)

    def challenge(self, peer: Peer, now: float) -> None:
        nonce = secrets.token_bytes(challenge.NONCE_SIZE)
        self._challenges[peer] = challenge.bound(nonce, self._context.asn, peer.asn)
        self._change.messages.append((peer, bytes([Kind.CHALLENGE]) + nonce))

    def hear(self, peer: Peer, section: bytes, now: float) -> None:
        if section[0] == Kind.CHALLENGE and len(section) == 1 + challenge.NONCE_SIZE:
            self._to_prove[peer] = section[1:]
        elif section[0] == Kind.PROOF and isinstance(digest := self._challenges.get(peer), bytes):
            outcome = challenge.check_proof(section, digest, peer.asn, self._rosters, now)
            self._challenges[peer] = outcome

    def outcome(self, peer: Peer) -> Verdict | None:
        found = self._challenges.get(peer)
        return found if isinstance(found, Verdict) else None

    def load(self, path: Path, data: bytes, now: float) -> None:
        self._rosters.load(path, data)

    def learn(self, objects: Iterable[Item], now: float) -> None:
        self._rosters.learn(objects)

    def objects(self) -> list[Item]:
        return self._rosters.objects()

    def credentials(self, now: float) -> list[Item]:
        return []

    def session_key(self, neighbor: int, now: float) -> bytes | None:
        return None

    def deadline(self) -> float:
        if self._link.notices or self._life != self._link.channel.life or self._change != Change():
            return 0
        proof = self._prove_at if self._to_prove else NEVER
        return min(self._poll_at, self._rosters.deadline, proof, *self._set_back_from)

    def poll(self, now: float) -> Change:
        if self._to_prove and not now < self._prove_at <= now + _PROOF_INTERVAL:
            peer, self._prove_at = next(iter(self._to_prove)), now + _PROOF_INTERVAL
            self._link.tell(requests.Prove(peer, self._to_prove.pop(peer)))
        status = self._link.ask(requests.Poll(), Status, now)
        self._follow_life(now)
        self._poll_at = NEVER
        if status is not None:
            self._follow_status(status)
        self._settle(now)
        change, self._change = self._change, Change()
        return change

    def describe(self, prefix: Prefix | None, now: float) -> dict[str, list[dict[str, Any]]]:
        return survey.describe(self._holdings, self._rosters, prefix, now)

    def problems(self, originated: Iterable[Prefix], now: float) -> list[str]:
        self._settle(now)
        context = self._context
        return roster_survey.problems(
            context.asn, context.neighbors.items(), originated, self._rosters
        )

    def _filter_out(self, routes: Sequence[Outgoing], now: float) -> list[list[Signing]]:
        self._settle(now)
        signings: list[list[Signing]] = []
        for batch in batches(routes, lambda r: len(r[0]) + len(r[1] or ())):
            answer = self._link.ask(requests.FilterOut(batch), list[list[Signing]], now)
            signings += answer or [[Signing(prefixes, NO_KEY)] for prefixes, _, _ in batch]
        return signings

    def _seal(self, signing: Signing, export: Export) -> Seal:
        if signing.reason in BREACHES:
            refusal = f"the attestation service will not sign, since {BREACHES[signing.reason]}"
            return Seal(signing.prefixes, None, refusal=refusal)
        self._lacked_a_key |= signing.reason == NO_KEY
        return Seal(signing.prefixes, signing.section or export.route.section, signing.renew_at)

    def _within_our_as(self, export: Export, now: float) -> Seal:
        """iBGP rule 1: it goes on as it came. A new aggregate is asked about in this way too."""
        prefixes = export.route.prefixes
        if export.parts and self._link.ask(requests.MayAggregate(prefixes[0]), bool, now) is False:
            self._lacked_a_key = True
            refusal = "we have no key for it, and fully trusted routes do not cover it"
            return Seal(prefixes, None, refusal=refusal)
        return Seal(prefixes, export.route.section)

    def _settle(self, now: float) -> None:
        if now < self._latest - CLOCK_SKEW:  # the clock was set back, and all our dates are wrong
            self._change.everything = self._change.resign = True
            self._set_back_from.append(self._latest + 1)
            self._latest = self._rosters.deadline = now
        if now >= min(self._set_back_from, default=NEVER):  # until now, ours looked like replays
            self._set_back_from = [each for each in self._set_back_from if each > now]
            self._link.tell(requests.SignAfresh())
            self._change.resign = True
        self._latest = max(self._latest, now)
        if now >= self._rosters.deadline:
            self._change.everything |= self._rosters.refresh(now)
            self._change.learned += self._rosters.take_news()

    def _follow_life(self, now: float) -> None:
        life, change = self._link.channel.life, self._change
        if life != self._life and self._life:
            self._holdings = None
            change.warnings.append("the attestation service is down, so we sign nothing")
        if life != self._life and life:  # its record is empty
            change.everything = change.resign = True
            change.notes.append("the attestation service is up")
            if now < self._latest:  # and it does not know that the clock was set back
                self._set_back_from.append(self._latest + 1)
        self._life = life

    def _follow_status(self, status: Status) -> None:
        change, self._poll_at = self._change, status.again_at
        change.warnings += status.warnings
        change.notes += status.notes
        change.messages += status.proofs
        for roster in status.rosters:  # the service has checked them
            self._rosters.add(roster)
        if status.holdings is not None:
            self._holdings = status.holdings
            change.resign |= self._lacked_a_key
            self._lacked_a_key = False


def _unchecked(route: Announcement) -> str:
    if not route.path:
        return "own-as"
    return "unsigned" if route.section is None else SERVICE_DOWN
