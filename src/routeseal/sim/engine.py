"""One trial: a scheme against an attack, and where each AS's traffic then ends."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from routeseal.router.config import Rank
from routeseal.sim import kernel
from routeseal.sim.automaton import Rules
from routeseal.sim.explanation import explanation
from routeseal.sim.lies import Lie, UnmountableError
from routeseal.sim.models import BEST, LIES, Kind, model_of
from routeseal.sim.routing import Ground, Routing
from routeseal.topology.internet import Internet

OUTCOMES = ("attacker", "victim", "unreachable")  # by their codes

# Those two take nothing from the victim: one needs it to withdraw, and one is for other space.
_CHOICES = tuple(each for each in LIES if each not in ("replay", "overclaim"))


@dataclass(frozen=True, eq=False)
class Trial:
    """ASes are places in the Internet. The victim adopts, whatever `adopters` says."""

    schemes: tuple[str, ...]
    attack: str
    attacker: int
    victim: int
    adopters: NDArray[np.bool_]
    rank: Rank = "third"


class Counts(NamedTuple):
    """Without the attacker and the victim themselves."""

    attacker: int
    victim: int
    unreachable: int


class Engine:
    """It works in arrays of its own, so each thread needs one."""

    def __init__(self, internet: Internet) -> None:
        self._ground = Ground(internet)
        self._honest, self._contested = Routing(self._ground), Routing(self._ground)
        self._outcomes = np.empty(len(internet), np.uint8)

    def counts(self, trial: Trial) -> Counts | None:
        """None if the attack cannot be mounted."""
        found = self.choice(trial)
        return found and found[1]

    def choice(self, trial: Trial) -> tuple[str, Counts] | None:
        """With the attack that was used. For `best`, that is the first of those that fool most."""
        found = []
        for attack in _CHOICES if trial.attack == BEST else [trial.attack]:
            if self._play(replace(trial, attack=attack)):
                counts = list(kernel.count(self._outcomes))
                for party in (trial.attacker, trial.victim):
                    counts[self._outcomes[party]] -= 1
                found.append((attack, Counts(*counts)))
        return max(found, key=lambda each: each[1].attacker, default=None)

    def outcomes(self, trial: Trial) -> NDArray[np.uint8] | None:
        """For each place, an index into OUTCOMES."""
        return self._outcomes.copy() if self._play(self._decided(trial)) else None

    def explain(self, trial: Trial, place: int) -> list[str]:
        """Lines on the routes that one AS is offered, its verdicts, and why one of them won."""
        trial = self._decided(trial)
        if (lie := self._play(trial)) is None:
            return ["The attack cannot be mounted."]
        outcome = OUTCOMES[self._outcomes[place]]
        return explanation(trial.schemes, lie, self.tables(trial), place, outcome)

    def tables(self, trial: Trial) -> list[Routing]:
        """Of the trial that was played last: one for each prefix, the narrowest first."""
        return [self._contested, *[self._honest] * (trial.attack == "subprefix")]

    def _decided(self, trial: Trial) -> Trial:
        if trial.attack != BEST:
            return trial
        found = self.choice(trial)
        return replace(trial, attack=found[0] if found else _CHOICES[0])

    def _play(self, trial: Trial) -> Lie | None:
        attacker, victim, contested = trial.attacker, trial.victim, self._contested
        rules = self._cast(trial)
        try:
            lie = Lie(trial.attack, attacker, victim, rules, self._honest)
        except UnmountableError:
            return None
        true, false = {victim: (lie.truth, (victim,))}, {attacker: (lie.state, lie.path)}
        alone = trial.attack in ("subprefix", "replay", "overclaim")
        contested.settle(rules, false if alone else true | false)
        if trial.attack == "subprefix":
            self._honest.settle(rules, true)
            narrow, wide = contested.table.routes, self._honest.table.routes
            kernel.trace(self._ground.network, narrow, wide, self._outcomes)
        else:
            kernel.label(contested.automaton.policy, contested.table.routes, self._outcomes)
        return lie

    def _cast(self, trial: Trial) -> Rules:
        kinds, models = self._ground.kinds, model_of(trial.schemes)
        places = range(len(kinds))  # the kernel checks no index
        if trial.attacker == trial.victim or not (
            trial.attacker in places and trial.victim in places
        ):
            raise ValueError("attacker and victim must be two places in the graph")
        kinds.view(np.bool_)[:] = trial.adopters if models else False
        kinds[trial.victim] = Kind.ADOPTER if models else Kind.LEGACY
        others = np.count_nonzero(kinds) - int(kinds[trial.attacker])
        return Rules(models, trial.rank, rejects_unknown=bool(others == len(kinds) - 1))
