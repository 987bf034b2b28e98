"""`routeseal audit` over a day of updates, beside bgpdump and bzip2. See docs/performance.md."""

import os
import shutil
import subprocess
import sys
import time
from collections.abc import Sequence
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory, TemporaryFile
from typing import NamedTuple

from bench import command, page
from bench.feed import find_file
from bench.summary import table, verdict
from bench.targets import Options, Row, compare
from routeseal.base.errors import InputError, RoutesealError
from routeseal.base.text import count

FIRST = "youtube-2008/updates.20080224.0007.bz2"
EXPORT = "rpki/rpki-client.20250720T0931.json.bz2"
BGPDUMP, BZIP2 = "`bgpdump -m`, unpacked", "`bzip2 -d`"
UNPACKED, PACKED, BARE = "`audit --rpki`, unpacked", "`audit --rpki`, packed", "`audit`, unpacked"
_DAMAGED = 4  # as the day is: its collector cut four messages short


class Cost(NamedTuple):
    wall_s: float
    cpu_s: float
    peak_mb: float


def run(*words: str | Path, keep: bool = True) -> tuple[Cost, bytes]:
    """A whole process, and what it printed."""
    with TemporaryFile() as printed, TemporaryFile() as errors:
        start = time.perf_counter()
        child = subprocess.Popen(
            words, stdout=printed if keep else subprocess.DEVNULL, stderr=errors
        )
        _, status, usage = os.wait4(child.pid, 0)
        wall, child.returncode = time.perf_counter() - start, os.waitstatus_to_exitcode(status)
        printed.seek(0), errors.seek(0)
        if child.returncode not in (0, _DAMAGED):
            raise RoutesealError(f"exit {child.returncode}: {errors.read(500).decode().strip()}")
        return Cost(wall, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024), printed.read()


def bgpdump(files: list[Path]) -> tuple[Cost, int]:
    """With the number of routes announced. It takes one file a run."""
    costs, routes = [], 0
    for file in files:
        cost, lines = run("bgpdump", "-m", file)
        costs.append(cost)
        routes += lines.count(b"|A|")
    walls, cpus, peaks = zip(*costs, strict=True)
    return Cost(sum(walls), sum(cpus), max(peaks)), routes


def audit(words: Sequence[str | Path], routes: int) -> Cost:
    cost, printed = run(sys.executable, "-m", "routeseal", "audit", *words)
    counts = count(routes, "route")
    if not (first := printed.decode().partition("\n")[0]).startswith(counts):
        raise RoutesealError(f'bgpdump found {counts}, but the audit says "{first}"')
    return cost


def measure(packed: list[Path], export: Path, rounds: int) -> dict[str, list[Cost]]:
    costs: dict[str, list[Cost]] = {name: [] for name in (BGPDUMP, BARE, UNPACKED, BZIP2, PACKED)}
    with TemporaryDirectory(prefix="routeseal-bench-") as folder:
        plain = [Path(folder, each.stem) for each in packed]
        for source, target in zip(packed, plain, strict=True):
            target.write_bytes(run("bzip2", "-dc", source)[1])
        run(sys.executable, "-m", "routeseal", "audit", *plain[:10])  # fills the compiler's cache
        audits: dict[str, list[str | Path]] = {
            BARE: [*plain],
            UNPACKED: [*plain, "--rpki", export],
            PACKED: [*packed, "--rpki", export],
        }
        for number in range(1, rounds + 1):
            with command.step("bgpdump and bzip2", number, rounds):
                cost, routes = bgpdump(plain)
                costs[BGPDUMP].append(cost)
                costs[BZIP2].append(run("bzip2", "-dc", *packed, keep=False)[0])
            for name, words in audits.items():
                with command.step(name, number, rounds):
                    costs[name].append(audit(words, routes))
    return costs


def render(costs: dict[str, list[Cost]]) -> str:
    typical = {name: Cost(*map(median, zip(*each, strict=True))) for name, each in costs.items()}
    rows = [["Command and input", "Wall", "CPU", "Peak memory"]]
    for name, (wall, cpu, peak) in typical.items():
        rows.append([name, f"{wall:.1f} s", f"{cpu:.1f} s", f"{peak:,.0f} MB" * ("audit" in name)])
    bare = typical[BGPDUMP].wall_s / typical[BARE].wall_s
    most = max(each.peak_mb for each in costs[UNPACKED] + costs[PACKED])
    verdicts = [
        f"- With no check, the audit is {bare:.1f} times as fast as bgpdump",
        verdict(f"Its peak is {most:,.0f} MB", "under 1,000", met=most < 1000),
    ]
    return table(rows) + "\n\n" + "\n".join(verdicts)


def report(costs: dict[str, list[Cost]], files: int) -> str:
    setting = f"{count(len(costs[BGPDUMP]), 'round')} over {count(files, 'file')}"
    return f"{setting}, on {page.machine()}.\n\n{render(costs)}"


def day() -> list[Path]:
    if missing := [each for each in ("bgpdump", "bzip2") if not shutil.which(each)]:
        raise InputError(f"it needs {' and '.join(missing)}: apt-get install {' '.join(missing)}")
    return sorted(find_file(FIRST).parent.glob("updates.20080224.*.bz2"))


def rows(options: Options) -> list[Row]:
    """Always of the whole day, since the export takes as long to load for any share of it."""
    packed, export = day(), find_file(EXPORT)
    costs = measure(packed, export, options.rounds)
    options.details("bench-audit", report(costs, len(packed)))
    wall = {name: [each.wall_s for each in found] for name, found in costs.items()}
    work, form = "`audit --rpki`, a day of updates", "{:.1f} s"
    return [
        compare(work, wall[UNPACKED], "`bgpdump -m`", wall[BGPDUMP], form, times_as_fast=5),
        compare(f"{work}, in bzip2", wall[PACKED], BZIP2, wall[BZIP2], form, at_most=1.2),
    ]
