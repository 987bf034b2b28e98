"""Configured aggregates (RFC 4271 9.2.2.2), announced while a route lies within them.

They carry ATOMIC_AGGREGATE and no AS_SET (RFC 9774), which no scheme could give an origin.
"""

from collections.abc import Callable, Iterable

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
    reading_order,
)


def own_attributes(config: Config, prefix: Prefix) -> Attributes:
    """Of a route that we make. The next hop only marks the family, until export fills it in."""
    bare = Attributes(next_hop=bytes(family_of(prefix).bits // 8))
    return with_communities(bare, config.communities)


class Aggregator:
    def __init__(self, rib: Rib, emit: Callable[[Event], None]) -> None:
        self.suppressed: set[Prefix] = set()
        self._rib, self._emit, self._source = rib, emit, Source()
        self._parts: dict[Aggregate, set[Prefix]] = {}
        self._active: set[Aggregate] = set()

    def configure(self, config: Config, judge: Judge, sealer: Sealer) -> None:
        """`reconsider` then has it take effect."""
        self._config, self._judge, self._sealer, rib = config, judge, sealer, self._rib
        self._aggregates = PrefixMap((each.prefix, each) for each in config.aggregates)
        for gone in self._parts.keys() - config.aggregates:
            del self._parts[gone]
            self._active.discard(gone)
            rib.put(self._source, None, [gone.prefix])
        for new in set(config.aggregates) - self._parts.keys():
            within = (each for each in rib.table if contains(new.prefix, each))
            self._parts[new] = {each for each in within if each != new.prefix and rib.best(each)}

    def follow(self, changed: Iterable[Prefix], now: float) -> set[Prefix]:
        """React to new best routes. Returns the prefixes that were or are no longer suppressed."""
        touched = set()
        for prefix in changed if self._parts else ():
            for outer, aggregate in self._aggregates.covering(prefix):
                if outer != prefix:
                    parts = self._parts[aggregate]
                    (parts.add if self._rib.best(prefix) else parts.discard)(prefix)
                    touched.add(aggregate)
        return self._rebuild(touched, now) if touched else set()

    def reconsider(self, now: float) -> set[Prefix]:
        """After our own objects change, a scheme may allow an aggregate that it refused."""
        return self._rebuild(self._parts, now)

    def _rebuild(self, aggregates: Iterable[Aggregate], now: float) -> set[Prefix]:
        for aggregate in aggregates:
            route = self._route(aggregate, now)
            self._rib.put(self._source, route, [aggregate.prefix])
            (self._active.add if route else self._active.discard)(aggregate)
        wanted = {p for each in self._active if each.summary_only for p in self._parts[each]}
        flipped = wanted ^ self.suppressed
        self.suppressed ^= flipped
        return flipped

    def _route(self, aggregate: Aggregate, now: float) -> Route | None:
        config, prefix = self._config, aggregate.prefix
        bests = (
            (each, self._rib.best(each))
            for each in sorted(self._parts[aggregate], key=reading_order)
        )
        parts = tuple((each, route) for each, route in bests if route is not None)
        if not parts:
            return None
        attributes = replace(
            own_attributes(config, prefix),
            origin=max(route.attributes.origin for _, route in parts),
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
