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
from routeseal.trust.pal import Chunk, Edition, Pal, assemble
from routeseal.wire.envelope import Item
from routeseal.wire.reader import MalformedError

# For each key of an AS:
_MOST_SPEAKERS = 16
_MOST_PALS = 8  # the older ones only give meaning to the bit vectors of routes still under way
_MOST_DRAFTS = 2  # PALs of which some chunks have yet to come
_MOST_REVOCATION_LISTS = 64


class Standing(IntEnum):
    """Best first."""

    LIVE = 0
    LAPSED = 1  # expired, or not yet valid
    REVOKED = 2


class TrustIndex:
    def __init__(self, roots: Iterable[Certificate]) -> None:
        self.roots = list(dict.fromkeys(roots))
        self.orphans = Orphans()
        self._issuers: dict[bytes, list[Certificate]] = defaultdict(list)  # by their key's id
        self._certificates: dict[int, list[Certificate]] = {}
        self._revocations: dict[bytes, list[Revocations]] = {}  # by issuer
        self._pals: dict[int, list[Pal]] = {}  # newest first
        self._drafts: dict[bytes, dict[Edition, dict[int, Chunk]]] = defaultdict(dict)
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
            each, patient = waiting.pop()
            signers = self._signers(each)
            if not signers:
                self.orphans.keep(each, patient=patient)
            elif isinstance(each, Revocations):
                self._add_revocations(each, signers[0])
            elif isinstance(each, Chunk):
                self._add_chunk(each)
            elif self._add_certificate(each):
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
        if any(certificate.serial in each.serials for each in self.revocations(certificate)):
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
        """Newest first. Those of a revoked key count for nothing, whatever their serial."""
        return [
            pal
            for pal in self._pals.get(asn, ())
            if self._key_standing(pal.edition.issuer_id, asn, now) is not Standing.REVOKED
        ]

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
        for pals in self._pals.values():
            yield from (chunk for pal in pals for chunk in pal.chunks)
        for drafts in self._drafts.values():
            yield from (chunk for chunks in drafts.values() for chunk in chunks.values())

    # Details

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
            held.remove(siblings[-1])
            if siblings[-1] is new:
                return False
        self._note(new, [new.asn])
        return True

    def _add_revocations(self, new: Revocations, issuer: Certificate) -> None:
        held = self._revocations.get(new.issuer_id, [])
        added = new.serials.difference(*(each.serials for each in held))
        kept = [each for each in held if not each.serials <= new.serials]
        if added and (issuer.level is Level.ROOT or len(kept) < _MOST_REVOCATION_LISTS):
            self._revocations[new.issuer_id] = [*kept, new]
            if issuer.level is Level.ROOT:
                every = (each for some in self._certificates.values() for each in some)
                self._note(new, [each.asn for each in every if each.serial in added])
            else:
                self._note(new, [each.asn for each in self._issuers[new.issuer_id]])

    def _add_chunk(self, chunk: Chunk) -> None:
        edition = chunk.edition
        held = self._pals.setdefault(edition.asn, [])
        siblings = [pal for pal in held if pal.edition.issuer_id == edition.issuer_id]
        serials = [pal.edition.serial for pal in siblings]
        if edition.serial in serials or (
            len(serials) == _MOST_PALS and edition.serial < serials[-1]
        ):
            return
        drafts = self._drafts[edition.issuer_id]
        chunks = drafts.setdefault(edition, {})
        if len(drafts) > _MOST_DRAFTS:
            del drafts[min(drafts)]
        if edition not in drafts or chunk.index in chunks:
            return
        chunks[chunk.index] = chunk
        self._note(chunk, [])
        if len(chunks) == edition.count:
            with suppress(MalformedError):  # it stays a draft, so that it is not learned again
                held.append(assemble(tuple(chunks[at] for at in range(edition.count))))
                held.sort(key=lambda pal: pal.edition.serial, reverse=True)
                if len(siblings) == _MOST_PALS:
                    held.remove(siblings[-1])
                del drafts[edition]
                self._touched.add(edition.asn)

    def _note(self, learned: Published, ases: Iterable[int]) -> None:
        self._learned.append(item_of(learned))
        self._touched.update(ases)

    def _schedule(self, asn: int, now: float) -> None:
        dated = [*self._certificates.get(asn, ()), *self.roots]
        times = [time for each in dated for time in (each.not_before, each.expires)]
        times += [pal.edition.expires for pal in self._pals.get(asn, ())]
        upcoming = min((time for time in times if time > now), default=None)
        if upcoming is not None and not now < self._scheduled.get(asn, now) <= upcoming:
            self._scheduled[asn] = upcoming
            heapq.heappush(self._boundaries, (upcoming, asn))
