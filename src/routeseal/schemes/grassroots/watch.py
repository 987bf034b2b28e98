"""Watching the preferred routes, and accepting the keys that pass the hold-down."""

from bisect import bisect_right
from collections import OrderedDict
from collections.abc import Callable, Iterable
from itertools import islice, takewhile
from typing import NamedTuple

from msgspec.structs import replace

from routeseal.base.errors import RoutesealError
from routeseal.base.text import count
from routeseal.schemes.grassroots.hold_down import HoldDown
from routeseal.schemes.grassroots.lineage import Lineage
from routeseal.schemes.grassroots.precedence import Precedence
from routeseal.schemes.grassroots.settings import GrassrootsSettings
from routeseal.schemes.protocol import Change
from routeseal.schemes.verdict import NEVER
from routeseal.trust.grassroots.certificates import Claim
from routeseal.trust.grassroots.first_seen import Holder
from routeseal.wire.prefix import Prefix, contains, format_prefix, reading_order


class Sighting(NamedTuple):
    """Of a prefix's preferred route. It keeps no certificate, since it outlives the route."""

    origin: int | None
    claims: tuple[Claim, ...]
    until: float
    changed_at: float = -NEVER  # when the claims last did, on the hold-down's clock


class Watch:
    def __init__(
        self, settings: GrassrootsSettings, precedence: Precedence, change: Callable[[], Change]
    ) -> None:
        self.hold_down = HoldDown(settings.hold_down, settings.pending_limit)
        self.sightings: dict[Prefix, Sighting] = {}
        self._lost: OrderedDict[Prefix, float] = OrderedDict()  # and when, longest ago first
        self._settings, self._change = settings, change
        self._store, self._anchors = precedence.store, precedence.anchors

    def prefer(
        self, prefix: Prefix, seen: Sighting, self_signed: bool, neighbor: int, now: float
    ) -> None:
        if before := self.sightings.get(prefix):
            same = before.claims == seen.claims
            seen = seen._replace(changed_at=before.changed_at if same else self.hold_down.watched)
        self.sightings[prefix] = seen
        self._lost.pop(prefix, None)
        is_free = prefix not in self._store.holders.exact
        waits = self_signed and is_free and seen.claims[0].prefix == prefix
        key = seen.claims[0].key if waits else None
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
            if prefix in self.sightings:
                self._lost.setdefault(prefix, now)
        horizon, room = now - self._settings.hold_down, self._settings.pending_limit
        while self._lost and (
            len(self._lost) > room + len(self.sightings) // 2
            or next(iter(self._lost.values())) < horizon
        ):
            del self.sightings[self._lost.popitem(last=False)[0]]

    def accept_ripe(self, now: float) -> None:
        if ripe := self.hold_down.ripe(now):
            self.lose((), now)
            ordered = sorted(self.sightings, key=reading_order)
            holders = {
                claim.prefix: self._holder(claim, ordered, now)
                for claim in ripe
                if claim.prefix not in self._store.holders.exact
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
        """The heir keeps the age. The old key counts until routes that it signed have expired.

        No other succession is followed until then, or two keys could hand over for ever.
        """
        for old in lineage.heirs:
            held = self._store.holders.exact.get(old.prefix)
            if held is not None and held.key == old.key and now >= held.previous_until:
                heir, until = lineage.last_heir(old).key, int(now) + self._settings.lifetime
                moved = replace(held, key=heir, previous=old.key, previous_until=until)
                self._save({old.prefix: moved})

    def _holder(self, claim: Claim, ordered: list[Prefix], now: float) -> Holder:
        started = self.hold_down.pending[claim.prefix].started
        # Whatever the clock says, a key that comes later is not older.
        since = max(int(now - self.hold_down.watched + started), self._store.latest + 1)
        if self._anchors.chain_of(claim):  # what it has already refused must not come back
            return Holder(claim.key, since)

        def is_its_own(seen: Sighting) -> bool:
            return claim in seen.claims and seen.changed_at <= started + self.hold_down.tick

        within = _within(claim.prefix, ordered)
        exempt = frozenset(each for each in within if not is_its_own(self.sightings[each]))
        return Holder(claim.key, since, exempt)

    def _save(self, holders: dict[Prefix, Holder]) -> bool:
        try:
            self._store.put(holders)
        except RoutesealError as error:
            self._change().warnings.append(f"cannot accept keys until they can be stored: {error}")
            return False
        self._change().prefixes |= holders.keys()
        return True


def _within(prefix: Prefix, ordered: list[Prefix]) -> Iterable[Prefix]:
    start = bisect_right(ordered, reading_order(prefix), key=reading_order)
    following = (ordered[at] for at in range(start, len(ordered)))
    return takewhile(lambda each: contains(prefix, each), following)
