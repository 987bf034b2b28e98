"""What the simulator's table, chart and page say alike."""

from collections.abc import Iterator
from typing import NamedTuple

from routeseal.base.text import count, printable
from routeseal.sim.results import Explanation, Result, Simulation

_ADOPTERS = {"random": "at random", "largest": "largest first", "stubs": "stubs first"}


class Series(NamedTuple):
    """The schemes that fare exactly alike against one attack, and their results by adoption."""

    schemes: list[str]
    results: list[Result]

    @property
    def label(self) -> str:
        return ", ".join(self.schemes)

    @property
    def measured(self) -> list[Result]:
        return [each for each in self.results if each.trials]


def by_attack(simulation: Simulation) -> dict[str, list[Series]]:
    """Each attack's series, from the one that protects least to the one that protects most."""
    runs: dict[tuple[str, str], list[Result]] = {}
    for each in sorted(simulation.results, key=lambda each: each.adoption):
        runs.setdefault((each.attack, each.scheme), []).append(each)
    found: dict[str, dict[object, Series]] = {each.attack: {} for each in simulation.results}
    for (attack, scheme), results in runs.items():
        figures = tuple(map(_figures, results))
        found[attack].setdefault(figures, Series([], results)).schemes.append(scheme)
    return {attack: sorted(each.values(), key=_protection) for attack, each in found.items()}


def _figures(result: Result) -> tuple[object, ...]:
    counts = result.attacker_ases, result.victim_ases, result.unreachable_ases
    return result.adoption, result.trials, result.unmounted, result.attacker_share_interval, *counts


def _protection(series: Series) -> float:
    shares = [each.attacker_share or 0 for each in series.measured]
    return -sum(shares) / len(shares) if shares else 1


def graph(simulation: Simulation) -> str:
    topology = simulation.topology
    size = f"{count(topology.ases, 'AS', 'ASes')}, {count(topology.links, 'link')}"
    return printable(f"{topology.name}: {size}")


def method(simulation: Simulation) -> str:
    setup = simulation.setup
    adopters = _ADOPTERS.get(setup.adopters, f"from {setup.adopters}")
    attacker, victim = (
        f"AS{each}" if isinstance(each, int) else each for each in (setup.attacker, setup.victim)
    )
    return printable(
        f"{count(setup.trials, 'trial')}, seed {setup.seed}. Adopters: {adopters}. "
        f"Attacker: {attacker}. Victim: {victim}. Validity ranks {setup.rank}."
    )


def caveats(simulation: Simulation) -> Iterator[str]:
    if simulation.topology.synthetic:
        yield "The graph is synthetic, and not the real Internet."
    if simulation.partial:
        done = max((each.trials + each.unmounted for each in simulation.results), default=0)
        yield f"Interrupted after {done:,} of {count(simulation.setup.trials, 'trial')}."


def case(each: Explanation) -> str:
    return f"{each.scheme} against {each.attack}, at {level(each)} adoption"


def level(result: Result | Explanation) -> str:
    return f"{100 * result.adoption:.4g}%"


def success(result: Result) -> str:
    share = result.attacker_share
    return "-" if share is None else f"{_percent(share)}%"


def interval(result: Result) -> str:
    bounds = result.attacker_share_interval
    return "-" if bounds is None else f"{_percent(bounds[0])} to {_percent(bounds[1])}%"


def _percent(share: float) -> str:
    """Only none is 0.0, and only all is 100.0."""
    if 0 < share < 0.0005:
        return "<0.1"
    return ">99.9" if 0.9995 <= share < 1 else f"{100 * share:.1f}"


def why_empty(series: Series) -> str:
    return "cannot be mounted" if any(e.unmounted for e in series.results) else "no trial finished"


HEADINGS = ("Adoption", "Success", "95% interval", "Attacker", "Victim", "Nowhere", "Trials")
KEY = (
    "Success is the share of ASes whose traffic reaches the attacker. Attacker, Victim and "
    "Nowhere are mean numbers of ASes, by where their traffic ends. Trials counts those in which "
    "the attack could be mounted."
)


def cells(result: Result) -> list[str]:
    """One for each of HEADINGS."""
    counts = result.attacker_ases, result.victim_ases, result.unreachable_ases
    digits = 0 if result.trials == 1 or sum(each or 0 for each in counts) >= 1000 else 1
    means = ("-" if each is None else f"{each:,.{digits}f}" for each in counts)
    return [level(result), success(result), interval(result), *means, f"{result.trials:,}"]
