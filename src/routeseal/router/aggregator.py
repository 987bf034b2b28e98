"""Configured aggregates (RFC 4271 9.2.2.2), announced while a route lies within them.

They carry ATOMIC_AGGREGATE and no AS_SET (RFC 9774), which no scheme could give an origin.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable
from itertools import chain, islice

from msgspec.structs import replace

from routeseal.router.communities import with_communities
from routeseal.router.config import Aggregate, Config
from routeseal.router.events import HELD_BACK, Event, Log
from routeseal.router.judge import Judge
from routeseal.router.policy import DEFAULT_LOCAL_PREF
from routeseal.router.rib import Rib
from routeseal.router.route import Route, Source
from routeseal.router.sealer import Addressee, Departure, Sealer
from routeseal.wire.attributes import Attributes
from routeseal.wire.prefix import (
    Prefix,
    PrefixMap,
    contains,
    family_of,
    format_prefix,
    length_of,
    reading_order,
)

MOST_SHOWN = 512  # parts, to a scheme. Far fewer fit an envelope as evidence


def own_attributes(config: Config, prefix: Prefix) -> Attributes:
    """Of a route that we make. The next hop only marks the family, until export fills it in."""
    bare = Attributes(next_hop=bytes(family_of(prefix).bits // 8))
    return with_communities(bare, config.communities)


class _Parts:
    """Of one aggregate, kept so that a change costs the same however many there are."""

    def __init__(self) -> None:
        self.origins: dict[Prefix, int] = {}
        self._counts = Counter[int]()
        self._by_length = defaultdict[int, dict[Prefix, None]](dict)

    @property
    def worst_origin(self) -> int:
        return max(+self._counts)

    def put(self, prefix: Prefix, best: Route | None) -> None:
        if prefix in self.origins:
            self._counts[self.origins.pop(prefix)] -= 1
        if best is None:
            self._by_length[length_of(prefix)].pop(prefix, None)
        else:
            self._by_length[length_of(prefix)][prefix] = None
            self.origins[prefix] = best.attributes.origin
            self._counts[best.attributes.origin] += 1

    def widest(self) -> list[Prefix]:
        every = chain.from_iterable(self._by_length[each] for each in sorted(self._by_length))
        return sorted(islice(every, MOST_SHOWN), key=reading_order)


class Aggregator:
    def __init__(self, rib: Rib, emit: Callable[[Event], None]) -> None:
        self.suppressed: set[Prefix] = set()
        self._rib, self._emit, self._source = rib, emit, Source()
        self._parts: dict[Aggregate, _Parts] = {}
        self._hiding: set[Aggregate] = set()  # those that are announced in place of their parts

    def configure(self, config: Config, judge: Judge, sealer: Sealer) -> None:
        """`reconsider` then has it take effect."""
        self._config, self._judge, self._sealer, rib = config, judge, sealer, self._rib
        self._aggregates = PrefixMap((each.prefix, each) for each in config.aggregates)
        for gone in self._parts.keys() - config.aggregates:
            del self._parts[gone]
            self._hiding.discard(gone)
            rib.put(self._source, None, [gone.prefix])
        for new in set(config.aggregates) - self._parts.keys():
            parts = self._parts[new] = _Parts()
            for each in rib.table:
                if contains(new.prefix, each) and each != new.prefix:
                    parts.put(each, rib.best(each))

    def follow(self, changed: Collection[Prefix], now: float) -> set[Prefix]:
        """React to new best routes. Returns the prefixes that were or are no longer suppressed."""
        touched = set()
        for prefix in changed if self._parts else ():
            for outer, aggregate in self._aggregates.covering(prefix):
                if outer != prefix:
                    self._parts[aggregate].put(prefix, self._rib.best(prefix))
                    touched.add(aggregate)
        return self._rebuild(touched, set(changed), now) if touched else set()

    def reconsider(self, now: float) -> set[Prefix]:
        """After our own objects change, a scheme may allow an aggregate that it refused."""
        return self._rebuild(self._parts, set(self.suppressed), now)

    def _rebuild(
        self, aggregates: Iterable[Aggregate], doubted: set[Prefix], now: float
    ) -> set[Prefix]:
        """Whether a prefix is suppressed may have changed only if it is `doubted`."""
        for aggregate in aggregates:
            route = self._route(aggregate, now)
            self._rib.put(self._source, route, [aggregate.prefix])
            if (route is not None and aggregate.summary_only) != (aggregate in self._hiding):
                self._hiding ^= {aggregate}
                doubted.update(self._parts[aggregate].origins)
        flipped = {each for each in doubted if self._is_hidden(each) != (each in self.suppressed)}
        self.suppressed ^= flipped
        return flipped

    def _is_hidden(self, prefix: Prefix) -> bool:
        return any(
            each in self._hiding and prefix in self._parts[each].origins
            for _, each in self._aggregates.covering(prefix)
        )

    def _route(self, aggregate: Aggregate, now: float) -> Route | None:
        config, prefix = self._config, aggregate.prefix
        bests = ((each, self._rib.best(each)) for each in self._parts[aggregate].widest())
        parts = tuple((each, route) for each, route in bests if route is not None)
        if not parts:
            return None
        attributes = replace(
            own_attributes(config, prefix),
            origin=self._parts[aggregate].worst_origin,
            atomic_aggregate=True,
            aggregator=(config.asn, int(config.router_id)),
        )
        made = Route(self._source, attributes, DEFAULT_LOCAL_PREF, parts=parts)
        [(route, _)] = self._judge.own(made, [prefix])
        # Asked now and not at export, or a refused aggregate would still suppress its parts.
        for sealed in self._sealer.seal([Departure(route, [prefix], ())], Addressee(), now)[0]:
            if sealed.refusal:
                text = f"held back aggregate {format_prefix(prefix)}: {sealed.refusal}"
                self._emit(Log(text, topic=HELD_BACK))
                return None
        return route
