"""Figures go between their markers, and nothing else on the page changes."""

import pytest

from bench.page import PAGE, publish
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


@pytest.mark.parametrize("name", ["bench-schemes", "bench-spv"])
def test_the_docs_have_a_place_for_the_figures(tmp_path, name):
    page = tmp_path / "page.md"
    page.write_bytes(PAGE.read_bytes())
    publish(name, "fresh figures", page)
    assert "fresh figures" in page.read_text()
