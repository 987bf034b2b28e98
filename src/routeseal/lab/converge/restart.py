"""One scheme's routers, at rest around one that is down, and what happens when it comes back."""

from functools import cache
from pathlib import Path
from random import Random
from statistics import fmean

from routeseal.lab.blueprint import Blueprint
from routeseal.lab.cast import Cast
from routeseal.lab.converge.meter import Meter
from routeseal.lab.converge.piece import Piece
from routeseal.lab.converge.race import Race
from routeseal.lab.converge.results import Conditions, Round
from routeseal.lab.converge.timed import TimedNetwork
from routeseal.lab.layout import Layout
from routeseal.lab.services import Builder
from routeseal.router.config import Config
from routeseal.router.route import Route
from routeseal.router.router import Router
from routeseal.wire.prefix import Family
from routeseal.wire.sections import own_sections

START = 1_767_229_200.0  # 2026-01-01 01:00 UTC. On the real clock, rounding would differ by day.


class Restart:
    def __init__(self, piece: Piece, schemes: tuple[str, ...], folder: Path) -> None:
        self.meter = Meter()
        self._piece, self._network = piece, TimedNetwork(START, self.meter)
        self._randoms = {asn: Random(0) for asn in piece.prefixes}
        self._routers: dict[int, Router] = {}
        scenario = piece.scenario
        blueprint = Blueprint(Cast(scenario, schemes), Layout(scenario.nodes), folder, START)
        blueprint.write(for_a_run=True)
        builder = Builder(blueprint)
        for node in scenario.nodes:
            loaded = builder.load(node, START)
            config = self._adapted(loaded.config, mrai=0)
            self._routers[node.asn] = Router(config, loaded.schemes, self._randoms[node.asn])

    def prepare(self) -> None:
        """Bring all other routers to rest, with nothing timed."""
        piece, network = self._piece, self._network
        others = [self._routers[asn] for asn in piece.graph.top_down() if asn != piece.restarted]
        for router in others:
            router.withdraw(piece.prefixes[router.config.asn])
            network.add(router)
        network.settle_in_order(others)
        for router in others:
            router.announce(piece.prefixes[router.config.asn])
        network.settle_in_order([*reversed(others), *others])  # routes go up, and then down

    def run(self, conditions: Conditions, number: int) -> Round:
        """Only once: it leaves no router down."""
        microseconds, seed = conditions.costs.microseconds, f"{conditions.seed} {number}"

        @cache
        def delay(*ends: int) -> float:
            share = Random(f"{seed} link {sorted(ends)}").uniform(0.5, 1.5)
            return share * microseconds["link"] / 1e6

        for asn, router in self._routers.items():
            self._randoms[asn].seed(f"{seed} router {asn}")
            router.reconfigure(self._adapted(router.config, conditions.mrai), router.schemes, START)
        race = Race(microseconds, delay, conditions.mrai)
        self._network.time_start(self._routers[self._piece.restarted], race)
        updates = race.operations["update"]
        return Round(
            seconds=round(max(race.last_update_at - START, 0), 6),
            updates=updates,
            message_bytes=race.update_bytes / max(updates, 1),
            memory_bytes=fmean(map(_memory, self._routers.values())),
            operations=dict(sorted(race.operations.items())),
            wrong_routes=self.wrong_routes(),
        )

    def wrong_routes(self) -> int:
        """Pairs of a router and a prefix, where it has not chosen what policy says it should."""
        wrong = 0
        for prefix, paths in self._piece.right_paths.items():
            for asn, router in self._routers.items():
                best = router.routing.rib.best(prefix)
                wrong += paths.get(asn) != (best.attributes.path if best else None)
        return wrong

    def _adapted(self, config: Config, mrai: float) -> Config:
        """No keepalives, and the restarted router dials all its neighbours at once."""
        restarted, neighbors = self._piece.restarted, []
        for each in config.neighbors:
            changes = {"mrai": mrai, "hold_time": 0, "families": (Family.IPV4,)}
            if restarted in (config.asn, each.asn):
                changes["passive"] = each.asn == restarted
            neighbors.append(each.model_copy(update=changes))
        return config.model_copy(update={"neighbors": tuple(neighbors)})


def _memory(router: Router) -> int:
    """The prefix, path and signatures of each route that it holds, at their size on the wire."""
    table = router.routing.rib.table
    return sum(len(prefix) + _size(each) for prefix, routes in table.items() for each in routes)


def _size(route: Route) -> int:
    attributes = route.attributes
    signatures = attributes.envelope or b"", *own_sections(attributes).values()
    return 4 * len(attributes.path) + sum(map(len, signatures))
