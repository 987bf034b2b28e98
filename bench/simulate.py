"""`routeseal simulate` on the Internet of 2026, beside bgpsimulator. See docs/performance.md."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path
from statistics import mean, median
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np

from bench import audit, command, page
from bench.apart import apart
from bench.feed import find_file
from bench.summary import table, verdict
from bench.targets import Options, Row, compare
from routeseal.base import files
from routeseal.base.errors import InputError, RoutesealError
from routeseal.base.text import count
from routeseal.sim.engine import Engine, Trial
from routeseal.topology.internet import Internet, read_internet
from routeseal.topology.synthetic import generate

GRAPH, ASES = "topology/20260401.as-rel2.txt.bz2", 79_327
RIVAL = Path(__file__).parents[1] / ".venv" / "rival"
CASES = [("prefix", "none"), ("prefix", "rov"), ("subprefix", "rov"), ("forged-origin", "aspa")]
ADOPTION = 0.3
_PASSES = 20
_STUDY = 12_000  # trials for two cores to share, so many that the start's jitter counts little


class Race(NamedTuple):
    attack: str
    scheme: str
    rival_s: float
    own_s: float


class Size(NamedTuple):
    ases: int
    links: int
    trial_s: float
    start_s: float
    peak_mb: float


def drawn(internet: Internet, seed: int) -> list[Trial]:
    """One for each case, between two stubs that have a provider."""
    random, trials = np.random.default_rng(seed), []
    stubs = np.flatnonzero((internet.customers.counts() == 0) & (internet.providers.counts() > 0))
    for attack, scheme in CASES:
        attacker, victim = random.choice(stubs, 2, replace=False).tolist()
        adopters = random.random(len(internet)) < ADOPTION
        adopters[[attacker, victim]] = False, True
        schemes = () if scheme == "none" else (scheme,)
        trials.append(Trial(schemes, attack, attacker, victim, adopters))
    return trials


def timed(engine: Engine, trials: list[Trial]) -> list[float]:
    """They take turns, so that none finds the processor trained by its own last run."""

    def once(trial: Trial) -> float:
        start = time.process_time()
        engine.counts(trial)
        return time.process_time() - start

    passes = [[once(trial) for trial in trials] for _ in range(_PASSES)]
    return [median(each) for each in zip(*passes, strict=True)]


def race(graph: Path, rounds: int) -> list[Race]:
    """Both run the same trials, and must count alike."""
    # It keeps the graph in a form of its own beside this file, which saves a minute next time.
    internet, unpacked = read_internet(graph), RIVAL / graph.stem
    engine, races = Engine(internet), []
    unpacked.write_bytes(files.read(graph))
    with subprocess.Popen(
        [RIVAL / "bin" / "python", "-I", Path(__file__).with_name("rival.py"), unpacked],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env={**os.environ, "XDG_CACHE_HOME": str(RIVAL)},
    ) as rival:
        assert rival.stdin and rival.stdout
        for number in range(1, rounds + 1):
            with command.step("bgpsimulator", number, rounds):
                trials, theirs = drawn(internet, number), []
                for trial in trials:
                    rival.stdin.write(_question(internet, trial))
                    rival.stdin.flush()
                    theirs.append(checked(rival.stdout.readline(), engine.counts(trial)))
                for case, *times in zip(CASES, theirs, timed(engine, trials), strict=True):
                    races.append(Race(*case, *times))
    return races


def _question(internet: Internet, trial: Trial) -> bytes:
    attacker, victim = internet.asns[[trial.attacker, trial.victim]].tolist()
    parties = {"attacker": attacker, "victim": victim}
    question = {"attack": trial.attack, "scheme": "+".join(trial.schemes) or "none", **parties}
    return (
        f"{json.dumps(question | {'adopters': internet.asns[trial.adopters].tolist()})}\n".encode()
    )


def checked(line: bytes, ours: tuple[int, int, int] | None) -> float:
    """The seconds in the rival's answer."""
    if not line:
        raise RoutesealError("it ended with no answer")
    answer = json.loads(line)
    theirs = answer["attacker"], answer["victim"]
    if ours is None or ours[:2] != theirs:
        raise RoutesealError(f"it gives attacker and victim {theirs} ASes, but routeseal {ours}")
    return float(answer["seconds"])


