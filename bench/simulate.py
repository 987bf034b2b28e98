"""`routeseal simulate` on the Internet of 2026, beside bgpsimulator. See docs/performance.md."""

import argparse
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
_STUDY = 3000  # trials that are shared among cores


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


def simulate(graph: Path, trials: int, workers: int, rounds: int) -> audit.Cost:
    """The whole process."""
    words = (
        f"--scheme rov --attack prefix --adoption {ADOPTION} --trials {trials} --workers {workers}"
    )
    costs = []
    for number in range(1, rounds + 1):
        with command.step(f"simulate {words}", number, rounds):
            whole = sys.executable, "-m", "routeseal", "simulate", str(graph), *words.split()
            costs.append(audit.run(*whole)[0])
    return audit.Cost(*map(median, zip(*costs, strict=True)))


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


def size(ases: int, folder: Path, rounds: int) -> Size:
    links, trial_s = apart(generated, ases, path := folder / f"{ases}.txt")
    start = simulate(path, 1, 1, rounds)
    return Size(ases, links, trial_s, start.wall_s, start.peak_mb)


def render_races(races: list[Race]) -> str:
    rows = [["Attack", "Scheme", "bgpsimulator", "routeseal", "Ratio"]]
    for case in CASES:
        theirs, ours = map(
            mean, zip(*(each[2:] for each in races if each[:2] == case), strict=True)
        )
        rows.append([*case, f"{theirs:.2f} s", f"{ours * 1000:.2f} ms", f"{theirs / ours:,.0f}"])
    ratio = sum(each.rival_s for each in races) / sum(each.own_s for each in races)
    found = f"With equal counts, a trial is {ratio:,.0f} times as fast"
    return f"{table(rows)}\n\n{verdict(found, 'at least 1,000', met=ratio >= 1000)}"


def render_command(start: audit.Cost, one: audit.Cost, two: audit.Cost) -> str:
    gain = (one.wall_s - start.wall_s) / (two.wall_s - start.wall_s)
    wall, _, peak = start
    return "\n".join(
        [
            verdict(
                f"Two cores are {gain:.2f} times as fast as one", "at least 1.7", met=gain >= 1.7
            ),
            verdict(f"A warm start takes {wall:.1f} s", "under 3", met=wall < 3),
            verdict(f"Its peak is {peak:,.0f} MB", "under 500", met=peak < 500),
        ]
    )


def render_sizes(small: Size, large: Size) -> str:
    rows = [["Generated ASes", "Links", "Trial", "Warm start", "Peak memory"]]
    for ases, links, trial, start, peak in (small, large):
        costs = f"{trial * 1000:.2f} ms", f"{start:.1f} s", f"{peak:,.0f} MB"
        rows.append([f"{ases:,}", f"{links:,}", *costs])
    rows.append([f"{after / before:.1f} times" for before, after in zip(small, large, strict=True)])
    return table(rows)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench.simulate", description=__doc__)
    parser.add_argument("--rounds", type=int, default=3, help="default: 3")
    parser.add_argument("--docs", action="store_true", help="also update docs/performance.md")
    options = parser.parse_args()
    if (rounds := options.rounds) < 1:
        parser.error("--rounds should be 1 or more")
    if not RIVAL.exists():
        raise InputError("it needs bgpsimulator, which `make bench-simulate` installs")
    graph = find_file(GRAPH)
    # Large work is done apart, since a child's peak memory starts from its parent's.
    races = apart(race, graph, rounds)
    with TemporaryDirectory(prefix="routeseal-bench-") as folder:
        sizes = [size(ases, Path(folder), rounds) for ases in (ASES, 10 * ASES)]
    costs = [simulate(graph, *each, rounds) for each in ((1, 1), (_STUDY, 1), (_STUDY, 2))]
    setting = f"{count(rounds, 'round')}, on {page.machine()}."
    text = f"{setting}\n\n{render_races(races)}\n{render_command(*costs)}\n\n{render_sizes(*sizes)}"
    print(text)
    if options.docs:
        page.publish("bench-simulate", text)


if __name__ == "__main__":
    command.run(main)
