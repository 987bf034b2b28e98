"""`routeseal churn`. See docs/churn.md."""

import gc
from pathlib import Path
from typing import Annotated

import msgspec
import typer

from routeseal.base.errors import InputError
from routeseal.base.progress import doing
from routeseal.base.text import printable
from routeseal.cli.common import DAMAGED_INPUT, JsonOption, complain, say, say_json


def churn(
    before: Annotated[
        Path, typer.Argument(metavar="BEFORE", help="A routing table: a RIB dump, or pfx2as.")
    ],
    after: Annotated[Path, typer.Argument(metavar="AFTER", help="A later one.")],
    topology: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="CAIDA's AS relationships. Default: the links in the paths."
        ),
    ] = None,
    json: JsonOption = False,
) -> None:
    """Count the psBGP certificates and assertions that change. It compares two tables."""
    from routeseal.audit.churn.count import churn as count_churn
    from routeseal.audit.churn.snapshot import snapshot_of
    from routeseal.audit.sources import Reading
    from routeseal.report import churn_text
    from routeseal.topology.caida import read_graph

    gc.set_threshold(100_000, 50, 100)  # or each collection would walk a million prefixes
    links = None
    if topology:
        with doing("loading the AS graph"):
            neighbors = read_graph(topology).neighbors
            links = [(asn, each) for asn, its in neighbors.items() for each in its]
    readings, snapshots = [], []
    for path in (before, after):
        readings.append(Reading([path]))
        try:
            snapshots.append(snapshot_of(readings[-1]))
        except ValueError as error:
            for warning in readings[-1].warnings:  # damage may be the cause
                complain("warning", warning)
            raise InputError(f"{path}: {error}") from None
    with doing("comparing the tables"):
        result = count_churn(snapshots[0], snapshots[1], links)
    result.damaged = any(each.damaged for each in readings)
    result.warnings = [printable(warning) for each in readings for warning in each.warnings]
    if topology and result.without_neighbors == result.observed:
        result.warnings.append(printable(f"{topology}: it links no two ASes of these tables"))
    for warning in result.warnings:
        complain("warning", warning)
    if json:
        say_json(msgspec.to_builtins(result))
    else:
        say(churn_text.lines(result))
    if result.damaged:
        raise typer.Exit(DAMAGED_INPUT)
