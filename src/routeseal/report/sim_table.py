"""A simulation as CSV: one row a result, and each interval as two columns."""

import csv
import io
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from msgspec.structs import asdict

from routeseal.base import files
from routeseal.sim.results import Result, Simulation

_INTERVAL = "_interval"


def _columns(field: str) -> list[str]:
    stem = field.removesuffix(_INTERVAL)
    return [field] if stem == field else [f"{stem}_low", f"{stem}_high"]


def _cells(field: str, value: Any) -> Sequence[object]:
    if isinstance(value, dict):
        return [" ".join(f"{attack}={trials}" for attack, trials in value.items())]
    return (value or (None, None)) if field.endswith(_INTERVAL) else [value]


COLUMNS = [column for field in Result.__struct_fields__ for column in _columns(field)]


def write_csv(simulation: Simulation, path: Path) -> None:
    """No cell is text from outside: schemes and attacks are our own names."""
    text = io.StringIO()
    table = csv.writer(text, lineterminator="\n")
    caveats = {"synthetic": simulation.topology.synthetic, "partial": simulation.partial}
    table.writerow([*COLUMNS, *caveats])
    for result in simulation.results:
        table.writerow(
            cell
            for field, value in (asdict(result) | caveats).items()
            for cell in _cells(field, value)
        )
    files.write(path, text.getvalue())
