"""The parts of docs/performance.md that the benchmarks write themselves."""

import os
import platform
import re
from pathlib import Path

from routeseal.base import files
from routeseal.base.errors import InputError

PAGE = Path(__file__).parents[1] / "docs" / "performance.md"


def publish(name: str, figures: str, page: Path = PAGE) -> None:
    """In place of what stands between the comments `name` and `/name`."""
    start, end = f"<!-- {name} -->\n", f"<!-- /{name} -->\n"
    before, _, rest = files.read(page).decode().partition(start)
    _, found, after = rest.partition(end)
    if not found:
        raise InputError(f"{page}: it lacks the lines {start.strip()} and {end.strip()}")
    files.write(page, f"{before}{start}\n{figures}\n\n{end}{after}")


def machine() -> str:
    model = re.search(r"^model name\s*: (.+)", Path("/proc/cpuinfo").read_text(), re.MULTILINE)
    processor = model[1] if model else platform.machine()
    return f"{processor}, {os.cpu_count()} cores, Python {platform.python_version()}"
