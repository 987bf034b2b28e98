"""What an archive's objects amount to at one time. A subclass says whom to believe."""

import heapq
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from itertools import count
from typing import NamedTuple

from routeseal.trust.certificates import Revocations
from routeseal.trust.holders.archive import Archive, subject_of
from routeseal.trust.holders.certificates import Certificate, Role
from routeseal.trust.holders.objects import Dated, Published
from routeseal.trust.holders.statements import Attestation, Declaration, Statement
from routeseal.wire.prefix import Prefix

# An object's term is the time until which it counts, or one of these. So `max` picks the best of
# several ways to a root, and `min` the weakest link of one.
LAPSED, REVOKED = 0.0, -1.0

_MOST_IN_A_DOSSIER = 256


class Grant(NamedTuple):
    """One live prefix of an attestation."""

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
        self.now = float("inf")
        self._turns: list[tuple[float, int, Dated]] = []  # a heap of dates yet to come
        self._numbers = count()
        self._grants: dict[Prefix, list[Grant]] = {}
        self._declarations: dict[int, list[Statement]] = {}

    @abstractmethod
    def entitles(self, issuer: Certificate, each: Dated) -> bool:
        """Whether the certificate lets its key sign this, or part of it. Dates do not count."""

    @abstractmethod
    def backing(self, each: Dated) -> float:
        """The term of what it rests on."""

    @abstractmethod
    def rights(self, prefix: Prefix, claims: Iterable[Statement]) -> dict[Statement, float]:
        """For each attestation of this prefix, the term of its signer's right to give it."""

    @abstractmethod
    def resting_on(self, changed: list[Dated]) -> Iterable[Dated]:
        """These, and all whose term may have changed with theirs."""

    @property
    def deadline(self) -> float:
        if self.archive.news or self.archive.changed:
            return 0
        return self._turns[0][0] if self._turns else float("inf")

    def settle(self, now: float) -> Touched:
        """All answers are for this time, until the next call."""
        archive = self.archive
        learned, changed = [each for each in archive.news if each in archive], archive.changed
        archive.news, archive.changed = [], []
        while now >= self.deadline:
            changed.append(heapq.heappop(self._turns)[2])
        set_back, self.now, dated = now < self.now, now, learned
        if set_back or len(self._turns) > 4 * len(archive):  # most are then of replaced objects
            dated, self._turns = [*archive.roots, *archive], []
        for each in (one for one in dated if not isinstance(one, Revocations)):
            changed += [each] if set_back else []
            for time in (each.not_before, each.expires):
                if time > now:
                    heapq.heappush(self._turns, (time, next(self._numbers), each))
        if changed:
            self.forget()
        touched = list(self.resting_on(changed))
        space = {prefix for e in touched if isinstance(e, Statement) for prefix in e.grants}
        return Touched({*filter(None, map(subject_of, touched))}, space, learned)

    def forget(self) -> None:
        self._grants, self._declarations = {}, {}

    def term(self, each: Dated) -> float:
        own = self.own_term(each)
        return own if each in self.archive.roots else min(own, self.backing(each))

    def own_term(self, each: Dated) -> float:
        if isinstance(each, Certificate) and self.archive.is_revoked(each):
            return REVOKED
        return each.expires if each.not_before <= self.now < each.expires else LAPSED

    def grants(self, prefix: Prefix) -> Iterator[Grant]:
        """Those that cover the prefix, most specific first."""
        for space, _ in self.archive.grants.covering(prefix):
            yield from self.grants_at(space)

    def grants_at(self, prefix: Prefix) -> list[Grant]:
        """Each prefix of an attestation stands or falls alone."""
        if (found := self._grants.get(prefix)) is None:
            claims = self.archive.grants.exact.get(prefix, {})
            found = self._grants[prefix] = [
                Grant(prefix, claims[each], each.says.asn, term, each)
                for each, right in self.rights(prefix, claims).items()
                if (term := min(right, self.own_term(each))) > LAPSED
            ]
            found.sort(key=lambda each: (each.asn, each.max_length, each.expires))
        return found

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
                and self.backing(each) > LAPSED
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
        """What others need to check this AS's routes, issuers first.

        Anyone can name an AS in an attestation or an endorsement, so of those it has only the ones
        in the operator's files. Or a stranger could load our routes, and have us sign them anew.
        """
        archive, found = self.archive, dict[Published, None]()
        waiting = [*archive.about.get(asn, ())]
        for each in waiting:  # which grows
            is_current = each in archive.editions(each)[:1] and self.now < each.expires
            is_wanted = archive.is_filed(each) or not _anyone_may_sign(each)
            if is_current and is_wanted and each not in found and len(found) < _MOST_IN_A_DOSSIER:
                found |= dict.fromkeys([each, *archive.lists(each.issuer_id)])
                waiting += self.grounds(each)
        return [*reversed(found)]

    def grounds(self, each: Dated) -> list[Dated]:
        """What it rests on directly."""
        return [*self.archive.issuers(each)]


def _anyone_may_sign(each: Dated) -> bool:
    if isinstance(each, Certificate):
        return each.role is Role.ENTITY
    return isinstance(each.says, Attestation)
