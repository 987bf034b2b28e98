"""`routeseal converge`. See docs/converge.md."""

import gc
from pathlib import Path
from typing import Annotated

import typer

from routeseal.base import files
from routeseal.base.errors import InputError, parsed
from routeseal.base.progress import doing, status
from routeseal.cli import completion
from routeseal.cli.common import JsonOption, complain, option, say, say_json
from routeseal.cli.long_runs import ending_as_by_ctrl_c
from routeseal.cli.outputs import check_outputs
from routeseal.wire.aspath import parse_asn

_DEFAULT_SCHEMES = ("tbgp", "sbgp", "sbgp-sa")
_LONGEST_MRAI = 600


def converge(
    topology: Annotated[
        Path, typer.Argument(metavar="AS-REL-FILE", help="CAIDA's AS relationships.")
    ],
    ases: Annotated[int, option("N", "How many ASes to cut out of it.")],
    scheme: Annotated[
        list[str] | None,
        option(
            "S",
            f"A scheme, or all. May be repeated. Default: {', '.join(_DEFAULT_SCHEMES)}.",
            offer=completion.schemes,
        ),
    ] = None,
    mrai: Annotated[
        float, option("SECONDS", "The least time between bursts of UPDATEs. Default: 30.")
    ] = 30,
    costs: Annotated[
        str,
        option(
            "FILE",
            "Each operation's cost: today (the default), paper or a file.",
            offer=completion.costs,
        ),
    ] = "today",
    restart: Annotated[
        str | None,
        option("AS", "Who restarts. Default: the one with most neighbours."),
    ] = None,
    rounds: Annotated[
        int, typer.Option(metavar="N", min=1, max=1000, help="Restarts for each scheme.")
    ] = 5,
    seed: Annotated[int, option("N", "Draws jitter and link delays. Default: 0.")] = 0,
    html: Annotated[Path | None, option("FILE", "Draw the results on one page.")] = None,
    json: JsonOption = False,
) -> None:
    """Restart a router, and time how long routing takes to settle. Each scheme has a turn."""
    from routeseal.lab.agenda import choose_schemes
    from routeseal.lab.converge.costs import read_costs
    from routeseal.lab.converge.piece import read_piece
    from routeseal.lab.converge.results import Conditions
    from routeseal.lab.converge.study import compare
    from routeseal.report import converge_page, converge_text

    if not 0 <= mrai <= _LONGEST_MRAI:
        raise InputError(f"--mrai: should be from 0 to {_LONGEST_MRAI} seconds, not {mrai:g}")
    schemes = choose_schemes(scheme or _DEFAULT_SCHEMES)
    conditions = Conditions(mrai, read_costs(costs), rounds, seed)
    check_outputs({"--html": html}, [topology, Path(costs)], {"--html": "<"})
    restarted = None if restart is None else parsed("--restart", parse_asn, restart)
    with doing("loading the AS graph"):
        piece = read_piece(topology, ases, restarted)
    if len(piece.prefixes) < ases:
        complain("warning", f"{topology}: only {len(piece.prefixes)} ASes are connected")
    gc.set_threshold(100_000, 50, 100)  # or each collection would walk every router's table
    with ending_as_by_ctrl_c(), doing("setting up"):
        [found] = compare(piece, schemes, [conditions], status)
    try:  # the page comes first, since a closed pipe ends the command
        if html is not None:
            files.write(html, converge_page.page(found))
            complain("wrote", str(html))
    finally:
        if json:
            say_json(found.as_json())
        else:
            say(converge_text.lines(found))
    if any(each.wrong_routes for each in found.results):
        raise typer.Exit(1)
