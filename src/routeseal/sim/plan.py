"""What was asked for, checked against the graph and made into a study."""

from collections.abc import Hashable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from routeseal.base.errors import InputError
from routeseal.base.progress import doing
from routeseal.base.text import count, printable
from routeseal.router.config import Rank
from routeseal.sim.adopters import read_adopters
from routeseal.sim.draws import Draws, Flags
from routeseal.sim.models import model_of
from routeseal.sim.results import Setup, Topology
from routeseal.sim.study import Attacks, Schemes, Study
from routeseal.topology.internet import AsClass, Internet, Places, read_internet
from routeseal.topology.synthetic import generate

_TRIALS = 100
_GRAPH_SEED = 0  # not the trials' seed, so that two seeds sample the same Internet


@dataclass(frozen=True)
class Request:
    topology: Path | None
    ases: int  # of the synthetic graph
    schemes: dict[str, Schemes]
    attacks: dict[str, Attacks]
    levels: list[float]
    order: str
    adopters: Path | set[int] | None
    attacker: int | AsClass
    victim: int | AsClass
    rank: Rank
    trials: int | None
    seed: int
    explain: int | None


@dataclass(frozen=True)
class Plan:
    request: Request
    study: Study
    topology: Topology
    setup: Setup
    models: dict[str, str]  # for each scheme, the first that decides alike: only that one is run
    warnings: list[str]


def make_plan(request: Request) -> Plan:
    if request.explain and (request.trials or 1) > 1:
        raise InputError("--explain looks into one trial, so leave out --trials")
    with doing("loading the AS graph"):
        internet, topology = _graph(request)
    attackers = _candidates("--attacker", request.attacker, internet, topology)
    victims = _candidates("--victim", request.victim, internet, topology)
    if request.explain:
        _candidates("--explain", request.explain, internet, topology)

    listed, levels, who = None, request.levels, request.order
    warnings: list[str] = []
    if request.adopters is not None:
        who = printable(request.adopters.name) if isinstance(request.adopters, Path) else "a list"
        listed, warnings = _listed(request.adopters, internet, topology)
        levels = [int(listed.sum()) / len(internet)]
    try:
        draws = Draws(internet, request.seed, attackers, victims, who if listed is None else listed)
    except ValueError as error:
        raise InputError(f"--attacker and --victim: {error}") from None

    trials = request.trials or (_TRIALS if draws.vary and not request.explain else 1)
    firsts: dict[Hashable, str] = {}
    models = {name: firsts.setdefault(model_of(it), name) for name, it in request.schemes.items()}
    schemes = [request.schemes[name] for name in firsts.values()]
    attacks = list(request.attacks.values())
    study = Study(internet, draws, schemes, attacks, levels, request.rank, trials)
    setup = Setup(trials, request.seed, request.rank, who, request.attacker, request.victim)
    return Plan(request, study, topology, setup, models, warnings)


def _graph(request: Request) -> tuple[Internet, Topology]:
    if request.topology is None:
        internet, name = generate(request.ases, _GRAPH_SEED), "a synthetic graph"
    else:
        internet, name = read_internet(request.topology), printable(request.topology.name)
    if len(internet) < 3:
        raise InputError(f"{request.topology}: it has no AS besides an attacker and a victim")
    return internet, Topology(name, request.topology is None, len(internet), internet.links)


def _candidates(flag: str, party: int | AsClass, internet: Internet, topology: Topology) -> Places:
    if isinstance(party, str):
        if not len(places := internet.of_class(party)):
            raise InputError(f"{flag}: {topology.name} has no {party} AS")
        return places
    if party not in internet:
        raise InputError(f"{flag}: AS{party} is not in {_described(topology)}")
    return np.array([internet.index(party)], np.int32)


def _listed(
    given: Path | set[int], internet: Internet, topology: Topology
) -> tuple[Flags, list[str]]:
    """A list is seldom of the graph's own date, so ASes that the graph lacks are only a warning."""
    source = printable(str(given)) if isinstance(given, Path) else "--adopters"
    known = set(internet.asns.tolist())
    asns = read_adopters(given, known) if isinstance(given, Path) else given
    listed = np.isin(internet.asns, np.fromiter(asns, np.uint32))
    if not asns:
        return listed, [f"{source}: it lists no AS, so only the victim adopts"]
    if not listed.any():
        raise InputError(f"{source}: none of its ASes is in {_described(topology)}")
    if missing := asns - known:
        left_out = f"{count(len(missing), 'AS', 'ASes')} not in {topology.name}"
        return listed, [f"{source}: left out {left_out}, the first being AS{min(missing)}"]
    return listed, []


def _described(topology: Topology) -> str:
    if topology.synthetic:
        return f"the synthetic graph, which has AS1 to AS{topology.ases}; name CAIDA's file first"
    return topology.name
