"""Update groups: one Adj-RIB-Out, signed and encoded once, for neighbours of one audience.

A member that keeps up gets the group's bytes as they are made. One that is new, slow or held by
MRAI is only told which prefixes it is owed, and gets their latest state when it can take them.
"""

from collections.abc import Collection, Container, Iterable
from itertools import compress
from random import Random

from msgspec import Struct

from routeseal.router.backlog import Backlog
from routeseal.router.config import Neighbor
from routeseal.router.outbound import Advert, Outbound
from routeseal.router.rib import Batches, Rib
from routeseal.router.route import Route
from routeseal.router.session import Session, jitter
from routeseal.schemes.verdict import NEVER
from routeseal.wire.prefix import Family, Prefix, family_of

_SLICE = 2000
_AT_ONCE = 8192  # as many prefixes as a slice of input brings


class Member:
    def __init__(self, session: Session) -> None:
        self.session = session
        self.owed: Backlog[bool] = Backlog()  # with whether it now holds a route from us
        self.wants_again: set[Family] = set()
        self.wants_end_of_rib = True
        self.quiet_until = 0.0  # MRAI
        self.has_moved = False  # from another group, and waits for this one's routes to be made

    @property
    def neighbor(self) -> Neighbor:
        return self.session.neighbor

    @property
    def deadline(self) -> float:
        if self.session.congested:
            return NEVER
        if self.owed:
            return 0 if self.owed.in_round else self.quiet_until
        return 0 if self.wants_again or self.wants_end_of_rib else NEVER

    def take_over(self, old: "Member", holds: Iterable[Prefix]) -> None:
        """From its place in another group, whose routes it still holds."""
        self.owed.add(holds, True)
        self.wants_end_of_rib, self.quiet_until = old.wants_end_of_rib, old.quiet_until
        self.has_moved = True


class _Change(Struct, gc=False):
    prefixes: list[Prefix]
    new: Advert | None
    old: list[Advert | None]  # for each prefix
    announcement: bytes


def _gets(neighbor: Neighbor | None, advert: Advert | None) -> bool:
    """A route never goes back where it came from. None stands for any other neighbour."""
    return advert is not None and (neighbor is None or advert.route.source.neighbor is not neighbor)


def _debts(changes: list[_Change], neighbor: Neighbor | None) -> dict[Prefix, bool]:
    """The prefixes that it must hear of, each with whether it held a route before."""
    return {
        prefix: holds
        for change in changes
        for prefix, old in zip(change.prefixes, change.old, strict=True)
        if (holds := _gets(neighbor, old)) or _gets(neighbor, change.new)
    }


