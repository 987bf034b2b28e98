"""Watching the preferred routes, and accepting the keys that pass the hold-down."""

from bisect import bisect_right
from collections.abc import Callable, Iterable
from itertools import islice, takewhile
from typing import NamedTuple

from msgspec.structs import replace

from routeseal.base.errors import RoutesealError
from routeseal.base.text import count
from routeseal.schemes.grassroots.hold_down import HoldDown
from routeseal.schemes.grassroots.lineage import Lineage
from routeseal.schemes.grassroots.settings import GrassrootsSettings
from routeseal.schemes.protocol import Change
from routeseal.schemes.verdict import NEVER
from routeseal.trust.grassroots.first_seen import FirstSeen, Holder
from routeseal.wire.prefix import Prefix, contains, format_prefix, reading_order


class Sighting(NamedTuple):
    """Of a prefix's preferred route."""

    origin: int | None
    lineage: Lineage | None
    lost_at: float = NEVER


class Watch:
    def __init__(
        self, settings: GrassrootsSettings, store: FirstSeen, change: Callable[[], Change]
    ) -> None:
        self.hold_down = HoldDown(settings.hold_down, settings.pending_limit)
        self.sightings: dict[Prefix, Sighting] = {}
        self._lost: dict[Prefix, None] = {}  # longest ago first
        self._settings, self._store, self._change = settings, store, change

    def prefer(self, prefix: Prefix, sighting: Sighting, neighbor: int, now: float) -> None:
        self.sightings[prefix] = sighting
        self._lost.pop(prefix, None)
        lineage, key = sighting.lineage, None
        if lineage and lineage.self_signed and prefix not in self._store.holders.exact:
            claim = lineage.signer.claim
            key = claim.key if claim.prefix == prefix else None
        full = neighbor in self.hold_down.turned_away
        self.hold_down.see(prefix, key, neighbor, now)
        if not full and neighbor in self.hold_down.turned_away:
            waiting = count(self._settings.pending_limit, "key")
            self._change().warnings.append(
                f"AS{neighbor} has {waiting} in hold-down; more must wait"
            )

    def lose(self, prefixes: Iterable[Prefix], now: float) -> None:
        """A prefix that flaps just as its cover is accepted has been seen all the same."""
        for prefix in prefixes:
            self.hold_down.see(prefix, None, 0, now)
            if prefix in self.sightings and prefix not in self._lost:
                self.sightings[prefix] = self.sightings[prefix]._replace(lost_at=now)
                self._lost[prefix] = None
        horizon, room = now - self._settings.hold_down, self._settings.pending_limit
        while self._lost and (
            len(self._lost) > room + len(self.sightings) // 2
            or self.sightings[next(iter(self._lost))].lost_at < horizon
        ):
            del self.sightings[oldest := next(iter(self._lost))], self._lost[oldest]

    def accept_ripe(self, now: float) -> None:
        if ripe := self.hold_down.ripe(now):
            self.lose((), now)
            seen = sorted(self.sightings, key=reading_order)
            # Whatever the clock says, a key that comes later is not older.
            since = max(int(now) - self._settings.hold_down, self._store.latest + 1)
            holders = {
                prefix: Holder(key, since, _within(prefix, seen))
                for prefix, key in ripe
                if prefix not in self._store.holders.exact
            }
            if self._save(holders):
                for claim in ripe:
                    self.hold_down.drop(claim.prefix)
                self._change().notes += [
                    f"accepted key {each.key.hex()[:16]} for {format_prefix(prefix)}"
                    for prefix, each in islice(holders.items(), 100)
                ]
        self._change().everything |= self.hold_down.room_again()

    def follow_succession(self, lineage: Lineage, now: float) -> None:
        """The heir keeps the age. The old key counts until routes that it signed have expired."""
        for old in reversed(lineage.heirs):
            held = self._store.holders.exact.get(old.prefix)
            if held is not None and held.key == old.key:
                until = int(now) + self._settings.lifetime
                heir = lineage.heirs[old].key
                self._save(
                    {old.prefix: replace(held, key=heir, previous=old.key, previous_until=until)}
                )

    def _save(self, holders: dict[Prefix, Holder]) -> bool:
        try:
            self._store.put(holders)
        except RoutesealError as error:
            self._change().warnings.append(f"cannot accept keys until they can be stored: {error}")
            return False
        self._change().prefixes |= holders.keys()
        return True


def _within(prefix: Prefix, ordered: list[Prefix]) -> frozenset[Prefix]:
    start = bisect_right(ordered, reading_order(prefix), key=reading_order)
    following = (ordered[at] for at in range(start, len(ordered)))
    return frozenset(takewhile(lambda each: contains(prefix, each), following))
