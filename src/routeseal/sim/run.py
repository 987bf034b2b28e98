"""Running a plan's jobs, and putting what they found under the names that were asked for."""

from contextlib import closing
from dataclasses import replace
from itertools import product

from routeseal.base.jobs import run_jobs
from routeseal.base.progress import Progress
from routeseal.sim.engine import Engine
from routeseal.sim.plan import Plan
from routeseal.sim.results import Explanation, Result, Simulation
from routeseal.sim.study import Question, Study, Tallies, merge, worker
from routeseal.sim.tally import Tally


def run(plan: Plan, threads: int | None, scheduler: str | None) -> Simulation:
    """An interrupt is raised only if no trial was finished."""
    tallies, finished = _gather(plan.study, threads, scheduler)
    results = [
        _result(plan, scheme, attack, question.adoption, tallies[question], finished)
        for scheme, attack, question in _questions(plan)
    ]
    partial, explanations = finished < plan.study.trials, _explanations(plan)
    return Simulation(plan.topology, plan.setup, results, partial, explanations, plan.warnings)


def _gather(study: Study, threads: int | None, scheduler: str | None) -> tuple[Tallies, int]:
    tallies, finished = study.blank(), 0
    jobs, progress = study.jobs(), Progress(study.trials)
    try:
        with closing(run_jobs(worker, study, jobs, threads=threads, scheduler=scheduler)) as done:
            for place, part in done:
                tallies, finished = merge(tallies, part), finished + len(jobs[place])
                progress.advance(len(jobs[place]), f"{finished:,} of {study.trials:,} trials")
    except KeyboardInterrupt:
        if not finished:
            raise
    finally:
        progress.clear()
    return tallies, finished


def _questions(plan: Plan) -> list[tuple[str, str, Question]]:
    schemes, attacks = plan.request.schemes, plan.request.attacks
    return [
        (scheme, attack, Question(schemes[plan.models[scheme]], attacks[attack], level))
        for scheme, attack, level in product(schemes, attacks, plan.study.levels)
    ]


def _result(
    plan: Plan, scheme: str, attack: str, level: float, tally: Tally, finished: int
) -> Result:
    counted = plan.topology.ases - 2
    fooled, interval = tally.mean(0), tally.interval(0, counted)
    return Result(
        scheme=scheme,
        attack=attack,
        adoption=level,
        trials=tally.trials,
        unmounted=finished - tally.trials,
        attacker_ases=fooled,
        victim_ases=tally.mean(1),
        unreachable_ases=tally.mean(2),
        attacker_interval=interval,
        victim_interval=tally.interval(1, counted),
        unreachable_interval=tally.interval(2, counted),
        attacker_share=None if fooled is None else fooled / counted,
        attacker_share_interval=interval and (interval[0] / counted, interval[1] / counted),
        model=plan.models[scheme],
        choices=dict(sorted(tally.attacks.items())),
    )


def _explanations(plan: Plan) -> list[Explanation]:
    if (asn := plan.request.explain) is None:
        return []
    internet = plan.study.internet
    place = internet.index(asn)
    engine, explanations = Engine(internet), []
    answers = dict(plan.study.answers(engine, 0))
    for scheme, attack, question in _questions(plan):
        if answer := answers[question]:
            trial = replace(answer.trial, schemes=plan.request.schemes[scheme])
            attacker, victim = internet.asns[[trial.attacker, trial.victim]]
            lines = [f"AS{attacker} attacks AS{victim}.", *engine.explain(trial, place)]
            explanations.append(Explanation(scheme, attack, question.adoption, asn, lines))
    return explanations
