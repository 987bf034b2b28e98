"""docs/limits.md against the code. A comment in each row names the constants behind its figures."""

import re
from importlib import import_module
from pathlib import Path

import pytest

PAGE = Path(__file__).parents[2] / "docs" / "limits.md"
ROWS = [
    [cell.strip() for cell in line.split("|")[1:-1]]
    for line in PAGE.read_text().splitlines()
    if line.startswith("| ") and not line.startswith(("| **", "| Of |"))
]
UNITS = {"KiB": 1 << 10, "MiB": 1 << 20, "GiB": 1 << 30, "days after": 86400, "": 1}
FIGURE = re.compile(r"(\d[\d,]*(?:\.\d+)?)(?: (KiB|MiB|GiB|days after))?")


def test_the_table_is_found():
    assert len(ROWS) > 50


@pytest.mark.parametrize(("_", "limit", "beyond"), ROWS, ids=[row[0] for row in ROWS])
def test_each_figure_is_the_constant_that_its_row_names(_, limit, beyond):
    place, *names = re.search("<!-- (.*) -->", beyond)[1].split()
    module = import_module(f"routeseal.{place}")
    figures = [float(text.replace(",", "")) * UNITS[unit] for text, unit in FIGURE.findall(limit)]
    assert figures == [getattr(module, each) for each in names]
