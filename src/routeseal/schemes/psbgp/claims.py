"""Who may originate what, by the PALs now in force (the paper's section 3.4.1)."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import TypeVar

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


class Claims:
    def __init__(self, settings: PsbgpSettings, index: TrustIndex) -> None:
        self.pals: dict[int, Pal] = {}
        self.needed = settings.k - 1
        self._whole_sets = settings.agreement == "set"
        self._index = index
        self._claimants: PrefixMap[set[int]] = PrefixMap()
        self._listed_by: dict[int, set[int]] = defaultdict(set)

    def refresh(self, ases: Iterable[int], now: float) -> tuple[set[int], set[Prefix]]:
        """Follow the index. Returns the origins and the address space whose standing may differ."""
        origins: set[int] = set()
        space: set[Prefix] = set()
        for asn in ases:
            old, new = self.pals.get(asn), self._index.current_pal(asn, now)
            if old is not new:
                origins |= {asn, *self._listed_by.get(asn, ())}
                if old is not None:
                    space |= old.assertions.own
                    self._remove(old)
                if new is not None:
                    self._insert(new)
        for asn in origins & self.pals.keys():
            space |= self.pals[asn].assertions.own
        return origins, space

    def claim(self, asn: int, prefix: Prefix) -> Claim | None:
        pal = self.pals.get(asn)
        space = pal.asserted(asn, prefix) if pal else None
        if pal is None or space is None:
            return None
        endorsers = tuple(islice(self.endorsers(pal, prefix), self.needed))
        return Claim(pal, space, endorsers, len(endorsers) == self.needed)

    def endorsers(self, pal: Pal, prefix: Prefix) -> Iterator[Pal]:
        """An endorser counts only if each of the two lists the other."""
        asn = pal.edition.asn
        for neighbor in pal.assertions.neighbors:
            if (theirs := self.pals.get(neighbor)) and (
                theirs.assertions.neighbors.get(asn) == pal.assertions.own
                if self._whole_sets
                else theirs.asserted(asn, prefix)
            ):
                yield theirs

    def unheard(self, pal: Pal) -> list[int]:
        """Its neighbours whose PAL we lack, and who might therefore agree."""
        return [asn for asn in pal.assertions.neighbors if asn not in self.pals]

    def owners(self, prefix: Prefix) -> list[Claim]:
        """The proper claims to space that holds the prefix, most specific first."""
        ases = {asn for _, some in self._claimants.covering(prefix) for asn in some}
        claims = (self.claim(asn, prefix) for asn in sorted(ases))
        proper = [each for each in claims if each is not None and each.proper]
        return sorted(proper, key=lambda each: -length_of(each.space))

    def rivals(self, claim: Claim, prefix: Prefix) -> list[Claim]:
        """Other ASes' proper claims to the prefix, unless one of the two has made way."""
        return [
            other
            for other in self.owners(prefix)
            if other.asn != claim.asn
            and not other.pal.asserted(claim.asn, prefix)
            and not claim.pal.asserted(other.asn, prefix)
        ]

    def _insert(self, pal: Pal) -> None:
        asn = pal.edition.asn
        self.pals[asn] = pal
        for prefix in pal.assertions.own:
            self._claimants.setdefault(prefix, set()).add(asn)
        for neighbor in pal.assertions.neighbors:
            self._listed_by[neighbor].add(asn)

    def _remove(self, pal: Pal) -> None:
        asn = pal.edition.asn
        del self.pals[asn]
        for prefix in pal.assertions.own:
            _discard(self._claimants.exact, prefix, asn)
        for neighbor in pal.assertions.neighbors:
            _discard(self._listed_by, neighbor, asn)


def _discard(sets: dict[K, set[int]], key: K, asn: int) -> None:
    sets[key].discard(asn)
    if not sets[key]:
        del sets[key]
