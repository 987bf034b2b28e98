"""Knowing when routing has settled, from what the routers hold and not from the time.

Between two of our own routers it is exact: neither has work, and each has read every byte that
the other wrote. Another program's queues are hidden, so there the tables must agree: it has chosen
as it should, and each end holds just what the other's best routes give it. Only an external router
is judged by silence.
"""

import asyncio
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from ipaddress import ip_address

from routeseal.base.errors import RoutesealError
from routeseal.lab import heard
from routeseal.lab.foreign import ForeignRouter
from routeseal.lab.heard import Heard
from routeseal.lab.layout import Layout
from routeseal.lab.network import Tables
from routeseal.lab.scenario import Scenario
from routeseal.router.router import Router

PATIENCE = 300.0
EXTERNAL_SILENCE = 1.0

_POLL_SECONDS = 0.01


def _gist(routes: Iterable[Heard]) -> set[object]:
    return {(each.prefix, each.path) for each in routes}


class Observer:
    def __init__(
        self,
        scenario: Scenario,
        layout: Layout,
        ours: Mapping[int, Router],
        theirs: Mapping[int, ForeignRouter],
        clock: Callable[[], float],
    ) -> None:
        self._scenario, self._layout, self._clock = scenario, layout, clock
        self._ours, self._theirs = ours, theirs
        self._external = scenario.ases.keys() - ours.keys() - theirs.keys()
        self._peerings = {
            (asn, neighbor): router.peerings[ip_address(layout.addresses[neighbor])]
            for asn, router in ours.items()
            for neighbor in scenario.graph.neighbors[asn]
        }

    async def settled(self) -> Tables:
        give_up = time.monotonic() + PATIENCE
        seen: object = None
        since = 0.0
        while time.monotonic() < give_up:
            await asyncio.sleep(_POLL_SECONDS)
            if awaited := next(self._unfinished(), None):
                continue
            tables = self._tables()
            if awaited := next(self._disagreements(tables), None):
                continue
            # Other programs' tables are read one after another, so they must stand twice.
            state = {
                asn: {(h.prefix, h.path, h.best) for h in each} for asn, each in tables.items()
            }
            if state != seen and (self._theirs or self._external):
                seen, since = state, time.monotonic()
            elif not self._external or time.monotonic() >= since + EXTERNAL_SILENCE:
                return self._with_external(tables)
        raise RoutesealError(
            f"routing has not settled in {PATIENCE:.0f} s: {awaited or 'routes keep changing'}"
        )

    def _unfinished(self) -> Iterator[str]:
        for (asn, neighbor), peering in self._peerings.items():
            if peering.source is None:
                cause = peering.last_error or "it has not dialled"
                yield f"AS{asn} has no session with AS{neighbor} ({cause})"
            elif far := self._peerings.get((neighbor, asn)):
                read = far.sessions[0].bytes_in if far.source else None
                if peering.sessions[0].bytes_out != read:
                    yield f"AS{asn} is still writing to AS{neighbor}"
        now = self._clock()
        for asn, router in self._ours.items():
            if router.deadline <= now:
                yield f"AS{asn} is still at work"
        for asn, foreign in self._theirs.items():
            up = {self._layout.ases[address] for address in foreign.established()}
            for neighbor in self._scenario.graph.neighbors[asn].keys() - up:
                yield f"AS{asn} ({foreign.title}) has no session with AS{neighbor}"

    def _tables(self) -> dict[int, list[Heard]]:
        ours = {asn: heard.of_router(router) for asn, router in self._ours.items()}
        return ours | {a: heard.of_foreign(each, self._layout) for a, each in self._theirs.items()}

    def _disagreements(self, tables: Tables) -> Iterator[str]:
        graph = self._scenario.graph
        for asn, foreign in self._theirs.items():
            due = heard.preferred(graph.neighbors[asn], foreign.originated, tables[asn])
            if _gist(due) != _gist(each for each in tables[asn] if each.best):
                yield f"AS{asn} ({foreign.title}) has not chosen its best routes"
            for neighbor in graph.neighbors[asn].keys() & tables.keys():
                for sender, receiver in ((asn, neighbor), (neighbor, asn)):
                    due = heard.offered(graph, sender, tables[sender], receiver)
                    held = [each for each in tables[receiver] if each.neighbor == sender]
                    if _gist(due) != _gist(held):
                        yield f"AS{receiver} does not hold the routes of AS{sender}"

    def _with_external(self, tables: dict[int, list[Heard]]) -> Tables:
        for asn in sorted(self._external):
            own = self._scenario.ases[asn].prefixes
            tables[asn] = heard.presumed(self._scenario.graph, asn, own, tables)
        return tables
