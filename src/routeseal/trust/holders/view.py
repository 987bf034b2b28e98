"""What an archive's objects amount to at one time. A subclass says whom to believe."""

import heapq
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from itertools import count
from typing import NamedTuple

from routeseal.trust.certificates import Revocations
from routeseal.trust.holders.archive import MOST_DEPTH, Archive, subject_of
from routeseal.trust.holders.certificates import Certificate
from routeseal.trust.holders.objects import Dated, Published
from routeseal.trust.holders.statements import Attestation, Declaration, Statement
from routeseal.wire.prefix import Prefix

# An object's term is the time until which it counts, or one of these. So `max` picks the best of
# several ways to a root, and `min` the weakest link of one.
LAPSED, REVOKED = 0.0, -1.0

_MOST_IN_A_DOSSIER = 256


class Grant(NamedTuple):
    """One prefix of a live attestation."""

    prefix: Prefix
    max_length: int
    asn: int
    expires: float
    source: Statement


class Touched(NamedTuple):
    ases: set[int]
    space: set[Prefix]
    learned: list[Published]


class View(ABC):
    def __init__(self, roots: Iterable[Certificate]) -> None:
        self.archive = Archive(roots, self.entitles)
        self.now = 0.0
        self._turns: list[tuple[float, int, Dated]] = []  # a heap of dates yet to come
        self._numbers = count()
        self._terms: dict[tuple[Dated, int], float] = {}
        self._declarations: dict[int, list[Statement]] = {}
        self._unscheduled = True

    @abstractmethod
    def entitles(self, issuer: Certificate, each: Published) -> bool: ...

    @abstractmethod
    def backing(self, each: Dated, depth: int) -> float:
        """The term of what it rests on, no more than `depth` steps from a root."""

    @property
    def deadline(self) -> float:
        if self.archive.news or self._unscheduled:
            return 0
        return self._turns[0][0] if self._turns else float("inf")

    def settle(self, now: float) -> Touched:
        """All answers are for this time, until the next call."""
        archive = self.archive
        learned = [each for each in archive.news if each in archive]
        dated, changed = learned, archive.news + archive.gone
        if self._unscheduled or now < self.now:  # with the clock set back, anything may be live
            dated = [*archive.roots, *archive]
            changed, self._turns = changed + dated, []
        self.now, self._unscheduled, archive.news, archive.gone = now, False, [], []
        for each in dated:
            if not isinstance(each, Revocations):
                for time in {each.not_before, each.expires}:
                    if time > now:
                        heapq.heappush(self._turns, (time, next(self._numbers), each))
        while now >= self.deadline:
            changed.append(heapq.heappop(self._turns)[2])
        if changed:
            self.forget()
        return Touched(*self._reach(changed), learned)

    def forget(self) -> None:
        self._terms, self._declarations = {}, {}

    def term(self, each: Dated, depth: int = MOST_DEPTH + 1) -> float:
        if (found := self._terms.get((each, depth))) is None:
            found = self.own_term(each)
            if each not in self.archive.roots:
                found = min(found, self.backing(each, depth) if depth else LAPSED)
            self._terms[each, depth] = found
        return found

    def own_term(self, each: Dated) -> float:
        if isinstance(each, Certificate) and self.archive.is_revoked(each):
            return REVOKED
        return each.expires if each.not_before <= self.now < each.expires else LAPSED

    def grants(self, prefix: Prefix) -> Iterator[Grant]:
        """Those that cover the prefix, most specific first."""
        for space, _ in self.archive.grants.covering(prefix):
            yield from self.grants_at(space)

    def grants_at(self, prefix: Prefix) -> list[Grant]:
        return [
            Grant(prefix, max_length, each.says.asn, term, each)
            for each, max_length in self.archive.grants.exact.get(prefix, {}).items()
            if (term := self.term(each)) > LAPSED
        ]

    def declarations(self, asn: int) -> list[Statement]:
        """Newest first, or none if the newest has expired: an older one does not come back."""
        if asn not in self.archive.about:
            return []
        if (found := self._declarations.get(asn)) is None:
            found = [
                each
                for each in self.archive.about[asn]
                if isinstance(each, Statement)
                and isinstance(each.says, Declaration)
                and self.backing(each, MOST_DEPTH + 1) > LAPSED
            ]
            found.sort(key=lambda each: (-each.serial, each.body))
            found = found if found and self.own_term(found[0]) > LAPSED else []
            self._declarations[asn] = found
        return found

    def declared(self, asn: int, serial: int | None = None) -> Declaration | None:
        """The one in force, or the edition with this serial."""
        for each in self.declarations(asn):
            if serial in (None, each.serial) and isinstance(each.says, Declaration):
                return each.says
        return None

    def dossier(self, asn: int) -> list[Published]:
        """What others need to check this AS's routes, issuers first."""
        archive = self.archive
        found: list[Published] = [
            each
            for each in archive.about.get(asn, ())
            if each in archive.editions(each)[:1] and self.now < each.expires
        ]
        for each in found:  # which grows
            if len(found) < _MOST_IN_A_DOSSIER and not isinstance(each, Revocations):
                grounds = [*archive.lists(each.issuer_id), *self.grounds(each)]
                found += [e for e in grounds if e not in found and e not in archive.roots]
        return found[::-1]

    def grounds(self, each: Dated) -> list[Dated]:
        return [*self.archive.issuers(each)]

    def _reach(self, changed: list[Published]) -> tuple[set[int], set[Prefix]]:
        """The ASes and the space that these objects, and all that rests on them, speak of."""
        archive, seen = self.archive, set[bytes]()
        ases, space = set[int](), set[Prefix]()
        while changed:
            each = changed.pop()
            if isinstance(each, Revocations):
                changed += [
                    e for e in archive.signed_by(each.issuer_id) if e.serial in each.serials
                ]
                continue
            if asn := subject_of(each):
                ases.add(asn)
            if isinstance(each, Statement) and isinstance(each.says, Attestation):
                space.update(each.says.grants)
            for key_id in set(archive.empowered_by(each)) - seen:
                seen.add(key_id)
                changed += archive.signed_by(key_id)
        return ases, space
