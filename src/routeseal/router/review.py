"""Passes over the table, after a session ends, trust changes or a verdict lapses."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from routeseal.router.backlog import Backlog
from routeseal.router.fairness import Portion
from routeseal.router.judge import Arrival, Judge
from routeseal.router.rib import Rib
from routeseal.router.route import Route, Source
from routeseal.schemes.protocol import Change
from routeseal.schemes.verdict import NEVER
from routeseal.trust import failures
from routeseal.wire.attributes import Attributes
from routeseal.wire.prefix import Prefix, PrefixMap
from routeseal.wire.sections import ases_of

_SLICE = 1000
_MOST_LOOK_UPS = 256  # of a change's prefixes, beyond which one pass costs less


@dataclass(slots=True)
class _Doubts:
    ases: set[int] = field(default_factory=set)
    prefixes: PrefixMap[None] = field(default_factory=PrefixMap)
    sources: set[Source] = field(default_factory=set)  # whose import policy has changed
    everything: bool = False  # that was judged
    anywhere: bool = False  # in the table, so it takes a whole pass


class Review:
    """Requests that come during a pass share the next one, so their number costs nothing."""

    judge: Judge

    def __init__(self, rib: Rib) -> None:
        self._rib = rib
        self._waiting: _Doubts | None = None
        self._doubts = _Doubts()
        self._portion = Portion()  # of paths and signatures, whose number a neighbour chooses
        self._left: Backlog[None] = Backlog()

    @property
    def busy(self) -> bool:
        return bool(self._left or self._waiting)

    @property
    def applies_config(self) -> bool:
        """Whether routes that an old config let in have yet to be judged by the new one."""
        return bool(
            (self._left and self._doubts.sources) or (self._waiting and self._waiting.sources)
        )

    @property
    def deadline(self) -> float:
        return 0 if self.busy else self.judge.next_expiry

    def request(self, change: Change | None = None, sources: Iterable[Source] = ()) -> None:
        """With no change, it looks for routes that have lapsed or whose session is gone."""
        doubts = self._waiting = self._waiting or _Doubts()
        doubts.sources.update(sources)
        doubts.anywhere |= change is None or bool(change.ases) or change.everything
        if change is not None:
            doubts.ases |= change.ases
            doubts.everything |= change.everything
            for prefix in change.prefixes:
                doubts.prefixes.setdefault(prefix, None)

    def step(self, now: float) -> None:
        if now < self.deadline:
            return
        if not self._left:
            self._start(now)
        doubted, room = [], self._portion.size
        for routes, prefixes in self._rib.by_candidates(self._left.take(_SLICE)).items():
            if room <= 0:
                self._left.add(prefixes, None)
                continue
            if self._doubts.sources:
                self._rib.decide_again(routes, prefixes)
            for route in routes:
                if route.family not in route.source.families:
                    self._rib.put(route.source, None, prefixes)
                elif route.source.neighbor is None:
                    for fresh, batch in self.judge.own(route, prefixes):
                        self._rib.put(route.source, fresh, batch)
                elif some := self._in_doubt(route, prefixes, now):
                    doubted.append(Arrival(route.source, route.received or route.attributes, some))
                    room -= _signed_size(route.attributes)
        if doubted:
            failed = failures.so_far()
            for fresh, batch in self.judge.admit(doubted, now):
                self._rib.put(fresh.source, fresh, batch)
            self._portion.taken(failures.so_far() - failed)

    def _start(self, now: float) -> None:
        doubts = self._doubts = self._waiting or _Doubts()
        index, space, self._waiting = self._rib.index, doubts.prefixes.exact, None
        whole = doubts.anywhere or now >= self.judge.next_expiry or len(space) > _MOST_LOOK_UPS
        if whole or index is None:
            self._left.add(self._rib.table, None)
            self.judge.next_expiry = NEVER  # the pass finds the next one
        else:
            self._left.add((each for outer in space for each in index.within(outer)), None)

    def _in_doubt(self, route: Route, prefixes: list[Prefix], now: float) -> list[Prefix]:
        doubts = self._doubts
        if route.source in doubts.sources:
            return prefixes
        if not route.verdicts:
            return []
        if (
            doubts.everything
            or (doubts.ases and not doubts.ases.isdisjoint(ases_of(route.attributes)))
            or any(each.until <= now or (each.fragile and doubts.ases) for each in route.verdicts)
        ):
            return prefixes
        self.judge.note_expiry(route.verdicts)
        return [
            each for each in prefixes if doubts.prefixes.exact and doubts.prefixes.longest(each)
        ]


def _signed_size(attributes: Attributes) -> int:
    return (
        len(attributes.path) + len(attributes.envelope or b"") + len(attributes.secure_path or b"")
    )
