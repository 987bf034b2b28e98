"""An audit as CSV or Parquet: one row a finding, alerts first. docs/reports.md has the columns."""

import csv
import io
from datetime import UTC, datetime
from importlib import import_module
from pathlib import Path
from types import ModuleType

from msgspec.structs import astuple

from routeseal.audit.results import Audit, Finding
from routeseal.base import files
from routeseal.base.errors import InputError
from routeseal.base.extras import import_extra
from routeseal.base.text import printable
from routeseal.report.audit_words import everything

COLUMNS = Finding.__struct_fields__

_TIMES = ("time", "last")  # 0 stands for none
_FORMULA = ("=", "+", "-", "@")


def write_csv(audit: Audit, path: Path) -> None:
    text = io.StringIO()
    table = csv.writer(text, lineterminator="\n")
    table.writerow(COLUMNS)
    table.writerows(map(_cell, COLUMNS, astuple(each)) for each in everything(audit))
    files.write(path, text.getvalue())


def _cell(column: str, value: int | str | tuple[str, ...] | None) -> int | str | None:
    if isinstance(value, int) and column in _TIMES:
        return f"{datetime.fromtimestamp(value, UTC).isoformat()[:19]}Z" if value else None
    if value is None or isinstance(value, int):
        return value
    text = printable(value if isinstance(value, str) else " | ".join(value))
    return f"'{text}" if text.lstrip().startswith(_FORMULA) else text


def require_parquet() -> ModuleType:
    """Call it before the work, so that nobody waits for a file that cannot be written."""
    import_extra("pyarrow.parquet", "parquet", "--parquet", InputError)
    return import_module("pyarrow")


def write_parquet(audit: Audit, path: Path) -> None:
    arrow = require_parquet()
    types = {
        **dict.fromkeys(_TIMES, arrow.timestamp("ms", "UTC")),  # Parquet has no coarser unit
        **dict.fromkeys(("origin", "owner", "culprit"), arrow.uint32()),
        **dict.fromkeys(("routes", "peers", "incident"), arrow.int64()),
        "evidence": arrow.list_(arrow.string()),
    }
    found, table = everything(audit), {}
    for column in COLUMNS:
        values = [getattr(each, column) for each in found]
        if column in _TIMES:
            values = [seconds * 1000 or None for seconds in values]
        table[column] = arrow.array(values, types.get(column, arrow.string()))
    data = io.BytesIO()
    arrow.parquet.write_table(arrow.table(table), data, compression="zstd")
    files.write(path, data.getvalue())
