"""Grassroots-PKI as the router sees it."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from routeseal.base.errors import InputError, RoutesealError
from routeseal.schemes.grassroots import survey
from routeseal.schemes.grassroots.precedence import Precedence
from routeseal.schemes.grassroots.section import SECTION_TYPE
from routeseal.schemes.grassroots.settings import GrassrootsSettings
from routeseal.schemes.grassroots.signer import Signer
from routeseal.schemes.grassroots.verifier import Signature, Verifier
from routeseal.schemes.grassroots.watch import Sighting, Watch
from routeseal.schemes.protocol import Announcement, Change, Context, Export, Origin, Seal
from routeseal.schemes.verdict import NEVER, Verdict
from routeseal.trust.certificates import Revocations, decode_revocations
from routeseal.trust.grassroots.anchors import Anchors, Published
from routeseal.trust.grassroots.certificates import Certificate, decode_certificate, decode_file
from routeseal.trust.grassroots.sightings import open_store
from routeseal.trust.grassroots.wallet import Wallet
from routeseal.wire.aspath import PathElement
from routeseal.wire.envelope import Item
from routeseal.wire.prefix import Prefix, PrefixMap
from routeseal.wire.reader import MalformedError

CERTIFICATE, REVOCATIONS = 5, 6  # their types among trust objects

_STORE_POLL_SECONDS = 1.0


class Grassroots:
    name = "grassroots"
    section_type = SECTION_TYPE
    names_recipient = False

    def __init__(self, settings: GrassrootsSettings, context: Context) -> None:
        self.watched: tuple[Path, ...] = (settings.directory,)
        self._settings, self._asn = settings, context.asn
        self._anchors = Anchors(
            *(_trusted(each, context) for each in (settings.roots, settings.anchors))
        )
        self._store = open_store(context.state_dir, settings.seed)
        self._change = Change()
        self._precedence = Precedence(self._anchors, self._store)
        self._watch = Watch(settings, self._precedence, lambda: self._change)
        self._verifier = Verifier(self._precedence, self._watch.hold_down)
        self._wallet, self._signer = Wallet(), Signer(context.asn, settings.lifetime, PrefixMap())
        self._wallet_at = 0.0
        self._store_at = 0.0 if context.state_dir else NEVER

    def verify(self, routes: Sequence[Announcement], now: float) -> list[list[Verdict]]:
        self._settle(now)
        return [self._verify(route, now) for route in routes]

    def sign(self, exports: Sequence[Export], now: float) -> list[list[Seal]]:
        self._settle(now)
        return [
            self._signer.sign(route.prefixes, now)
            if route.section is None and set(route.path) <= {self._asn}
            else [Seal(route.prefixes, route.section)]
            for route in (export.route for export in exports)
        ]

    def prefer(self, routes: Sequence[Announcement], lost: Sequence[Prefix], now: float) -> None:
        self._settle(now)
        self._watch.lose(lost, now)
        for route in routes:
            origin, neighbor = self._origin(route), route.peer.asn if route.peer else self._asn
            asn, is_ours = origin if isinstance(origin, int) else None, self._is_ours(route)
            for prefix, signature in self._signatures(route, now).items():
                seen = Sighting(asn, signature.claims, NEVER if is_ours else signature.until)
                self_signed = signature.lineage is not None and signature.lineage.self_signed
                self._watch.prefer(prefix, seen, self_signed, neighbor, now)

    def clock_stepped(self, seconds: float) -> None:
        self._watch.hold_down.clock_stepped(seconds)
        self._anchors.deadline = self._wallet_at = 0
        self._store_at += seconds

    def origins(self, now: float) -> Iterable[Origin]:
        self._settle(now)
        return survey.origins(self._precedence, self._watch, now)

    def load(self, path: Path, data: bytes, now: float) -> None:
        found = decode_file(path, data)
        self._wallet.add(found)
        self._wallet_at = 0
        for each in found:
            if isinstance(each, Published):
                self._anchors.add(each, now, local=True)

    def learn(self, objects: Iterable[Item], now: float) -> None:
        for kind, data in objects:
            if kind in (CERTIFICATE, REVOCATIONS):
                self._settle(now)  # so that the authority before it counts
                with suppress(MalformedError):
                    decode = decode_certificate if kind == CERTIFICATE else decode_revocations
                    self._anchors.add(decode(data), now)

    def objects(self) -> list[Item]:
        return [_item(each) for each in self._anchors.objects()]

    def credentials(self, now: float) -> list[Item]:
        return []  # they are in the section itself

    def session_key(self, neighbor: int, now: float) -> bytes | None:
        return None

    def deadline(self) -> float:
        if self._change != Change() or self._anchors.has_news:
            return 0
        waits = self._anchors.deadline, self._wallet_at, self._store_at
        return min(self._watch.hold_down.deadline, *waits)

    def poll(self, now: float) -> Change:
        self._settle(now)
        if now >= self._store_at:
            self._store_at = now + _STORE_POLL_SECONDS
            try:
                self._change.everything |= self._store.reload()
            except RoutesealError as error:
                self._change.warnings.append(str(error))
        self._watch.accept_ripe(now)
        learned, touched, reshaped = self._anchors.take_news()
        change, self._change = self._change, Change()
        change.learned += map(_item, learned)
        change.prefixes |= touched
        change.everything |= reshaped
        return change

    def describe(self, prefix: Prefix | None, now: float) -> dict[str, list[dict[str, Any]]]:
        self._settle(now)
        return survey.describe(self._precedence, self._watch, prefix)

    def problems(self, originated: Iterable[Prefix], now: float) -> list[str]:
        self._settle(now)
        return survey.problems(originated, self._signer.credentials)

    def _verify(self, route: Announcement, now: float) -> list[Verdict]:
        found = self._signatures(route, now)
        return [self._verifier.verdict(each, found[each], now) for each in route.prefixes]

    def _signatures(self, route: Announcement, now: float) -> dict[Prefix, Signature]:
        """Our AS's routes count as we sign them, so that our own key waits like any other."""
        seals = [Seal(route.prefixes, route.section)]
        if self._is_ours(route):
            seals = self._signer.sign(route.prefixes, now)
        found: dict[Prefix, Signature] = {}
        for seal in seals:
            some = self._verifier.signatures(seal.section, seal.prefixes, self._origin(route), now)
            if lineage := next((each.lineage for each in some if each.lineage), None):
                self._watch.follow_succession(lineage, now)
            found.update(zip(seal.prefixes, some, strict=True))
        return found

    def _origin(self, route: Announcement) -> PathElement:
        return route.path[-1] if route.path else self._asn

    def _is_ours(self, route: Announcement) -> bool:
        is_internal = route.peer is None or route.peer.asn == self._asn
        return is_internal and route.section is None and not route.path

    def _settle(self, now: float) -> None:
        if not self._anchors.is_current(now):
            self._anchors.refresh(now)
        if now >= self._wallet_at:
            self._wallet_at = self._wallet.next_turn(now)
            credentials = self._wallet.credentials(now)
            old, new = (
                {p: each.certificates for p, each in held.exact.items()}
                for held in (self._signer.credentials, credentials)
            )
            if new != old:
                self._signer = Signer(self._asn, self._settings.lifetime, credentials)
                self._change.resign = self._change.everything = True  # our own routes' keys too


def _item(found: Published) -> Item:
    return REVOCATIONS if isinstance(found, Revocations) else CERTIFICATE, found.der


def _trusted(paths: Iterable[Path], context: Context) -> list[Certificate]:
    found = []
    for path in paths:
        held = [each for file in context.read(path).items() for each in decode_file(*file)]
        authorities = [each for each in held if isinstance(each, Certificate) and each.is_authority]
        if not authorities:
            raise InputError(f"{path}: it holds no authority's certificate")
        found += authorities
    return found
