"""A study is many trials of the same questions, cut into jobs that may run anywhere.

A job is a range of trial numbers, and answers every question for each. So whichever jobs have
finished, all results rest on the same attackers and victims.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import NamedTuple

from routeseal.router.config import Rank
from routeseal.sim.draws import Draws
from routeseal.sim.engine import Counts, Engine, Trial
from routeseal.sim.models import BEST, LIES
from routeseal.sim.tally import Tally
from routeseal.topology.internet import Internet

Schemes = tuple[str, ...]
Attacks = tuple[str, ...]  # of which the attacker picks the one that draws the most ASes

_JOB_SIZE = 10_000_000  # ASes routed: a fraction of a second, so that Ctrl-C loses little
_MOST_TRIALS_A_JOB = 25


class Question(NamedTuple):
    schemes: Schemes
    attacks: Attacks
    adoption: float


class Answer(NamedTuple):
    trial: Trial
    attack: str  # the one that was used
    counts: Counts


Tallies = dict[Question, Tally]


@dataclass(frozen=True)
class Study:
    internet: Internet
    draws: Draws
    schemes: Sequence[Schemes]  # one for each model
    attacks: Sequence[Attacks]
    levels: Sequence[float]
    rank: Rank
    trials: int

    def jobs(self) -> list[range]:
        lies = sum(len(LIES) if each == BEST else 1 for each in set().union(*self.attacks))
        runs = len(self.schemes) * lies * len(self.levels)
        size = min(_JOB_SIZE // (runs * len(self.internet)) or 1, _MOST_TRIALS_A_JOB)
        return [range(self.trials)[start : start + size] for start in range(0, self.trials, size)]

    def blank(self) -> Tallies:
        questions = product(self.schemes, self.attacks, self.levels)
        return {Question(*each): Tally() for each in questions}

    def run(self, engine: Engine, job: range) -> Tallies:
        tallies = self.blank()
        for number in job:
            for question, answer in self.answers(engine, number):
                if answer is not None:
                    tallies[question].add(answer.attack, answer.counts)
        return tallies

    def answers(self, engine: Engine, number: int) -> Iterator[tuple[Question, Answer | None]]:
        """Of one trial. There is no answer where the attacker can mount none of the attacks."""
        draw, tried = self.draws.draw(number), sorted(set().union(*self.attacks))
        for level in self.levels:
            adopters = draw.adopters(level)
            for schemes in self.schemes:
                found = {}
                for attack in tried:
                    trial = Trial(schemes, attack, draw.attacker, draw.victim, adopters, self.rank)
                    if choice := engine.choice(trial):
                        found[attack] = Answer(trial, *choice)
                for attacks in self.attacks:
                    choices = (found[each] for each in attacks if each in found)
                    best = max(choices, key=lambda answer: answer.counts.attacker, default=None)
                    yield Question(schemes, attacks, level), best


def worker(study: Study) -> Callable[[range], Tallies]:
    """What one thread gives its jobs to."""
    return partial(study.run, Engine(study.internet))


def merge(total: Tallies, part: Tallies) -> Tallies:
    """In any order, to the same result."""
    return {question: tally + part[question] for question, tally in total.items()}
