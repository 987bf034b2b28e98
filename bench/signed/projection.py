"""What today's Internet table would need: measured figures, and those multiplied up from them."""

import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from bench.apart import apart
from bench.costs import gauges, trials
from bench.costs.line import VARIANTS, Line, build
from bench.costs.station import Station
from bench.signed.table import Route
from bench.signed.trial import Passage
from bench.summary import table
from routeseal.schemes.registry import NONE, SCHEMES

TODAY = 998_042  # IPv4 prefixes, in CAIDA's table of what RouteViews saw on 6 April 2024
HOPS, ROUTES = 4, 128


def of_speakers(passages: Mapping[str, Sequence[Passage]], routes: Sequence[Route]) -> str:
    """Only what a bare speaker needs to start does not grow with the table."""
    prefixes = sum(len(each.prefixes) for each in routes)
    hops = sum(len(set(each.path)) * len(each.prefixes) for each in routes) / prefixes
    growth = TODAY / prefixes
    figures = {
        name: [median(each) for each in zip(*(one[:-1] for one in some), strict=True)]
        for name, some in passages.items()
    }
    bare_cpu, bare_megabytes, *_ = figures[NONE]
    titles = ["start", "table", "memory"]
    rows = [["Scheme", *(f"{kind} {e}" for kind in ("Measured:", "Projected:") for e in titles)]]
    for name, (start, _, cpu, _, megabytes) in figures.items():
        measured = f"{start:.1f} s", f"{cpu:.1f} s", f"{megabytes:,.0f} MB"
        start = bare_cpu + (start - bare_cpu) * growth
        megabytes = bare_megabytes + (megabytes - bare_megabytes) * growth
        projected = f"{_rough(start)} s", f"{_rough(cpu * growth)} s", f"{_rough(megabytes)} MB"
        rows.append([f"`{name}`", *measured, *projected])
    return (
        f"A real speaker, measured with {prefixes:,} prefixes in {len(routes):,} recorded UPDATEs, "
        f"{hops:.1f} hops on average,\nand projected to {TODAY:,}. "
        f"Times are CPU time, and memory is the peak:\n\n{table(rows)}"
    )


def of_every_scheme() -> str:
    titles = ["Measured: CPU time a route", "Measured: memory a route"]
    rows = [["Scheme", *titles, "Projected: CPU time", "Projected: memory"]]
    for name in (NONE, *SCHEMES):
        seconds, size = _cost_of_a_route(name)
        projected = f"{_rough(seconds * TODAY)} s", f"{_rough(size * TODAY / 1e6)} MB"
        rows.append([f"`{name}`", f"{seconds * 1e6:,.0f} µs", f"{size:,.0f} bytes", *projected])
    return (
        f"Every scheme, if no two prefixes shared an UPDATE. Measured with {ROUTES} routes of "
        f"{HOPS} hops, and projected to {TODAY:,}:\n\n{table(rows)}"
    )


def _cost_of_a_route(name: str) -> tuple[float, float]:
    with TemporaryDirectory(prefix="routeseal-bench-") as folder:
        line = apart(build, VARIANTS[name], ROUTES, Path(folder))
        tape = trials.first_tape(line)
        for asn in range(1, HOPS + 1):
            tape = apart(trials.relay, line, asn, tape, [asn + 1], gauges.seconds).sent
        return apart(_seconds, line, tape), apart(trials.memory, line, HOPS + 1, tape)[1]


def _seconds(line: Line, tape: trials.Tape) -> float:
    """All of the router's work, BGP's own too."""
    station = Station(line, HOPS + 1, [HOPS + 2])
    station.relay(tape.warm_up)
    start = time.process_time()
    sent = station.relay(tape.burst)
    return (time.process_time() - start) / len(sent)


def _rough(value: float) -> str:
    """Two digits are all that a projection can bear."""
    return f"{float(f'{value:.2g}'):,.0f}"
