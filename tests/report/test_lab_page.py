"""The page, as a parser and as a browser see it."""

import re
import shutil
import subprocess
from collections import Counter
from html.parser import HTMLParser

import pytest

from tests.daemon.rig import routeseal
from tests.lab.rig import LEGACY, scenario
from tests.needs import require

HOSTILE = '<script src="x.js"></script>\x1b[31m'


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(text)

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))

    def handle_data(self, data):
        self.text += data

    def classes(self, name):
        return Counter(attrs.get("class") for tag, attrs in self.tags if tag == name)


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("page")
    path = scenario(folder, {20: LEGACY | {"name": HOSTILE}}, title=HOSTILE)
    outcome = routeseal("lab", path, "--virtual", "--scheme", "psbgp", "--html", folder / "x.html")
    assert outcome.code == 0
    return folder / "x.html", outcome.out


def test_each_as_is_coloured_by_where_its_traffic_ends_with_reasons(made):
    page = Page(made[0].read_text())
    boxes = page.classes("g")
    assert (boxes["attacker"], boxes["victim signs"]) == (1, 7)  # only AS20 does not check
    assert (page.classes("path")["flow attacker"], page.classes("path")["flow victim"]) == (1, 7)
    assert boxes["stop"] == 2 + 1  # and the legend's
    assert "AS2 and AS21 refused the lie (invalid, wrong-origin)" in page.text


def test_it_needs_no_other_file_and_names_stay_text(made):
    html, terminal = made[0].read_text(), made[1]
    page = Page(html)
    assert not {"script", "link", "img"} & {tag for tag, _ in page.tags}
    assert all(attrs.get("href", "#").startswith("#") for _, attrs in page.tags)
    assert not re.search(r"url\((?!#)|@import", html)
    assert '<script src="x.js">' in page.text
    assert "\x1b" not in terminal


def test_in_a_browser_every_label_fits_its_box_and_no_boxes_overlap(tmp_path):
    require(shutil.which("chromium"), "needs a browser: apt-get install chromium")
    page = tmp_path / "lab.html"
    assert routeseal("lab", "--virtual", "--html", page).code == 0
    measure = """<script>
        const boxes = [...document.querySelectorAll(".run rect")];
        const at = each => each.getBoundingClientRect();
        const reaches = (a, b) => a.left < b.right && a.top < b.bottom;
        const meet = (a, b) => reaches(a, b) && reaches(b, a);
        const overlaps = boxes.filter(a => boxes.some(b => a != b && meet(at(a), at(b))));
        const spills = [...document.querySelectorAll(".run text")].filter(
            text => at(text).width > at(text.parentNode.querySelector("rect")).width);
        document.title = `${boxes.length} boxes, ${overlaps.length + spills.length} faults`;
    </script>"""
    page.write_text(page.read_text() + measure)
    offline = ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"]
    browser = ["chromium", "--headless", "--no-sandbox", f"--user-data-dir={tmp_path / 'profile'}"]
    shown = subprocess.run([*browser, *offline, "--dump-dom", page.as_uri()], capture_output=True)
    assert b"<title>20 boxes, 0 faults</title>" in shown.stdout
