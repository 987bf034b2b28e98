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
from routeseal.lab.scenario import Node, Scenario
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
        ours: Mapping[Node, Router],
        theirs: Mapping[Node, ForeignRouter],
        clock: Callable[[], float],
    ) -> None:
        self._scenario, self._layout, self._clock = scenario, layout, clock
        self._ours, self._theirs = ours, theirs
        self._external = set(scenario.nodes) - ours.keys() - theirs.keys()
        self._peerings = {
            (node, neighbor): router.peerings[ip_address(layout.addresses[neighbor])]
            for node, router in ours.items()
            for neighbor in scenario.links(node)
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
        for (node, neighbor), peering in self._peerings.items():
            if peering.source is None:
                cause = peering.last_error or "it has not dialled"
                yield f"AS{node.asn} has no session with AS{neighbor.asn} ({cause})"
            elif far := self._peerings.get((neighbor, node)):
                read = far.sessions[0].bytes_in if far.source else None
                if peering.sessions[0].bytes_out != read:
                    yield f"AS{node.asn} is still writing to AS{neighbor.asn}"
        now = self._clock()
        for node, router in self._ours.items():
            if router.deadline <= now:
                yield f"AS{node.asn} is still at work"
        for node, foreign in self._theirs.items():
            up = {self._layout.nodes[address] for address in foreign.established()}
            for neighbor in self._scenario.links(node).keys() - up:
                yield f"AS{node.asn} ({foreign.title}) has no session with AS{neighbor.asn}"

    def _tables(self) -> dict[Node, list[Heard]]:
        ours = {n: heard.of_router(each, self._layout) for n, each in self._ours.items()}
        return ours | {n: heard.of_foreign(each, self._layout) for n, each in self._theirs.items()}

    def _disagreements(self, tables: Tables) -> Iterator[str]:
        scenario = self._scenario
        for node, foreign in self._theirs.items():
            roles = scenario.graph.neighbors[node.asn]
            due = heard.preferred(roles, foreign.originated, tables[node])
            if _gist(due) != _gist(each for each in tables[node] if each.best):
                yield f"AS{node.asn} ({foreign.title}) has not chosen its best routes"
            for neighbor in scenario.links(node).keys() & tables.keys():
                for sender, receiver in ((node, neighbor), (neighbor, node)):
                    due = heard.offered(scenario, sender, tables[sender], receiver.asn)
                    if _gist(due) != _gist(each for each in tables[receiver] if each.via == sender):
                        yield f"AS{receiver.asn} does not hold the routes of AS{sender.asn}"

    def _with_external(self, tables: dict[Node, list[Heard]]) -> Tables:
        for node in sorted(self._external):
            tables[node] = heard.presumed(self._scenario, node, tables)
        return tables