class Group:
    def __init__(
        self, outbound: Outbound, rib: Rib, suppressed: Container[Prefix], random: Random
    ) -> None:
        self.members: dict[Session, Member] = {}
        self.sent: dict[Prefix, Advert] = {}
        self.outbound, self._rib = outbound, rib
        outbound.sessions = self.members.keys()
        self._suppressed, self._random = suppressed, random
        self._dirty: Backlog[None] = Backlog()
        self._renew_at = NEVER

    @property
    def deadline(self) -> float:
        if self._dirty:
            return 0
        return min([self._renew_at, *(member.deadline for member in self.members.values())])

    def join(self, session: Session) -> Member:
        if len(self.members) < 2:  # a lone member's own routes were not worth preparing
            self.touch(self._rib.table)
        member = self.members[session] = Member(session)
        member.owed.add(self.sent, False)
        return member

    def holdings(self, session: Session) -> list[Prefix]:
        member = self.members[session]
        held = {prefix: _gets(member.neighbor, each) for prefix, each in self.sent.items()}
        return [prefix for prefix, holds in (held | member.owed.notes).items() if holds]

    def touch(self, prefixes: Iterable[Prefix]) -> None:
        self._dirty.add(prefixes, None)

    def keeps_up_with(self, changed: list[Prefix]) -> bool:
        """Whether these need not queue. Signing is slow, so it always goes by slices."""
        waits = self._dirty or self._suppressed or self.outbound.is_sealed
        return not waits and 0 < len(changed) <= _AT_ONCE

    def export(self, batches: Batches, now: float) -> None:
        if changes := self._refresh(batches, now):
            self._deliver(changes, now)

    def sign_again(self) -> None:
        if self.outbound.is_sealed:
            self.make_again()

    def make_again(self) -> None:
        self.outbound.generation += 1
        self.touch(self._rib.table)

    def step(self, now: float) -> None:
        if now >= self._renew_at:
            self._renew_at = NEVER  # the pass finds the next one
            self.touch(self.sent)
        if self._dirty:
            self.export(self._by_best(self._dirty.take(_SLICE)), now)
        for member in self.members.values():
            member.has_moved &= bool(self._dirty)
            if now >= member.deadline and not member.has_moved:
                self._catch_up(member, now)

    def _refresh(self, batches: Batches, now: float) -> list[_Change]:
        """Bring the Adj-RIB-Out in line with the Loc-RIB for these prefixes."""
        alone = next(iter(self.members)).neighbor if len(self.members) == 1 else None
        adverts: list[tuple[Advert | None, list[Prefix]]] = []
        wanted = []
        for route, batch in batches.items():
            if route is None or (alone is not None and route.source.neighbor is alone):
                if self.sent:
                    adverts.append((None, batch))
            elif stale := self._stale(route, batch, now):
                wanted.append((route, stale))
        changes = []
        for advert, some in adverts + self.outbound.adverts(wanted, now):
            if advert is not None:
                changes += self._announce(advert, some)
            elif gone := [prefix for prefix in some if prefix in self.sent]:
                changes.append(_Change(gone, None, [self.sent.pop(each) for each in gone], b""))
        return changes

    def _by_best(self, prefixes: Collection[Prefix]) -> Batches:
        if not self._suppressed:
            return self._rib.by_best(prefixes)
        batches = self._rib.by_best(each for each in prefixes if each not in self._suppressed)
        hidden = [each for each in prefixes if each in self._suppressed]
        return {None: hidden + batches.pop(None, []), **batches}

    def _stale(self, route: Route, prefixes: list[Prefix], now: float) -> list[Prefix]:
        if self.sent.keys().isdisjoint(prefixes):
            return prefixes
        stale, generation = [], self.outbound.generation
        for prefix in prefixes:
            old = self.sent.get(prefix)
            if old and old.route is route and old.generation == generation and old.renew_at > now:
                self._renew_at = min(self._renew_at, old.renew_at)
            else:
                stale.append(prefix)
        return stale

    def _announce(self, advert: Advert, prefixes: list[Prefix]) -> list[_Change]:
        old = list(map(self.sent.get, prefixes))
        self.sent.update(dict.fromkeys(prefixes, advert))
        if advert.renew_at < self._renew_at:
            self._renew_at = advert.renew_at
        if any(old):  # RFC 4271 9.2: say nothing twice
            news = [not advert.repeats(each) for each in old]
            prefixes, old = list(compress(prefixes, news)), list(compress(old, news))
            if not prefixes:
                return []
        return [_Change(prefixes, advert, old, self.outbound.announcement(advert, prefixes))]

    def _deliver(self, changes: list[_Change], now: float) -> None:
        adverts = {change.new for change in changes}.union(*[change.old for change in changes])
        sources = {id(advert.route.source.neighbor) for advert in adverts if advert}
        shared = debts = None
        for member in self.members.values():
            neighbor = member.neighbor
            if member.owed or member.session.congested or neighbor.mrai:
                if id(neighbor) in sources:
                    member.owed.add_new(_debts(changes, neighbor))
                else:
                    debts = debts or _debts(changes, None)
                    member.owed.add_new(debts)
            elif id(neighbor) in sources:
                _send(member, self._encode(changes, neighbor, now))
            else:
                shared = shared or self._encode(changes, None, now)
                _send(member, shared)

    def _encode(self, changes: list[_Change], neighbor: Neighbor | None, now: float) -> bytes:
        announcements, withdrawn = [], []
        for change in changes:
            if _gets(neighbor, change.new):
                announcements.append(change.announcement)
            elif any(change.old):
                pairs = zip(change.prefixes, change.old, strict=True)
                withdrawn += [prefix for prefix, old in pairs if _gets(neighbor, old)]
        return b"".join(announcements) + self.outbound.withdrawals(withdrawn, now)

    def _catch_up(self, member: Member, now: float) -> None:
        codec = self.outbound.codec
        if member.owed:
            batches: dict[Advert, list[Prefix]] = {}
            withdrawn = []
            for prefix, holds in member.owed.take(_SLICE).items():
                advert = self.sent.get(prefix)
                if advert is not None and _gets(member.neighbor, advert):
                    batches.setdefault(advert, []).append(prefix)
                elif holds:
                    withdrawn.append(prefix)
            data = [self.outbound.announcement(each, some) for each, some in batches.items()]
            _send(member, b"".join(data) + self.outbound.withdrawals(withdrawn, now))
            member.quiet_until = now + jitter(member.neighbor.mrai, self._random)
        elif member.wants_again:
            held = (prefix for prefix, each in self.sent.items() if _gets(member.neighbor, each))
            member.owed.add((each for each in held if family_of(each) in member.wants_again), True)
            member.wants_again.clear()
        elif not self._dirty:
            _send(member, b"".join(map(codec.end_of_rib, sorted(member.session.families))))
            member.wants_end_of_rib = False


def _send(member: Member, data: bytes) -> None:
    if data:
        member.session.send(data)
