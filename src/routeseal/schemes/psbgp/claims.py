"""Who may originate what, by the PALs now in force (the paper's section 3.4.1)."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple, TypeVar

from msgspec import Struct

from routeseal.schemes.psbgp.settings import PsbgpSettings
from routeseal.trust.index import TrustIndex
from routeseal.trust.pal import Pal
from routeseal.wire.prefix import Prefix, PrefixMap, length_of

K = TypeVar("K")


class Claim(Struct, frozen=True):
    """What an AS asserts about a prefix, and who agrees."""

    pal: Pal
    space: Prefix  # as its PAL names it
    endorsers: tuple[Pal, ...]  # no more than are needed
    proper: bool

    @property
    def asn(self) -> int:
        return self.pal.edition.asn


class Shift(NamedTuple):
    """What new PALs may have changed."""

    origins: set[int]  # ASes whose routes may be judged differently
    owners: set[int]  # ASes whose claims may have become proper, or ceased to be
    space: set[Prefix]  # where anyone's routes may be judged differently


class Claims:
    """A PAL may assert all space and list every AS. That must not slow the routes of others."""

    def __init__(self, settings: PsbgpSettings, index: TrustIndex) -> None:
        self.pals: dict[int, Pal] = {}
        self.needed = settings.k - 1
        self._whole_sets = settings.agreement == "set"
        self._index = index
        self._claimants: PrefixMap[set[int]] = PrefixMap()
        self._listed_by: dict[int, set[int]] = defaultdict(set)
        self._vouchers: dict[int, list[int]] = {}  # the neighbours that give an AS any prefix
        self._unheard: dict[int, list[int]] = {}  # worked out on demand

    def refresh(self, ases: Iterable[int], now: float) -> Shift:
        """Follow the index."""
        current = ((asn, self._index.current_pal(asn, now)) for asn in ases)
        changed = {asn: pal for asn, pal in current if pal is not self.pals.get(asn)}
        origins, owners = set(changed), set(changed)
        for asn, new in changed.items():
            old, listers = self.pals.get(asn), self._listed_by.get(asn, set())
            origins |= listers
            owners |= {each for each in listers if _given(old, each) != _given(new, each)}
        space = self._backed_space(owners)
        for asn, new in changed.items():
            if asn in self.pals:
                self._remove(self.pals[asn])
            if new is not None:
                self._insert(new)
        for asn in owners & self.pals.keys():
            neighbors = self.pals[asn].assertions.neighbors
            self._vouchers[asn] = [each for each in neighbors if self._vouches(each, asn)]
        for asn in origins:
            self._unheard.pop(asn, None)
        return Shift(origins, owners, space | self._backed_space(owners))

    def claim(self, asn: int, prefix: Prefix) -> Claim | None:
        pal = self.pals.get(asn)
        space = pal.asserted(asn, prefix) if pal else None
        if pal is None or space is None:
            return None
        endorsers = tuple(islice(self.endorsers(pal, prefix), self.needed))
        return Claim(pal, space, endorsers, len(endorsers) == self.needed)

    def endorsers(self, pal: Pal, prefix: Prefix) -> Iterator[Pal]:
        """An endorser counts only if each of the two lists the other.

        Those that name just this prefix come first, since they are the quickest to find.
        """
        asn, others = pal.edition.asn, []
        for theirs in map(self.pals.__getitem__, self._vouchers[asn]):
            if prefix in theirs.assertions.neighbors[asn]:
                yield theirs
            else:
                others.append(theirs)
        yield from (theirs for theirs in others if theirs.asserted(asn, prefix))

    def alike(self, asn: int, prefixes: Sequence[Prefix]) -> bool:
        """If so, the same neighbours endorse each of these, and no other AS claims any."""
        pal = self.pals.get(asn)
        if pal is None or not pal.assertions.own.issuperset(prefixes):
            return False
        lists = (self.pals[each].assertions.neighbors[asn] for each in self._vouchers[asn])
        first = list(islice((each for each in lists if not each.isdisjoint(prefixes)), self.needed))
        if len(first) < self.needed or not all(each.issuperset(prefixes) for each in first):
            return False
        alone, covering = {asn}, self._claimants.covering
        return all(ases == alone for prefix in prefixes for _, ases in covering(prefix))

    def edges(self, asn: int) -> set[Prefix]:
        """The prefixes at which a claim of this AS can start to be proper."""
        pal = self.pals.get(asn)
        endorsed = (_given(self.pals[each], asn) for each in self._vouchers.get(asn, ()))
        return set(pal.assertions.own).union(*endorsed) if pal else set()

    def unheard(self, pal: Pal) -> list[int]:
        """Its neighbours whose PAL we lack, and who might therefore agree."""
        asn = pal.edition.asn
        if asn not in self._unheard:
            self._unheard[asn] = [each for each in pal.bits if each not in self.pals]
        return self._unheard[asn]

    def owners(self, prefix: Prefix, but: int | None = None) -> list[Claim]:
        """The proper claims to space that holds the prefix, most specific first."""
        ases = {asn for _, some in self._claimants.covering(prefix) for asn in some if asn != but}
        if not ases:
            return []
        claims = (self.claim(asn, prefix) for asn in sorted(ases))
        proper = [each for each in claims if each is not None and each.proper]
        return sorted(proper, key=lambda each: -length_of(each.space))

    def rivals(self, claim: Claim, prefix: Prefix) -> list[Claim]:
        """Other ASes' proper claims to the prefix, unless one of the two has made way."""
        return [
            other
            for other in self.owners(prefix, but=claim.asn)
            if not other.pal.asserted(claim.asn, prefix)
            and not claim.pal.asserted(other.asn, prefix)
        ]

    def _vouches(self, neighbor: int, asn: int) -> bool:
        given = _given(self.pals.get(neighbor), asn)
        return bool(given) and (not self._whole_sets or given == self.pals[asn].assertions.own)

    def _backed_space(self, ases: set[int]) -> set[Prefix]:
        """All that these ASes properly assert lies within it."""
        space: set[Prefix] = set()
        for asn in ases & self.pals.keys():
            pal = self.pals[asn]
            space.update(
                p for p in pal.assertions.own if not self.needed or any(self.endorsers(pal, p))
            )
            for each in self._vouchers[asn]:
                space.update(p for p in _given(self.pals[each], asn) if pal.asserted(asn, p))
        return space

    def _insert(self, pal: Pal) -> None:
        asn = pal.edition.asn
        self.pals[asn] = pal
        for prefix in pal.assertions.own:
            self._claimants.setdefault(prefix, set()).add(asn)
        for neighbor in pal.assertions.neighbors:
            self._listed_by[neighbor].add(asn)

    def _remove(self, pal: Pal) -> None:
        asn = pal.edition.asn
        del self.pals[asn], self._vouchers[asn]
        for prefix in pal.assertions.own:
            _discard(self._claimants.exact, prefix, asn)
        for neighbor in pal.assertions.neighbors:
            _discard(self._listed_by, neighbor, asn)


def _given(pal: Pal | None, asn: int) -> frozenset[Prefix]:
    return pal.assertions.neighbors.get(asn, frozenset()) if pal else frozenset()


def _discard(sets: dict[K, set[int]], key: K, asn: int) -> None:
    sets[key].discard(asn)
    if not sets[key]:
        del sets[key]
