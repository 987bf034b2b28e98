"""One seeded case, played by the virtual lab's real routers and by the simulator.

To try more seeds, and see each case that differs:

    python -m tests.sim.agreement 0 1000
    python -m tests.sim.agreement 0 1000 spv,psbgp+aspa shorten,leak first
"""

import sys
from collections import Counter
from contextlib import contextmanager
from random import Random
from typing import NamedTuple
from unittest.mock import patch

import numpy as np

from routeseal.lab import run
from routeseal.lab.cast import Cast
from routeseal.lab.layout import Layout
from routeseal.lab.network import InMemory
from routeseal.lab.scenario import ATTACKS, As, Attack, Scenario
from routeseal.schemes.registry import SCHEMES, parse_schemes
from routeseal.sim import kernel
from routeseal.sim.automaton import ROLES
from routeseal.sim.engine import OUTCOMES, Engine, Trial
from routeseal.sim.routing import Routing
from routeseal.topology.graph import Graph
from routeseal.topology.internet import Internet

RANKS = ("first", "second", "third")


class Case(NamedTuple):
    graph: Graph
    schemes: tuple[str, ...]
    attack: str
    attacker: int
    victim: int
    adopters: set[int]
    rank: str = "third"


def draw(seed, schemes=None, attack=None, rank=None):
    """AS numbers are shuffled, so that ties do not follow the hierarchy."""
    dice = Random(seed)
    ases = dice.sample(range(1, 100), dice.randint(6, 12))
    graph, reach = Graph(sorted(ases)), dice.choice([2, 4, 12])  # a short one makes long paths
    for at, asn in enumerate(ases[1:], 1):
        above = ases[max(at - reach, 0) : at]
        for each in dice.sample(above, min(dice.choice([1, 1, 2, 2, 3]), len(above))):
            graph.link(asn, each, "provider" if at > 1 or dice.random() < 0.5 else "peer")
    for _ in range(dice.randint(0, 5)):
        one, other = dice.sample(ases, 2)
        if other not in graph.neighbors[one]:
            graph.link(one, other, "peer")
    attacker, victim = dice.sample(ases, 2)
    share = dice.choice([0.2, 0.5, 0.5, 0.7, 0.85, 1])
    adopters = {asn for asn in ases if dice.random() < (0.6 if asn == attacker else share)}
    if schemes is None:
        schemes = dice.sample(list(SCHEMES), dice.choice([1, 1, 1, 2, 2, 3]))
    attack, rank = attack or dice.choice(ATTACKS), rank or dice.choice(RANKS)
    return Case(graph, tuple(schemes), attack, attacker, victim, adopters | {victim}, rank)


def in_the_lab(case, prefix="203.0.113.0/24", **settings):
    """The run, and all routers' tables before the lie and after it."""
    ases = {
        asn: As(asn=asn, adopts=asn in case.adopters, prefixes=[prefix] * (asn == case.victim))
        for asn in case.graph.neighbors
    }
    attack = Attack(kind=case.attack, attacker=case.attacker, victim=case.victim)
    settings["security"] = {"rank": case.rank}
    scenario = Scenario("", ases, case.graph, [attack], settings)
    with _watched() as seen:
        played = run.run(Cast(scenario, case.schemes, attack), Layout(scenario.nodes), virtual=True)
    return played, seen[0], seen[2 if case.attack == "replay" and played.lie else 1]


@contextmanager
def _watched():
    seen, settle = [], InMemory.settle

    def watch(network):
        seen.append(settle(network))
        return seen[-1]

    with patch.object(InMemory, "settle", watch):
        yield seen


def trial_of(case):
    internet = Internet.of(case.graph)
    parties = internet.index(case.attacker), internet.index(case.victim)
    adopters = np.isin(internet.asns, list(case.adopters))
    return internet, Trial(case.schemes, case.attack, *parties, adopters, case.rank)


