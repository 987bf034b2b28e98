"""The audit's page, as a person uses it in Chromium."""

import shutil

import pytest

from bench.browser import chromium
from routeseal.report.audit_page import render
from routeseal.report.audit_timeline import timeline
from tests.needs import require
from tests.report.audits import NOON, audit, finding, hijack, hostile, many

YOUTUBE, NINE, TEN, SIX = "208.65.153.0/24", "9.0.0.0/8", "10.1.0.0/16", "2001:db8:a::/48"
SMALL = audit(
    [hijack()],
    [
        finding(TEN, 64500, peers=9, kind="too-specific", owner=64500),
        finding(SIX, 4200000000, peers=10, path="3491 64500 4200000000"),
        finding(NINE, None, peers=2, path="34910 {1,2}"),
    ],
    origin={"valid": 1, "invalid": 3, "unknown": 996},
)
SHOWN = "</script><!--<img src=x onerror=alert(1)>\"'&amp;\\x1b[31m\\u202e"


@pytest.fixture(scope="module")
def browser():
    require(shutil.which("chromium"), "needs a browser: apt-get install chromium")
    with chromium() as running:
        yield running


@pytest.fixture
def visit(browser, tmp_path):
    def opened(result, **screen):
        page = tmp_path / "audit.html"
        page.write_text(render(result))
        browser.visit(page, **screen)
        browser.texts(".row" if result.alerts or result.findings else "h1")
        return browser

    yield opened
    assert not browser.heard("Runtime.exceptionThrown")
    fetched = {each["request"]["url"] for each in browser.heard("Network.requestWillBeSent")}
    assert fetched == {(tmp_path / "audit.html").as_uri()}


def listed(page):
    page.texts("#count")
    return page.value("[...document.querySelectorAll('.row button')].map(b => b.textContent)")


def test_a_search_knows_prefixes_and_ases(visit):
    page = visit(SMALL)
    assert listed(page) == [YOUTUBE, TEN, SIX, NINE]
    for typed, expected in {
        "208.65.153.238": [YOUTUBE],
        "208.65.152.0/22": [YOUTUBE],
        "208.65.152.0/24": [],
        "208.65.": [YOUTUBE],
        "8.0.0.0/6": [TEN, NINE],
        "2001:DB8:A:0::1": [SIX],
        "::/0": [SIX],
        "AS36561": [YOUTUBE],
        " as 3491 ": [YOUTUBE, SIX],
        "64500": [TEN, SIX],
        "by:AS64500": [TEN],
        "64500 Wrong": [SIX],
        "10.0.0.0/99": [],
        "(*[": [],
    }.items():
        page.type("#search", typed)
        assert listed(page) == expected, typed
    assert page.texts("#count") == ["Nothing matches"]
    page.click("#clear")
    assert page.texts("#count") == ["1–4 of 4"]  # noqa: RUF001


def test_columns_sort_by_value_and_not_by_spelling(visit):
    page = visit(SMALL)
    page.click("#sort-prefix button")
    assert listed(page) == [NINE, TEN, YOUTUBE, SIX]
    page.click("#sort-prefix button")
    assert listed(page) == [SIX, YOUTUBE, TEN, NINE]
    page.click("#sort-peers button")
    assert listed(page) == [YOUTUBE, SIX, TEN, NINE]
    page.click("#sort-origin button")
    assert listed(page) == [NINE, YOUTUBE, TEN, SIX]


def test_a_row_opens_to_its_evidence_and_closes(visit):
    page = visit(SMALL)
    page.click(".row")
    assert page.texts(".evidence p") == ["It lies within another's prefix."]
    assert page.texts(".evidence dd")[:6] == [
        "AS36561 came first",
        "It is not in the path",
        "208.65.152.0/22 of AS36561",
        "3356 3491 17557",
        "192.0.2.1 AS3356",
        "2008-02-24 13:00:00 to 2008-02-24 13:01:00 UTC",
    ]
    page.click(".row")
    assert page.value("document.querySelector('.evidence')") is None


def test_the_summary_and_the_menu_narrow_the_table(visit):
    page = visit(SMALL)
    for link, expected in {
        "#incidents a": [YOUTUBE],
        ".bars a": [TEN, SIX, NINE],
        "#offenders a[href$=AS64500]": [TEN],
        ".card a": [SIX, NINE],
    }.items():
        page.click(link)
        assert listed(page) == expected, link
    page.value("document.getElementById('cause').focus()")
    page.call("Input.dispatchKeyEvent", type="keyDown", key="ArrowDown", windowsVirtualKeyCode=40)
    assert listed(page) == [YOUTUBE]
    assert page.value("location.hash") == "#cause=1"


def test_a_large_table_is_paged_and_each_row_keeps_its_own_evidence(visit):
    page = visit(audit(findings=many(6000)))
    assert len(listed(page)) == 50
    page.click("#next")
    assert listed(page)[0] == "10.0.51.0/24"
    for number in (1000, 1001, 6000):
        page.type("#search", f"AS{number}")
        assert page.texts(".evidence p") == [f"Number {number}."]


@pytest.mark.parametrize("more", [0, 6000], ids=["plain", "packed"])
def test_hostile_text_stays_text(visit, more):
    page = visit(hostile(many(more)))
    page.click(".row")
    assert page.texts(".evidence p") == page.texts("#incidents a") == [SHOWN]
    assert page.texts(".warnings li") == [SHOWN + "\\udcff"]
    assert listed(page)[0] == SHOWN
    page.value("location.hash = 'q=<img src=x>&from=<img src=x>&sort=constructor'")
    page.texts("#clear:not([hidden])")
    assert listed(page) == []
    assert page.value("document.images.length") == 0


def test_it_fits_a_phone_and_follows_a_dark_theme(visit):
    longest = finding("2001:db8:aaaa:bbbb:cccc:dddd:eeee:ffff/128", 4200000000)
    page = visit(audit([hijack()], [longest]), width=360, dark=True)
    page.click(".row")
    page.texts(".evidence p")
    assert page.value("document.documentElement.scrollWidth") <= 360
    paper = page.value("getComputedStyle(document.body).backgroundColor.match(/\\d+/g)")
    assert max(map(int, paper)) < 64


def test_a_clean_audit_says_so_and_a_damaged_one_warns(visit):
    page = visit(audit(start=None, end=None, damaged=True, origin={"valid": 0}))
    assert page.texts("h1") == ["No findings"]
    assert "findings may be missing" in page.texts(".warnings")[0]


def test_the_timeline_counts_each_finding_once_where_it_began():
    drawn = timeline(SMALL)
    assert (drawn.step, len(drawn.bars), drawn.tallest) == (60, 120, 3)
    assert [bar for bar in drawn.bars if any(bar[1:])] == [(NOON, 0, 3), (NOON + 3600, 1, 0)]
    assert drawn.labels == [(0, "12:00"), (0.25, "12:30"), (0.5, "13:00"), (0.75, "13:30")]


def test_a_list_or_a_snapshot_has_no_timeline():
    assert timeline(audit(findings=[finding(time=0, last=0)], start=None, end=None)) is None
    assert timeline(audit(findings=[finding()], withdrawals=0, end=NOON + 90)) is None


def test_a_wild_clock_makes_no_more_bars():
    drawn = timeline(audit(findings=[finding(time=1), finding(time=2**32 - 1)]))
    assert len(drawn.bars) <= 121
    assert sum(bar.findings for bar in drawn.bars) == 2
