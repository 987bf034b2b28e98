"""psBGP as the router sees it."""

from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from routeseal.base.errors import InputError
from routeseal.schemes.protocol import Announcement, Change, Context, Export, Origin, Seal
from routeseal.schemes.psbgp import survey
from routeseal.schemes.psbgp.claims import Claims
from routeseal.schemes.psbgp.habits import Habits
from routeseal.schemes.psbgp.listing import Listing
from routeseal.schemes.psbgp.origin import check_origin
from routeseal.schemes.psbgp.path import PathChecker
from routeseal.schemes.psbgp.section import SECTION_TYPE
from routeseal.schemes.psbgp.settings import PsbgpSettings
from routeseal.schemes.psbgp.shortcut import Shortcut
from routeseal.schemes.psbgp.signer import Identity, Signer
from routeseal.schemes.verdict import Verdict
from routeseal.schemes.verifier import Verifier
from routeseal.trust import keys
from routeseal.trust.certificates import Certificate, Level
from routeseal.trust.index import Standing, TrustIndex
from routeseal.trust.objects import Published, decode_file, item_of
from routeseal.wire.envelope import Item
from routeseal.wire.prefix import Prefix

_SESSION_LABEL = b"routeseal psbgp v1 tcp-md5\0"


class Psbgp:
    name = "psbgp"
    section_type = SECTION_TYPE
    names_recipient = False

    def __init__(self, settings: PsbgpSettings, context: Context) -> None:
        self.watched = tuple(path for path in (settings.key, settings.directory) if path)
        self._settings, self._context, self._asn = settings, context, context.asn
        self._index = TrustIndex(root for path in settings.roots for root in _roots(path, context))
        self._claims = Claims(settings, self._index)
        habits = Habits(self._index)
        paths = PathChecker(self._index, self._claims, habits)
        self._verifier = Verifier("psBGP", partial(check_origin, self._claims), paths)
        self._shortcut = Shortcut(habits, self._claims, self._asn)
        self._keys: dict[keys.PublicKey, keys.PrivateKey] = {}  # in the order of loading
        self._could_sign = False
        self._identity: Identity | None = None
        self._signer: Signer | None = None
        self._credentials: list[Item] = []
        self._change = Change()
        self._unsettled = False  # something was taken in since `_settle`

    def verify(self, routes: Sequence[Announcement], now: float) -> list[list[Verdict]]:
        self._settle(now)
        usual = zip(routes, self._shortcut.verify(routes, now), strict=True)
        return [found or self._verifier.verify(route, self._asn, now) for route, found in usual]

    def sign(self, exports: Sequence[Export], now: float) -> list[list[Seal]]:
        self._settle(now)
        if self._signer is None:
            return [[Seal(each.route.prefixes, each.route.section)] for each in exports]
        return [self._signer.sign(export, now) for export in exports]

    def load(self, path: Path, data: bytes, now: float) -> None:
        found = decode_file(path, data)
        if path == self._settings.key:
            secrets = [each for each in found if isinstance(each, keys.PrivateKey)]
            if not secrets:
                raise InputError(f"{path}: it holds no private key")
            for key in secrets:
                public = keys.public_key(key)
                self._keys[public] = self._keys.pop(public, key)  # a known one moves to the end
        elif any(isinstance(each, keys.PrivateKey) for each in found):
            raise InputError(f"{path}: it holds a private key, and this directory is for sharing")
        # A root in the directory is not trusted for being there.
        self._index.add([each for each in found if isinstance(each, Published)], local=True)
        self._unsettled = True

    def learn(self, objects: Iterable[Item], now: float) -> None:
        self._index.add_items(objects)
        self._unsettled = self._unsettled or self._index.has_news

    def objects(self) -> list[Item]:
        return [item_of(each) for each in self._index.objects()]

    def credentials(self, now: float) -> list[Item]:
        self._settle(now)
        return self._credentials

    def deadline(self) -> float:
        return 0 if self._unsettled or self._change != Change() else self._index.deadline

    def poll(self, now: float) -> Change:
        self._unsettled = True  # the clock may have been set
        self._settle(now)
        change, self._change = self._change, Change()
        return change

    def session_key(self, neighbor: int, now: float) -> bytes | None:
        self._settle(now)
        # Each end takes the newest certificates, which both can tell, whichever key it signs with.
        ours = [each for each in self._speakers(self._asn, now) if each.key in self._keys]
        theirs = self._speakers(neighbor, now)
        if not ours or not theirs:
            return None
        purpose = _SESSION_LABEL + b"".join(n.to_bytes(4) for n in sorted([self._asn, neighbor]))
        return keys.shared_secret(self._keys[ours[0].key], theirs[0].key, purpose).hex().encode()

    def describe(self, prefix: Prefix | None, now: float) -> dict[str, list[dict[str, Any]]]:
        self._settle(now)
        return survey.describe(self._index, self._claims, prefix, now)

    def origins(self, now: float) -> Iterable[Origin]:
        self._settle(now)
        return Listing(self._index, self._claims, now)

    def problems(self, originated: Iterable[Prefix], now: float) -> list[str]:
        self._settle(now)
        found = survey.stray_objects(self._index)
        if self._keys and self._key(now) is None:
            found.append(f"we cannot sign: our key has no live SpeakerCert of AS{self._asn}")
        signing = bool(self._keys)
        return found + survey.own_problems(self._claims, self._context, originated, signing=signing)

    def _settle(self, now: float) -> None:
        """Bring all that is derived from the index up to date, and note what that touches."""
        if not self._unsettled and now < self._index.deadline:
            return
        self._unsettled = False
        touched = self._index.take_touched(now)
        if touched:
            self._shortcut.forget()
        shift = self._claims.refresh(touched, now)
        change = self._change
        change.ases |= touched | shift.origins
        change.prefixes |= shift.space
        change.learned += self._index.take_learned()
        change.warnings += survey.conflicts(self._claims, shift.owners)
        self._choose_identity(now)
        if self._asn in touched | shift.origins or not touched.isdisjoint(self._context.neighbors):
            credentials = survey.credentials(self._index, self._claims, self._asn, now)
            if credentials != self._credentials:
                self._credentials, change.resign = credentials, True

    def _choose_identity(self, now: float) -> None:
        key, pal = self._key(now), self._claims.pals.get(self._asn)
        if self._could_sign and not (key and pal):
            self._change.warnings.append("we cannot sign: our SpeakerCert or PAL has lapsed")
        self._could_sign = bool(key and pal)
        if pal and pal.assertions.signs_all:  # a lapsed signature is unknown, a missing one invalid
            key = key or self._key(now, Standing.LAPSED)
        identity = Identity(key, pal) if key and pal else None
        if identity != self._identity:
            self._identity = identity
            self._signer = identity and Signer(identity, self._settings.lifetime, self._verifier)
            self._change.resign = True

    def _key(self, now: float, standing: Standing = Standing.LIVE) -> keys.PrivateKey | None:
        """The last one loaded that has a SpeakerCert of this standing."""
        certified = {each.key for each in self._speakers(self._asn, now, standing)}
        return next((self._keys[key] for key in reversed(self._keys) if key in certified), None)

    def _speakers(
        self, asn: int, now: float, standing: Standing = Standing.LIVE
    ) -> list[Certificate]:
        held = self._index.certificates(asn, Level.SPEAKER)
        return [each for each in held if self._index.standing(each, now) is standing]


def _roots(path: Path, context: Context) -> list[Certificate]:
    found = [each for file, data in context.read(path).items() for each in decode_file(file, data)]
    roots = [each for each in found if isinstance(each, Certificate) and each.level is Level.ROOT]
    if not roots:
        raise InputError(f"{path}: it holds no registry's root certificate")
    return roots
