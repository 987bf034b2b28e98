"""The README and the manual, cut into prose and code."""

import re

from tests.needs import ROOT

PAGES = {
    str(each.relative_to(ROOT)): each.read_text()
    for each in [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
}
_BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.M | re.S)


def blocks(page):
    """Each one's language and text."""
    return _BLOCK.findall(PAGES[page])


def prose(page):
    return _BLOCK.sub("", PAGES[page])


def spans(page):
    """The code within its prose."""
    return [" ".join(each.split()) for each in re.findall(r"`([^`]+)`", prose(page))]
