"""`routeseal audit`. See docs/audit.md."""

import atexit
import gc
import os
import sys
from itertools import takewhile
from pathlib import Path
from typing import Annotated

import typer

from routeseal.base import files
from routeseal.cli.common import DAMAGED_INPUT, INVALID_ROUTES, JsonOption, complain, option, say
from routeseal.cli.outputs import check_outputs

_OPENINGS = {"--html": "<!doctype html>", "--csv": "time,last,check,", "--parquet": "par1"}
_NO_CHECK = (
    "No check was asked for. --history needs no other file, and --rpki FILE",
    "takes a validator's export. `routeseal audit --help` has the rest.",
)


def audit(
    routes: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE|DIR...",
            help="MRT, `bgpdump -m`, pfx2as, or a list of routes. - is standard input.",
        ),
    ],
    rpki: Annotated[
        list[Path] | None,
        option("FILE", "A validator's export: check origins, ASPA and BGPsec. May be repeated."),
    ] = None,
    slurm: Annotated[
        list[Path] | None, option("FILE", "Local exceptions to the RPKI. May be repeated.")
    ] = None,
    at: Annotated[
        str | None,
        option("TIME", "Take exports as of then, not of their build time: Unix seconds or UTC."),
    ] = None,
    trust: Annotated[
        Path | None, option("DIR", "Check signatures by the roots and objects in it.")
    ] = None,
    local_as: Annotated[
        str | None, option("AS", "For whom routes were signed, where the input does not say.")
    ] = None,
    topology: Annotated[
        Path | None, option("FILE", "CAIDA's AS relationships: find valleys and unknown links.")
    ] = None,
    history: Annotated[
        bool, typer.Option("--history", help="Alert on a new origin in space that has an owner.")
    ] = False,
    state: Annotated[
        Path | None, option("FILE", "Keep history here between runs. It implies --history.")
    ] = None,
    watch: Annotated[
        list[str] | None,
        option("PREFIX|AS", "Only routes within this prefix, or this AS's. May be repeated."),
    ] = None,
    scheduler: Annotated[
        str | None, option("ADDRESS", "Share out the files on this scheduler's Dask cluster.")
    ] = None,
    strict: Annotated[
        bool, typer.Option("--strict", help="Exit with 3 on an invalid route or an alert.")
    ] = False,
    as_json: JsonOption = False,
    html: Annotated[Path | None, option("FILE", "Write a report for a browser.")] = None,
    csv: Annotated[Path | None, option("FILE", "Write one row a finding.")] = None,
    parquet: Annotated[Path | None, option("FILE", "The same, as Parquet.")] = None,
) -> None:
    """Find the bad routes in dumps, tables and lists."""
    gc.set_threshold(1_000_000)  # a table of a million objects holds no cycle
    atexit.register(gc.freeze)  # nor is it worth a search for one at the end
    sys.setswitchinterval(0.001)  # so that the threads that read ahead soon have their next work
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # NumPy's idle threads would spin
    import msgspec

    from routeseal.audit.api import audit_routes
    from routeseal.report import audit_table, audit_text

    inputs = [*routes, *(rpki or ()), *(slurm or ()), *filter(None, (trust, topology))]
    outputs = {"--state": state, "--html": html, "--csv": csv, "--parquet": parquet}
    check_outputs(outputs, inputs, _OPENINGS)
    if parquet:
        audit_table.require_parquet()
    result = audit_routes(
        routes,
        rpki=rpki or (),
        slurm=slurm or (),
        trust=trust,
        topology=topology,
        history=history,
        state=state,
        watch=watch or (),
        at=at,
        local_as=local_as,
        scheduler=scheduler,
    )
    has_check = rpki or slurm or trust or topology or history or state
    if strict and not has_check:
        result.warnings.append("--strict has no check to fail on: give one, such as --rpki")
    for warning in result.warnings:
        complain("warning", warning)
    # Files come first, since a closed pipe ends the command.
    if html:
        from routeseal.report import audit_page

        files.write(files.followed(html), audit_page.render(result))
    if csv:
        audit_table.write_csv(result, files.followed(csv))
    if parquet:
        audit_table.write_parquet(result, files.followed(parquet))
    if as_json:
        say([msgspec.json.encode(result).decode()])
    elif has_check:
        say(audit_text.lines(result))
    else:  # only the first paragraph, or "No findings" would pass for good news
        say([*takewhile(bool, audit_text.lines(result)), "", *_NO_CHECK])
    if result.damaged:
        raise typer.Exit(DAMAGED_INPUT)
    if strict and any(each.is_invalid for each in (*result.alerts, *result.findings)):
        raise typer.Exit(INVALID_ROUTES)