def simulate(graph: Path, trials: int = 1, workers: int = 1) -> audit.Cost:
    """The whole process."""
    words = (
        f"--scheme rov --attack prefix --adoption {ADOPTION} --trials {trials} --workers {workers}"
    )
    return audit.run(sys.executable, "-m", "routeseal", "simulate", graph, *words.split())[0]


def generated(ases: int, path: Path) -> tuple[int, float]:
    """Writes such a graph as CAIDA would. Returns its links, and the seconds of a trial on it."""
    internet = generate(ases, seed=1)
    with path.open("w") as file:
        for kind, neighbors in (("-1", internet.customers), ("0", internet.peers)):
            first, second = (
                internet.asns.repeat(neighbors.counts()),
                internet.asns[neighbors.members],
            )
            once = (first < second) | (kind == "-1")
            file.writelines(
                f"{a}|{b}|{kind}\n"
                for a, b in zip(first[once].tolist(), second[once].tolist(), strict=True)
            )
    return internet.links, mean(timed(Engine(internet), drawn(internet, 1)))


def size(ases: int, folder: Path) -> Size:
    links, trial_s = apart(generated, ases, path := folder / f"{ases}.txt")
    start = simulate(path)
    return Size(ases, links, trial_s, start.wall_s, start.peak_mb)


def trial_row(races: list[Race]) -> Row:
    """Each round's mean over the cases."""
    rounds = [races[at : at + len(CASES)] for at in range(0, len(races), len(CASES))]
    ours = [1000 * mean(each.own_s for each in some) for some in rounds]
    theirs = [1000 * mean(each.rival_s for each in some) for some in rounds]
    work = "`simulate`, one trial on one core"
    return compare(work, ours, "bgpsimulator", theirs, "{:,.2f} ms", times_as_fast=1000)


def cores_row(rounds: list[list[audit.Cost]]) -> Row:
    """From each round's costs of a warm start, of a study on one core, and of it on two."""
    one, two = ([each[at].wall_s - each[0].wall_s for each in rounds] for at in (1, 2))
    work = f"`simulate`, {_STUDY:,} trials on two cores"
    return compare(work, two, "One core", one, "{:.1f} s", times_as_fast=1.7)


def render_races(races: list[Race]) -> str:
    lines = [["Attack", "Scheme", "bgpsimulator", "routeseal", "Ratio"]]
    for case in CASES:
        theirs, ours = map(
            mean, zip(*(each[2:] for each in races if each[:2] == case), strict=True)
        )
        lines.append([*case, f"{theirs:.2f} s", f"{ours * 1000:.2f} ms", f"{theirs / ours:,.0f}"])
    return table(lines)


def render_start(starts: list[audit.Cost]) -> str:
    wall, _, peak = map(median, zip(*starts, strict=True))
    return "\n".join(
        [
            verdict(f"A warm start takes {wall:.1f} s", "under 3", met=wall < 3),
            verdict(f"Its peak is {peak:,.0f} MB", "under 500", met=peak < 500),
        ]
    )


def render_sizes(small: Size, large: Size) -> str:
    lines = [["Generated ASes", "Links", "Trial", "Warm start", "Peak memory"]]
    for ases, links, trial, start, peak in (small, large):
        costs = f"{trial * 1000:.2f} ms", f"{start:.1f} s", f"{peak:,.0f} MB"
        lines.append([f"{ases:,}", f"{links:,}", *costs])
    lines.append(
        [f"{after / before:.1f} times" for before, after in zip(small, large, strict=True)]
    )
    return table(lines)


def rows(options: Options) -> list[Row]:
    if not any(RIVAL.glob("lib/*/site-packages/bgpsimulator")):
        raise InputError("it needs bgpsimulator, which `make bench` installs from PyPI")
    graph = find_file(GRAPH)
    # Large work is done apart, since a child's peak memory starts from its parent's.
    races = apart(race, graph, options.rounds)
    with TemporaryDirectory(prefix="routeseal-bench-") as folder:
        sizes = [size(ases, Path(folder)) for ases in (ASES, 10 * ASES)]
    runs = (1, 1), (_STUDY, 1), (_STUDY, 2)
    costs = [[simulate(graph, *each) for each in runs] for _ in range(options.rounds)]
    parts = [f"{count(options.rounds, 'round')}, on {page.machine()}.", render_races(races)]
    parts += [render_start([start for start, *_ in costs]), render_sizes(*sizes)]
    options.details("bench-simulate", "\n\n".join(parts))
    return [trial_row(races), cores_row(costs)]
