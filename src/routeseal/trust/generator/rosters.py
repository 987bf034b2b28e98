"""Each generator's newest roster, and what they say together."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from math import inf
from pathlib import Path

from routeseal.base.errors import InputError
from routeseal.trust.documents import pack, unpack
from routeseal.trust.generator.region import Region
from routeseal.trust.generator.roster import Listing, Roster, SignedRoster
from routeseal.wire.envelope import Item
from routeseal.wire.prefix import Prefix, PrefixMap
from routeseal.wire.reader import MalformedError

ROSTER = 4  # its type among trust objects


def read_regions(files: Iterable[tuple[Path, bytes]], named: Path) -> dict[bytes, Region]:
    if regions := {each.id: each for file in files for each in Region.all_in(*file)}:
        return regions
    raise InputError(f"{named}: it holds no key generator")


class Rosters:
    def __init__(self, regions: Mapping[bytes, Region]) -> None:
        self.regions = regions
        self.held: dict[bytes, tuple[SignedRoster, Roster]] = {}
        self.signs_all: set[int] = set()
        self.deadline = inf  # when `refresh` is next due
        self._news: list[Item] = []
        self._listings: list[Listing] = []
        self._owners: PrefixMap[list[int]] = PrefixMap()

    def add(self, signed: SignedRoster) -> bool:
        """Whether it is news. An older one is never taken back. Raises MalformedError."""
        region, old = self.regions.get(signed.region), self.held.get(signed.region)
        if region is None:
            raise MalformedError(f"its generator, {signed.region.hex()[:16]}, is not one of ours")
        if old and old[0] == signed:
            return False
        new = signed.open(region)
        if old and (new.serial, new.expires) <= (old[1].serial, old[1].expires):
            return False
        self.held[region.id], self.deadline = (signed, new), 0
        self._news.append((ROSTER, pack(signed)))
        return True

    def load(self, path: Path, data: bytes) -> None:
        try:
            for each in SignedRoster.all_in(path, data):
                self.add(each)
        except MalformedError as error:
            raise InputError(f"{path}: {error}") from None

    def learn(self, objects: Iterable[Item]) -> None:
        for kind, data in objects:
            if kind == ROSTER:
                with suppress(MalformedError):
                    self.add(unpack(SignedRoster, data))

    def objects(self) -> list[Item]:
        return [(ROSTER, pack(signed)) for signed, _ in self.held.values()]

    def take_news(self) -> list[Item]:
        news, self._news = self._news, []
        return news

    def live(self, now: float) -> Iterator[tuple[Region, Roster]]:
        return ((self.regions[id_], r) for id_, (_, r) in self.held.items() if now < r.expires)

    def refresh(self, now: float) -> bool:
        """Returns whether any verdict may differ."""
        live = [roster for _, roster in self.live(now)]
        self.deadline = min((roster.expires for roster in live), default=inf)
        listings = [each for roster in live for each in roster.listings]
        if listings == self._listings:
            return False
        self._listings, self._owners = listings, PrefixMap()
        self.signs_all = {each.asn for each in listings if each.signs_all}
        for each in listings:
            for prefix in each.space.prefixes():
                self._owners.setdefault(prefix, []).append(each.asn)
        return True

    def owners(self, prefix: Prefix) -> list[tuple[Prefix, int]]:
        """Each protected prefix that holds this one, with its origin. Most specific first."""
        return [(space, asn) for space, ases in self._owners.covering(prefix) for asn in ases]
