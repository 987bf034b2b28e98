"""Passes over the table, after a session ends, trust changes or a verdict lapses."""

from dataclasses import dataclass, field

from routeseal.router.backlog import Backlog
from routeseal.router.judge import Arrival, Judge
from routeseal.router.rib import Rib
from routeseal.router.route import Route
from routeseal.schemes.protocol import Change
from routeseal.schemes.verdict import NEVER
from routeseal.wire.aspath import members_of
from routeseal.wire.prefix import Prefix, PrefixMap

_SLICE = 1000


@dataclass(slots=True)
class _Doubts:
    ases: set[int] = field(default_factory=set)
    prefixes: PrefixMap[None] = field(default_factory=PrefixMap)
    everything: bool = False


class Review:
    """Requests that come during a pass share the next one, so their number costs nothing."""

    def __init__(self, rib: Rib, judge: Judge) -> None:
        self._rib, self._judge = rib, judge
        self._waiting: _Doubts | None = None
        self._doubts = _Doubts()
        self._left: Backlog[None] = Backlog()

    @property
    def busy(self) -> bool:
        return bool(self._left or self._waiting)

    @property
    def deadline(self) -> float:
        return 0 if self.busy else self._judge.next_expiry

    def request(self, change: Change | None = None) -> None:
        doubts = self._waiting = self._waiting or _Doubts()
        if change is not None:
            doubts.ases |= change.ases
            doubts.everything |= change.everything
            for prefix in change.prefixes:
                doubts.prefixes.setdefault(prefix, None)

    def step(self, now: float) -> None:
        if now < self.deadline:
            return
        if not self._left:
            self._doubts, self._waiting = self._waiting or _Doubts(), None
            self._left.add(self._rib.table, None)
            self._judge.next_expiry = NEVER  # the pass finds the next one
        doubted = []
        for routes, prefixes in self._rib.by_candidates(self._left.take(_SLICE)).items():
            for route in routes:
                if not route.source.alive:
                    self._rib.put(route.source, None, prefixes)
                elif route.verdicts and (some := self._in_doubt(route, prefixes, now)):
                    doubted.append(Arrival(route.source, route.attributes, some))
        for fresh, batch in self._judge.admit(doubted, now) if doubted else ():
            self._rib.put(fresh.source, fresh, batch)

    def _in_doubt(self, route: Route, prefixes: list[Prefix], now: float) -> list[Prefix]:
        doubts = self._doubts
        if (
            doubts.everything
            or not doubts.ases.isdisjoint(members_of(route.attributes.path))
            or any(each.until <= now or (each.fragile and doubts.ases) for each in route.verdicts)
        ):
            return prefixes
        self._judge.note_expiry(route.verdicts)
        return [each for each in prefixes if doubts.prefixes.longest(each)]