def found_by_lab(played):
    """Each other AS's outcome, and the path of the route that its traffic follows."""
    if played.obstacle:
        return None
    return {a: (f.outcome, f.route.path if f.route else ()) for a, f in played.findings.items()}


def is_stable(routing):
    """Whether each AS would choose again what it has."""
    routes = routing.table.routes.copy()
    routing.table.due.fill(True)
    return routing.revise() and (routing.table.routes == routes).all()


def found_by_simulator(case):
    internet, trial = trial_of(case)
    engine = Engine(internet)
    if (outcomes := engine.outcomes(trial)) is None:
        return None
    assert all(map(is_stable, engine.tables(trial)))
    found = {}
    for asn in case.graph.neighbors.keys() - {case.attacker, case.victim}:
        place = internet.index(asn)
        path = next(filter(None, (each.path(place) for each in engine.tables(trial))), ())
        found[asn] = OUTCOMES[outcomes[place]], tuple(internet.asns[list(path[1:])].tolist())
    return found


@contextmanager
def starting_from(played, before, after):
    """The simulator's ASes start with the lab's choices, and then each chooses by its own rules."""
    settle = Routing.settle

    def from_the_lab(routing, rules, origins, upto=-1):
        settle(routing, rules, origins)
        ground, policy, table = routing.ground, routing.automaton.policy, routing.table
        places = {asn: place for place, asn in enumerate(ground.asns.tolist())}
        has_lie = any(state.is_lie for state, _ in origins.values())
        prefix = played.lie.prefix if has_lie and played.lie else played.held
        for place in set(places.values()) - origins.keys():
            kernel.adopt(ground.network, policy, table, place, kernel.NO_ROUTE)
            table.upward[place] = False
        chosen = [
            (len(each.path), places[node.asn], places[each.via.asn])
            for node, routes in (before if upto >= 0 else after).items()
            for each in routes
            if each.best and each.via and each.prefix == prefix
        ]
        for _, place, sender in sorted(chosen):
            role, offer = ROLES.index(ground.role(sender, of=place)), int(table.offers[sender])
            route = min(kernel.received(policy, offer, role, ground.kind(place)), kernel.NO_ROUTE)
            kernel.adopt(ground.network, policy, table, place, route)
            table.upward[place] = role == kernel.CUSTOMER
        table.due.fill(True)
        routing.revise()

    with patch.object(Routing, "settle", from_the_lab):
        yield


def compare(case):
    """Same, different, or one of three causes outside the model, each of which must be shown.

    timing: with the verdict first, the lab's routes are another stable state of the same rules.
    room: SPV overfills an envelope that it shares, and with smaller signatures the lab does agree.
    luck: SPV's dice are cast by the prefix, and with another prefix the lab does agree.
    """
    expected, cause, spv = found_by_simulator(case), "same", {}
    for third in range(113, 133) if "spv" in case.schemes else [113]:
        played, *tables = in_the_lab(case, f"203.0.{third}.0/24", spv=spv)
        if found_by_lab(played) == expected:
            return cause
        if case.rank == "first":
            with starting_from(played, *tables):
                if found_by_lab(played) == found_by_simulator(case):
                    return "timing"
        if any("envelope would have" in each for each in played.held_back.values()):
            spv = {"chain": 7, "secrets": 64, "revealed": 4}
        cause = "room" if spv else "luck"
    return "different"


def main(first, last, schemes="", attacks="", rank=None):
    tally = Counter()
    for seed in range(int(first), int(last)):
        scheme, attack = (
            Random(f"{seed}{each}").choice(each.split(",")) for each in (schemes, attacks)
        )
        case = draw(seed, parse_schemes(scheme) if scheme else None, attack, rank)
        tally[found := compare(case)] += 1
        if found != "same":
            print(seed, found, case[1:], flush=True)
    print(dict(tally))


if __name__ == "__main__":
    main(*sys.argv[1:])
