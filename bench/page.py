"""The parts of docs/performance.md, and of the pages under it, that the benchmarks write."""

import os
import platform
import re
from pathlib import Path

from routeseal.base import files
from routeseal.base.errors import InputError

PAGE = Path(__file__).parents[1] / "docs" / "performance.md"
DETAILS = PAGE.with_suffix("")


def publish(name: str, figures: str, page: Path | None = None) -> None:
    """In place of what stands between the comments `name` and `/name`."""
    page = page or _holding(name)
    before, _, after = _split(name, page)
    files.write(page, f"{before}\n{figures}\n\n{after}")


def published(name: str, page: Path) -> str:
    return _split(name, page)[1]


def _holding(name: str) -> Path:
    details = sorted(DETAILS.glob("*.md"))
    return next((each for each in details if f"<!-- {name} -->" in each.read_text()), PAGE)


def _split(name: str, page: Path) -> tuple[str, str, str]:
    start, end = f"<!-- {name} -->\n", f"<!-- /{name} -->\n"
    before, _, rest = files.read(page).decode().partition(start)
    figures, found, after = rest.partition(end)
    if not found:
        raise InputError(f"{page}: it lacks the lines {start.strip()} and {end.strip()}")
    return before + start, figures, end + after


def machine() -> str:
    model = re.search(r"^model name\s*: (.+)", Path("/proc/cpuinfo").read_text(), re.MULTILINE)
    processor = model[1] if model else platform.machine()
    return f"{processor}, {os.cpu_count()} cores, Python {platform.python_version()}"
