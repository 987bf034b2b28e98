"""Figures go between their markers, and nothing else on the page changes."""

import re
import shutil

import pytest

from bench import page as docs
from bench.page import DETAILS, PAGE, publish
from routeseal.base.errors import InputError


def test_only_what_stands_between_the_markers_is_replaced(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("above\n<!-- a -->\nold\n<!-- /a -->\nbelow\n")
    publish("a", "new", page)
    assert page.read_text() == "above\n<!-- a -->\n\nnew\n\n<!-- /a -->\nbelow\n"


def test_a_page_without_its_closing_marker_is_left_alone(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("<!-- a -->\nprose\n")
    with pytest.raises(InputError, match="lacks the lines"):
        publish("a", "new", page)
    assert page.read_text() == "<!-- a -->\nprose\n"


def test_each_benchmarks_figures_go_to_just_one_page(tmp_path, monkeypatch):
    monkeypatch.setattr(docs, "PAGE", shutil.copyfile(PAGE, tmp_path / PAGE.name))
    monkeypatch.setattr(docs, "DETAILS", shutil.copytree(DETAILS, tmp_path / DETAILS.name))
    code = "".join(each.read_text() for each in (PAGE.parents[1] / "bench").rglob("*.py"))
    names = set(re.findall(r'(?:publish|details)\(\s*"([\w-]+)", (?![^\n]*PAGE)', code))
    assert {"bench-delay", "bench-spv", "bench-rpki"} <= names
    for name in names:
        publish(name, f"fresh {name}.")
    text = "".join(each.read_text() for each in tmp_path.rglob("*.md"))
    for name in names:
        assert text.count(f"fresh {name}.") == text.count(f"<!-- {name} -->") == 1
