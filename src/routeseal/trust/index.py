"""Every object that chains to a root, by AS, and its standing at a given time.

Objects come from anyone and in any order. Nothing is taken back: a revocation stays, and an
older PAL never replaces a newer one. What one key can make us keep is bounded.
"""

import heapq
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from enum import IntEnum

from routeseal.trust.certificates import Certificate, Level, Revocations, issued_by
from routeseal.trust.objects import Published, decode_item, item_of
from routeseal.trust.orphans import Orphans
from routeseal.trust.pal import Chunk, Pal
from routeseal.trust.shelf import Shelf
from routeseal.wire.envelope import Item
from routeseal.wire.reader import MalformedError

# For each key of an AS:
_MOST_SPEAKERS = 16
_MOST_REVOCATION_BYTES = 64 << 10


class Standing(IntEnum):
    """Best first."""

    LIVE = 0
    LAPSED = 1  # expired, or not yet valid
    REVOKED = 2


class TrustIndex:
    def __init__(self, roots: Iterable[Certificate]) -> None:
        self.roots = list(dict.fromkeys(roots))
        self.orphans = Orphans[Published](item_of)
        self._issuers: dict[bytes, list[Certificate]] = defaultdict(list)  # by their key's id
        self._certificates: dict[int, list[Certificate]] = {}
        self._revocations: dict[bytes, list[Revocations]] = {}  # by issuer
        self._revoked: dict[bytes, set[int]] = {}  # the serials on those lists
        self._shelves: dict[int, dict[bytes, Shelf]] = {}  # by AS and key
        self._boundaries: list[tuple[float, int]] = []  # a heap of times when an AS's dates turn
        self._scheduled: dict[int, float] = {}
        self._now = 0.0
        self._touched: set[int] = set()
        self._learned: list[Item] = []
        for root in self.roots:
            self._issuers[root.key.id].append(root)

    # Changes

    def add(self, objects: Iterable[Published], *, local: bool = False) -> None:
        """Ignores what does not check out. `local` objects may wait for an issuer without limit."""
        waiting = [(each, local) for each in objects][::-1]
        while waiting:
            each, is_local = waiting.pop()
            if isinstance(each, Revocations) and each.serials <= self._serials(each.issuer_id):
                continue
            signers = self._signers(each)
            if not signers:
                self.orphans.keep(each, patient=is_local)
            elif not is_local and all(map(self._is_revoked, signers)):
                continue  # so a registry can silence a key that floods us
            elif isinstance(each, Revocations):
                self._add_revocations(each, signers[0])
            elif isinstance(each, Chunk):
                self._add_chunk(each)
            elif self._add_certificate(each) and each.level is Level.AS:
                waiting += self.orphans.release(each.key.id)

    def add_items(self, items: Iterable[Item]) -> None:
        for item in items:
            with suppress(MalformedError):
                self.add([decode_item(item)])

    @property
    def has_news(self) -> bool:
        return bool(self._learned)

    @property
    def deadline(self) -> float:
        return self._boundaries[0][0] if self._boundaries else float("inf")

    def take_touched(self, now: float) -> set[int]:
        """ASes whose objects, or their standing, have changed since the last call."""
        if now < self._now:  # the clock was set back, so what had expired may be live again
            self._touched.update(self._certificates)
            self._boundaries, self._scheduled = [], {}  # and dates that had passed will come again
        self._now = now
        while now >= self.deadline:
            self._touched.add(heapq.heappop(self._boundaries)[1])
        touched, self._touched = self._touched, set()
        for asn in touched:
            self._schedule(asn, now)
        return touched

    def take_learned(self) -> list[Item]:
        learned, self._learned = self._learned, []
        return learned

    # Questions

    def ases(self) -> list[int]:
        return sorted(self._certificates)

    def certificates(self, asn: int, level: Level) -> list[Certificate]:
        """Newest first."""
        return [each for each in self._certificates.get(asn, ()) if each.level is level]

    def issuer_of(self, certificate: Certificate, now: float) -> Certificate:
        issuers = self._issuers_for(certificate.issuer_id, certificate.asn)
        return min(issuers, key=lambda issuer: self.standing(issuer, now))

    def standing(self, certificate: Certificate, now: float) -> Standing:
        if self._is_revoked(certificate):
            return Standing.REVOKED
        in_date = certificate.not_before <= now < certificate.expires
        own = Standing.LIVE if in_date else Standing.LAPSED
        if certificate.level is Level.ROOT:
            return own
        return max(own, self._key_standing(certificate.issuer_id, certificate.asn, now))

    def revocations(self, certificate: Certificate) -> list[Revocations]:
        """The lists that its issuer has signed."""
        return self._revocations.get(certificate.issuer_id, [])

    def pals(self, asn: int, now: float) -> list[Pal]:
        """Newest first. Whatever its serials, a lapsed key comes last and a revoked one is out."""
        ranked = [
            (standing, pal)
            for key_id, shelf in self._shelves.get(asn, {}).items()
            if (standing := self._key_standing(key_id, asn, now)) is not Standing.REVOKED
            for pal in shelf.pals
        ]
        ranked.sort(key=lambda pair: (pair[0], -pair[1].edition.serial, pair[1].edition))
        return [pal for _, pal in ranked]

    def current_pal(self, asn: int, now: float) -> Pal | None:
        """The newest, if it is live. When it expires, the one before does not come back."""
        for pal in self.pals(asn, now)[:1]:
            key = self._key_standing(pal.edition.issuer_id, asn, now)
            if key is Standing.LIVE and now < pal.edition.expires:
                return pal
        return None

    def objects(self) -> Iterator[Published]:
        """All but the roots, issuers first."""
        for level in (Level.AS, Level.SPEAKER):
            for asn in self._certificates:
                yield from self.certificates(asn, level)
        for lists in self._revocations.values():
            yield from lists
        for shelves in self._shelves.values():
            for shelf in shelves.values():
                yield from shelf.chunks()

    # Details

    def _serials(self, issuer_id: bytes) -> set[int]:
        return self._revoked.get(issuer_id, set())

    def _is_revoked(self, certificate: Certificate) -> bool:
        """A revocation ends the key, or its certificate from before a renewal would carry on."""
        serials = self._serials(certificate.issuer_id)
        return bool(serials) and any(
            each.serial in serials
            for each in self._certificates.get(certificate.asn, ())
            if each.key == certificate.key and each.issuer_id == certificate.issuer_id
        )

    def _issuers_for(self, key_id: bytes, asn: int) -> list[Certificate]:
        return [each for each in self._issuers.get(key_id, ()) if each.holds(asn)]

    def _key_standing(self, key_id: bytes, asn: int, now: float) -> Standing:
        """A key may have several certificates, as after a renewal. The best one counts."""
        return min(self.standing(each, now) for each in self._issuers_for(key_id, asn))

    def _signers(self, each: Published) -> list[Certificate]:
        issuers = self._issuers.get(each.issuer_id, [])
        if isinstance(each, Certificate):
            # A root's key certified as an AS's would make `standing` go round in a circle.
            circular = any(each.key == root.key for root in self.roots)
            return [] if circular else [issuer for issuer in issuers if issued_by(each, issuer)]
        if isinstance(each, Revocations):
            return [issuer for issuer in issuers[:1] if each.signed_by(issuer)]
        return [
            issuer
            for issuer in self._issuers_for(each.issuer_id, each.edition.asn)
            if issuer.level is Level.AS and each.signed_by(issuer.key)
        ]

    def _add_certificate(self, new: Certificate) -> bool:
        held = self._certificates.setdefault(new.asn, [])
        if new in held:
            return False
        held.append(new)
        held.sort(key=lambda each: (each.not_before, each.serial), reverse=True)
        if new.level is Level.AS:
            self._issuers[new.key.id].append(new)
        elif len(siblings := [e for e in held if e.issuer_id == new.issuer_id]) > _MOST_SPEAKERS:
            held.remove(oldest := self._oldest_to_spare(siblings))
            if oldest is new:
                return False
        self._note(new, [new.asn])
        return True

    def _oldest_to_spare(self, siblings: list[Certificate]) -> Certificate:
        """Never a revoked one while a renewal stays, which only that one shows to be revoked."""
        serials = self._serials(siblings[0].issuer_id)
        unlisted = {each.key for each in siblings if each.serial not in serials}
        return next(
            e for e in reversed(siblings) if e.serial not in serials or e.key not in unlisted
        )

    def _add_revocations(self, new: Revocations, issuer: Certificate) -> None:
        held = self._revocations.get(new.issuer_id, [])
        kept = [*(each for each in held if not each.serials <= new.serials), new]
        if issuer.level is Level.ROOT:
            added = new.serials - self._serials(new.issuer_id)
            every = (each for some in self._certificates.values() for each in some)
            self._note(new, [each.asn for each in every if each.serial in added])
        elif sum(len(each.der) for each in kept) <= _MOST_REVOCATION_BYTES:
            self._note(new, [each.asn for each in self._issuers[new.issuer_id]])
        else:
            return
        self._revocations[new.issuer_id] = kept
        self._revoked.setdefault(new.issuer_id, set()).update(new.serials)

    def _add_chunk(self, chunk: Chunk) -> None:
        asn = chunk.edition.asn
        shelf = self._shelves.setdefault(asn, {}).setdefault(chunk.issuer_id, Shelf())
        before = shelf.pals
        if shelf.add(chunk):
            self._note(chunk, [] if shelf.pals == before else [asn])

    def _note(self, learned: Published, ases: Iterable[int]) -> None:
        self._learned.append(item_of(learned))
        self._touched.update(ases)

    def _schedule(self, asn: int, now: float) -> None:
        dated = [*self._certificates.get(asn, ()), *self.roots]
        times = [time for each in dated for time in (each.not_before, each.expires)]
        times += [pal.edition.expires for pal in self.pals(asn, now)]
        upcoming = min((time for time in times if time > now), default=None)
        if upcoming is not None and not now < self._scheduled.get(asn, now) <= upcoming:
            self._scheduled[asn] = upcoming
            heapq.heappush(self._boundaries, (upcoming, asn))
        if len(self._boundaries) > 2 * len(self._scheduled):  # most have been overtaken
            self._boundaries = sorted((t, each) for each, t in self._scheduled.items() if t > now)
