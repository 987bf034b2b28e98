import os
import re

import pytest

from tests.docs.pages import PAGES, prose, spans
from tests.needs import ROOT


def links(page):
    """Each local link's file, from the repository's root, and its anchor."""
    text = re.sub(r"`[^`]*`", "", prose(page))
    for target in re.findall(r"\]\((?!https?://)([^)]*)\)", text):
        file, _, anchor = target.partition("#")
        yield os.path.relpath((ROOT / page).parent / file, ROOT) if file else page, anchor


def anchors(page):
    """As GitHub makes them."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.M)
    return {re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings}


@pytest.mark.parametrize("page", PAGES)
def test_every_link_anchor_and_named_file_exists(page):
    for file, anchor in links(page):
        assert (ROOT / file).exists(), file
        assert not anchor or anchor in anchors(file), f"{file}#{anchor}"
    for span in spans(page):
        if re.fullmatch(r"(tests|bench|src|contrib|requirements|\.ci)/[\w./-]*", span):
            assert (ROOT / span).exists(), span


def test_the_readme_lists_every_page_and_no_file_is_left_unused():
    listed = {file for file, _ in links("README.md")}
    assert {each for each in PAGES if each.count("/") == 1} - listed == set()
    linked = {file for page in PAGES for file, _ in links(page) if file != page}
    files = {str(each.relative_to(ROOT)) for each in (ROOT / "docs").rglob("*.*")}
    assert files - linked == set()
