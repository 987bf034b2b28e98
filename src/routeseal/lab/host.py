"""Fitting a lab to this machine: running it here, or writing it out for someone to run."""

import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from routeseal.base.errors import RoutesealError
from routeseal.lab.blueprint import Blueprint
from routeseal.lab.cast import Cast
from routeseal.lab.foreign import FOREIGN
from routeseal.lab.layout import Layout
from routeseal.lab.results import Run
from routeseal.lab.run import run
from routeseal.lab.scenario import Node, Scenario


def run_all(
    casts: Sequence[Cast],
    *,
    virtual: bool,
    notify: Callable[[str], None],
    starting: Callable[[int], None],
) -> list[Run]:
    scenario = casts[0].scenario
    layout = Layout(scenario.nodes)
    if not virtual:
        _require_programs(scenario)
        layout.find_free_port()
        _invite_external(scenario, layout, notify)
    runs = []
    for number, cast in enumerate(casts, 1):
        starting(number)
        runs.append(run(cast, layout, virtual=virtual))
    return runs


def write_out(cast: Cast, folder: Path) -> dict[str, Any]:
    """Returns what lab.json holds."""
    layout = Layout(cast.scenario.nodes)
    layout.find_free_port()
    blueprint = Blueprint(cast, layout, folder, time.time())
    blueprint.write()
    return blueprint.write_index()


def _require_programs(scenario: Scenario) -> None:
    for asn, each in scenario.ases.items():
        if each.speaker in FOREIGN and (reason := FOREIGN[each.speaker].missing()):
            raise RoutesealError(f"AS{asn}: {reason}", "Or use --virtual, which stands in for it.")


def _invite_external(scenario: Scenario, layout: Layout, notify: Callable[[str], None]) -> None:
    for asn, each in scenario.ases.items():
        if each.speaker == "external":
            ends = ", ".join(
                f"{layout.addresses[other]}:{layout.port} (AS{other.asn}, its {role})"
                for other, role in scenario.links(Node(asn)).items()
                if scenario.ases[other.asn].speaker != "external"
            )
            source = layout.addresses[Node(asn)]
            notify(f"waiting for external AS{asn} to dial from {source} to {ends}")
