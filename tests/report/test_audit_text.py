import re

import pytest

from routeseal.report import audit_words as words
from routeseal.report.audit_text import lines
from tests.report.audits import audit, finding, hijack, hostile, many

LONGEST = "2001:db8:aaaa:bbbb:cccc:dddd:eeee:ffff/128"


def plain(result):
    return [re.sub(r"\x1b\[[01]m", "", line) for line in lines(result)]


def test_it_says_what_was_read_and_what_is_wrong():
    wrong = finding(peers=3, detail="Only AS64500 may originate it.")
    shown = plain(audit([hijack()], [wrong], origin={"invalid": 3, "valid": 1, "unknown": 996}))
    assert shown[:3] == [
        "1,000 routes and 1 withdrawal from 30 peers in 2 files",
        "From 2008-02-24 12:00:00 to 2008-02-24 13:59:59 UTC (1 h 59 min)",
        "origin: 1 valid, 996 unknown, 3 invalid",
    ]
    assert "1 alert in 1 incident, and 1 other finding" in shown
    assert "2008-02-24 13:00  AS17557  208.65.153.0/24  AS36561  30" in shown
    assert shown[-2:] == [
        "192.0.2.0/24 from AS64666, seen by 3 peers (rov: wrong-origin)",
        "  Only AS64500 may originate it.",
    ]


def test_much_and_long_still_fits_a_screen_with_prefixes_whole():
    alert = hijack(culprit=4200000000, owner=4200000001)
    alert.prefix = LONGEST
    shown = plain(audit([alert] * 500, [finding(LONGEST, detail="word " * 99), *many(500)]))
    assert len(shown) <= 30
    assert max(map(len, shown)) <= 80
    assert sum(LONGEST in line for line in shown) == 7
    assert "--html" in shown[-1]


def test_one_mistake_does_not_hide_the_others():
    repeated = [finding(f"10.{n}.0.0/16", 1) for n in range(9)]
    shown = plain(audit(findings=[*repeated, finding("192.0.2.0/24", 2)]))
    assert [line.split()[0] for line in shown if " from AS" in line] == [
        "10.0.0.0/16",
        "192.0.2.0/24",
    ]


def test_a_clean_list_with_no_times():
    clean = audit(files=1, routes=1, withdrawals=0, peers=0, start=None, end=None)
    assert plain(clean) == ["1 route in 1 file", "", "No findings"]


def test_hostile_text_cannot_drive_the_terminal():
    assert all(line.isprintable() for line in plain(hostile()))


def test_offenders_are_ranked_by_distinct_prefixes_and_nobody_is_guessed():
    thrice = [finding(origin=1, kind=kind) for kind in "abc"]
    two = [finding(f"10.{n}.0.0/16", 9, culprit=2, peers=n) for n in (4, 7)]
    ranked = words.offenders([*thrice, *two, finding(origin=3, culprit=None)], 10)
    assert [each[:3] for each in ranked] == [(2, 2, 7), (1, 1, 1)]


@pytest.mark.parametrize(
    ("part", "shown"), [(0, "0%"), (1, "<0.1%"), (5000, "50.0%"), (9999, ">99.9%"), (10000, "100%")]
)
def test_a_share_is_never_rounded_to_none_or_all(part, shown):
    assert words.share(part, 10000) == shown
