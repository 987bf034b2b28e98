"""`routeseal config`."""

import time
from pathlib import Path
from typing import Annotated

import typer

from routeseal.base.text import count, printable
from routeseal.base.toml import read_toml
from routeseal.cli.common import JsonOption, complain, group, say, say_json

app = group("Work with a speaker's or a monitor's config.")

_ONLY_A_MONITORS = {"router", "webhook", "watch", "history", "topology", "alerts"}


@app.command()
def check(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The config.")],
    as_json: JsonOption = False,
) -> None:
    """Read a config and every file that it names, and start nothing."""
    keys = {each.strip().lower() for each in read_toml(file)}
    is_monitors = keys & _ONLY_A_MONITORS and not keys & {"asn", "router_id"}
    (_check_monitor if is_monitors else _check_speaker)(file, as_json)


def _check_monitor(file: Path, as_json: bool) -> None:
    from routeseal.audit.monitor.setup import Setup

    setup = Setup(file, time.time())
    routers, checks = len(setup.config.routers), setup.inspector.names
    warnings = setup.take_warnings()
    for warning in warnings:
        complain("warning", f"{file}: {warning}")
    if as_json:
        say_json({"routers": routers, "checks": checks, "warnings": warnings})
    else:
        say([printable(f"{file}: ok: a monitor, {count(routers, 'router')}, {'+'.join(checks)}")])


def _check_speaker(file: Path, as_json: bool) -> None:
    from routeseal.daemon.setup import load

    setup = load(file, time.time())
    config, warnings = setup.router.config, setup.warnings(time.time())
    schemes, neighbors = config.security.scheme_names, len(config.neighbors)
    for warning in warnings:
        complain("warning", f"{file}: {warning}")
    if as_json:
        say_json(
            {"asn": config.asn, "neighbors": neighbors, "schemes": schemes, "warnings": warnings}
        )
    else:
        summary = (
            f"AS{config.asn}, {count(neighbors, 'neighbour')}, {'+'.join(schemes) or 'no scheme'}"
        )
        say([printable(f"{file}: ok: {summary}")])
