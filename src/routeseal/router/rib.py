"""Adj-RIBs-In and Loc-RIB in one table.

A prefix maps to a tuple of its routes, best first. Prefixes that came in the same UPDATEs share
one tuple, so the decision process runs once for all of them and a prefix costs one dict slot.
"""

from collections.abc import Collection, Iterable

from msgspec.structs import astuple

from routeseal.router.decision import Decision
from routeseal.router.neighborhoods import Neighborhoods
from routeseal.router.route import Route, Source
from routeseal.wire.prefix import Prefix

Candidates = tuple[Route, ...]
Batches = dict[Route | None, list[Prefix]]  # prefixes by their best route


def best_of(routes: Candidates) -> Route | None:
    return routes[0] if routes and routes[0].rejection is None else None


class Rib:
    def __init__(self, decision: Decision) -> None:
        self.decision = decision
        self.table: dict[Prefix, Candidates] = {}
        self.index: Neighborhoods | None = None  # kept only where trust may change
        self._changed: list[Prefix] = []

    @property
    def has_changes(self) -> bool:
        return bool(self._changed)

    def take_changes(self) -> list[Prefix]:
        """Prefixes whose best route has changed since the last call."""
        changed, self._changed = self._changed, []
        return changed

    def best(self, prefix: Prefix) -> Route | None:
        return best_of(self.table.get(prefix, ()))

    def by_candidates(self, prefixes: Iterable[Prefix]) -> dict[Candidates, list[Prefix]]:
        """The prefixes, sorted into those that have the very same routes."""
        find = self.table.get
        batches: dict[Candidates, list[Prefix]] = {}
        last = None
        for prefix in prefixes:
            routes = find(prefix, ())
            if routes is not last:
                last, batch = routes, batches.setdefault(routes, [])
            batch.append(prefix)
        return batches

    def by_best(self, prefixes: Iterable[Prefix]) -> Batches:
        find = self.table.get
        batches: Batches = {}
        last = None
        for prefix in prefixes:
            routes = find(prefix, ())
            if routes is not last:
                last, batch = routes, batches.setdefault(best_of(routes), [])
            batch.append(prefix)
        return batches

    def put(self, source: Source, route: Route | None, prefixes: Collection[Prefix]) -> None:
        """Make `route` the one that `source` gives for these prefixes. None withdraws."""
        table = self.table
        if route is not None and table.keys().isdisjoint(prefixes):
            self._add(route, prefixes)
            return
        for old, batch in self.by_candidates(dict.fromkeys(prefixes)).items():
            others = [] if route is None else [route]
            replaced = None
            for each in old:
                if each.source is source or each.source is source.stale:
                    replaced = each
                else:
                    others.append(each)
            if _same(replaced, route):
                continue
            if new := self.decision.best_first(others):
                table.update(dict.fromkeys(batch, new))
                if self.index and not old:
                    self.index.add(batch)
            else:
                if self.index:
                    self.index.remove(batch)
                for prefix in batch:
                    del table[prefix]
            if replaced is not None:
                _count(replaced, -len(batch))
            if route is not None:
                _count(route, len(batch))
            if best_of(new) is not best_of(old):
                self._changed += batch

    def _add(self, route: Route, prefixes: Collection[Prefix]) -> None:
        """Prefixes that are new to us, as a table's are: there is nothing to decide."""
        new = dict.fromkeys(prefixes, (route,))
        self.table.update(new)
        if self.index:
            self.index.add(list(new))
        _count(route, len(new))
        if route.rejection is None:
            self._changed += new

    def take_back(self, source: Source) -> None:
        """Withdraw those of its routes that have won since changes were last taken."""
        self.put(source, None, self._changed)

    def decide_again(self, routes: Candidates, prefixes: list[Prefix]) -> None:
        """After the decision process itself has changed."""
        new = self.decision.best_first(list(routes))
        if best_of(new) is not best_of(routes):
            self.table.update(dict.fromkeys(prefixes, new))
            self._changed += prefixes


def _same(old: Route | None, new: Route | None) -> bool:
    if old is None or new is None:
        return old is new
    return astuple(old) == astuple(new)


def _count(route: Route, prefixes: int) -> None:
    route.source.received += prefixes
    if route.findings:
        route.source.findings[route.findings] += prefixes
    if route.rejection is None:
        route.source.accepted += prefixes
        if route.would_reject:
            route.source.would_reject[route.would_reject] += prefixes
    else:
        route.source.rejected[route.rejection] += prefixes
