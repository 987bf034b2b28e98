"""`routeseal simulate`. See docs/simulate.md."""

import atexit
import gc
import logging
import os
import shlex
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from routeseal.base import files
from routeseal.base.errors import InputError
from routeseal.base.progress import doing
from routeseal.cli import completion
from routeseal.cli.common import JsonOption, complain, option, say
from routeseal.cli.long_runs import ending_as_by_ctrl_c
from routeseal.cli.outputs import check_outputs

if TYPE_CHECKING:
    from routeseal.report.charts import Format
    from routeseal.sim.results import Simulation

_OPENINGS = {
    "--html": ("<!doctype html>",),
    "--csv": ("scheme,attack,",),
    "--chart": ("<?xml", "<svg", "‰png"),  # as PNG's first bytes read in a legacy code page
}
_FORMATS: "dict[str, Format]" = {".svg": "svg", ".png": "png"}
_PARTY = "An AS, or a class to draw from: any, stub, transit or tier1."
_CLASSES = completion.among("any", "stub", "transit", "tier1")
_ORDERS = completion.among("random", "largest", "stubs")
_RANKS = completion.among("first", "second", "third")

Words = list[str] | None


def simulate(
    topology: Annotated[
        Path | None,
        typer.Argument(
            metavar="AS-REL-FILE", help="CAIDA's AS relationships. Default: a synthetic graph."
        ),
    ] = None,
    scheme: Annotated[
        Words,
        option(
            "S",
            "A scheme, a+b, none or all. May be repeated. "
            "Default: none, rov, aspa, bgpsec, psbgp and tbgp.",
            offer=completion.schemes,
        ),
    ] = None,
    attack: Annotated[
        Words,
        option(
            "A",
            "An attack or all; a+b or best lets the attacker choose. May be repeated. "
            "Default: prefix and forged-origin.",
            offer=completion.simulated_attacks,
        ),
    ] = None,
    adoption: Annotated[
        Words, option("F,F", "Shares of ASes that adopt, 0 to 1. Default: 0.1,0.3,0.5,0.7,0.9.")
    ] = None,
    order: Annotated[
        str | None,
        option(
            "WHO", "Who adopts first: random, largest or stubs. Default: random.", offer=_ORDERS
        ),
    ] = None,
    adopters: Annotated[
        Path | None, option("FILE", "The adopters, one AS a line, in place of --adoption.")
    ] = None,
    attacker: Annotated[str, option("AS|CLASS", f"{_PARTY} Default: any.", offer=_CLASSES)] = "any",
    victim: Annotated[str, option("AS|CLASS", "The same, for the victim.", offer=_CLASSES)] = "any",
    rank: Annotated[
        str,
        option(
            "PLACE", "Where validity counts: first, second or third. Default: third.", offer=_RANKS
        ),
    ] = "third",
    trials: Annotated[
        int | None, option("N", "For each result. Default: 100, or 1 if nothing is left to chance.")
    ] = None,
    seed: Annotated[int, option("N", "Draws other attackers, victims and adopters.")] = 0,
    ases: Annotated[
        int | None, option("N", "The size of the synthetic graph. Default: 10000.")
    ] = None,
    explain: Annotated[
        str | None, option("AS", "Run one trial, and say why this AS chose its route.")
    ] = None,
    workers: Annotated[int | None, option("N", "Threads to use. Default: one a core.")] = None,
    scheduler: Annotated[
        str | None, option("ADDRESS", "Run on the Dask cluster of this scheduler.")
    ] = None,
    as_json: JsonOption = False,
    html: Annotated[Path | None, option("FILE", "Write a report for a browser.")] = None,
    csv: Annotated[Path | None, option("FILE", "Write one row a result.")] = None,
    chart: Annotated[Path | None, option("FILE", "Draw the curves, as .svg or .png.")] = None,
) -> None:
    """Attack the whole Internet, and see what a scheme buys. Only some ASes need adopt it."""
    if chart and chart.suffix.lower() not in _FORMATS:
        raise InputError(f"--chart {chart}: the name should end in .svg or .png")
    outputs = {"--html": html, "--csv": csv, "--chart": chart}
    check_outputs(outputs, [*filter(None, (topology, adopters))], _OPENINGS)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # NumPy's idle threads would spin
    gc.set_threshold(100_000)  # Numba's start makes many objects that all stay
    atexit.register(gc.freeze)  # nor are they worth a search at the end
    import msgspec

    from routeseal.report import sim_text
    from routeseal.sim import api

    with ending_as_by_ctrl_c():
        found = api.simulate(
            topology,
            scheme=scheme or (),
            attack=attack or (),
            adoption=adoption or (),
            order=order,
            adopters=adopters,
            attacker=attacker,
            victim=victim,
            rank=rank,
            trials=trials,
            seed=seed,
            ases=ases,
            explain=explain,
            workers=workers,
            scheduler=scheduler,
        )
    for warning in found.warnings:
        complain("warning", warning)
    try:  # files come first, since a closed pipe ends the command
        with doing("writing the results"):
            _write(found, html, csv, chart)
    finally:
        say([msgspec.json.encode(found).decode()] if as_json else sim_text.lines(found))
    if found.partial:
        complain("warning", "interrupted, so the results are partial")
        raise KeyboardInterrupt


def _write(found: "Simulation", html: Path | None, csv: Path | None, chart: Path | None) -> None:
    # With no home to write in, matplotlib makes do with a temporary folder, and need not say so.
    logging.getLogger("matplotlib").setLevel(logging.ERROR)
    if csv:
        from routeseal.report import sim_table

        sim_table.write_csv(found, files.followed(csv))
    if html:
        from routeseal.report import sim_page

        command = shlex.join(["routeseal", *sys.argv[1:]])
        files.write(files.followed(html), sim_page.render(found, command))
    if chart:
        from routeseal.report import sim_chart

        picture = sim_chart.render(found, _FORMATS[chart.suffix.lower()])
        files.write(files.followed(chart), picture)
