"""A case worked out on paper.

    1 --- 2 --- 3 --- 5        64512 is private, and a customer of 3
    |     |
    +- 4 -+     7 hangs on 1

    AS  before   after     own changes
    1   -        -         none: it only carries traffic
    2   a        a b       1 addition
    3   c d e    c f       1 addition and 2 removals
    4   g        g e       1 addition: e moved here, so the prefix itself is stable
    5   h i      gone      1 removal, for the whole AS
    7   absent   j k l     1 addition, for the whole AS

With all neighbours as endorsers, an AS makes its own changes and those of each neighbour:

    1: 0 + (2: 1) + (4: 1) + (7: 1) = 3      4: 1 + (1: 0) + (2: 1) = 2
    2: 1 + (1: 0) + (3: 3) + (4: 1) = 5      5: 1 + (3: 3)          = 4
    3: 3 + (2: 1) + (5: 1)          = 5      7: 1 + (1: 0)          = 1

With n endorsers, who they are is chance, but each change is made 1 + min(n, neighbours) times.
ASes 2, 3, 4, 5 and 7 have 3, 2, 2, 1 and 1 neighbours. So the additions (of 2, 3, 4, 7) come to
2+2+2+2 = 8 for n = 1, 3+3+3+2 = 11 for n = 2, and 4+3+3+2 = 12 from n = 3 on. The removals (two of
3, one of 5) come to 2*2+2 = 6 for n = 1, and 2*3+2 = 8 from n = 2 on.
"""

import json
from pathlib import Path

import pytest

from tests.daemon.rig import routeseal
from tests.needs import data_file

PRIVATE = "1 2 3 64512"
BEFORE = {"1 2": "a", "1 2 2 3": "cde", "1 4": "g", "2 4": "g", "1 2 3 5": "hi", PRIVATE: "m"}
AFTER = {"1 2": "ab", "1 2 3": "cf", "1 4": "ge", "1 7": "jkl", PRIVATE: "m"}


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(name, table, *, pfx2as=False):
    Path(name).write_text(
        "".join(
            f"10.{ord(each)}.0.0\t16\t{path.split()[-1]}\n"
            if pfx2as
            else f"10.{ord(each)}.0.0/16 {path}\n"
            for path, prefixes in table.items()
            for each in prefixes
        )
    )
    return name


def churn(*words):
    outcome = routeseal("churn", *words, "--json")
    assert (outcome.code, outcome.err) == (0, "")
    return json.loads(outcome.out)


def bands(changes):
    return {name: ases for name, ases in changes["bands"].items() if ases}


def test_the_case_on_paper():
    found = churn(write("old", BEFORE), write("new", AFTER))
    assert found["ases"] == {"before": 5, "stable": 4, "removed": 1, "added": 1, "after": 5}
    # Stable: a c e g m. Removed: d h i. Added: b f j k l.
    assert found["prefixes"] == {"before": 8, "stable": 5, "removed": 3, "added": 5, "after": 10}
    assert (found["observed"], found["reserved"], found["without_neighbors"]) == (6, 1, 0)
    totals = {n: (each["additions"], each["removals"]) for n, each in found["lists"].items()}
    assert totals == {"0": (4, 3), "1": (8, 6), "2": (11, 8), "3": (12, 8), "all": (12, 8)}
    assert bands(found["lists"]["0"]) == {"1": 4, "2-4": 1}
    assert bands(found["lists"]["all"]) == {"1": 1, "2-4": 3, "5-10": 2}
    busiest = [(each["asn"], each["changes"]) for each in found["lists"]["all"]["busiest"]]
    assert busiest == [(2, 5), (3, 5), (5, 4), (1, 3), (4, 2)]


def test_the_text_shows_the_same():
    out = routeseal("churn", write("old", BEFORE), write("new", AFTER)).out
    rows = [" ".join(line.split()) for line in out.splitlines()]
    assert {"Prefixes 8 5 3 5 10", "Endorsers 0 1 2 3 all", "Removals 3 6 8 8 8"} <= {*rows}
    assert "issue 1 AS certificate, and revoke 1." in out


def test_a_topology_stands_in_for_the_paths():
    """AS1 originates nothing, so pfx2as does not show it, and AS7 loses its only neighbour."""
    tables = write("old", BEFORE, pfx2as=True), write("new", AFTER, pfx2as=True)
    assert list(churn(*tables)["lists"]) == ["0"]
    assert "--topology" in routeseal("churn", *tables).out
    Path("links").write_text("1|2|0\n2|3|-1\n3|5|-1\n1|4|-1\n2|4|-1\n1|7|-1\n")
    found = churn(*tables, "--topology", "links")
    assert (found["observed"], found["without_neighbors"]) == (5, 1)
    assert bands(found["lists"]["all"]) == {"1": 1, "2-4": 2, "5-10": 2}


def test_a_private_network_counts_and_a_set_owns_nothing():
    old = write("old", {"64512 64513": "a"})
    found = churn(old, write("new", {"64512 64513": "a", "64512 {64513,64514}": "bc"}))
    assert (found["ases"]["added"], found["prefixes"]["added"], found["reserved"]) == (1, 2, 0)
    assert (found["lists"]["all"]["additions"], found["without_neighbors"]) == (1, 1)


@pytest.mark.parametrize(("added", "band"), [(4, "2-4"), (5, "5-10"), (5001, "over 5000")])
def test_the_edges_of_the_bands(added, band):
    Path("new").write_text("".join(f"2001:{n:x}::/32 1\n" for n in range(added + 1)))
    Path("old").write_text("2001::/32 1\n")
    assert bands(churn("old", "new")["lists"]["0"]) == {band: 1}


def test_a_rib_against_itself_changes_nothing():
    rib = str(data_file("mrt/bview.ipv4_unicast_add_path.gz"))
    found = churn(rib, rib)
    assert found["prefixes"]["stable"] == found["prefixes"]["after"] > 0
    assert [each["ases"] for each in found["lists"].values()] == [0] * 5


def test_updates_are_refused_and_damage_is_told():
    Path("updates").write_text("BGP4MP|1|A|192.0.2.1|1|10.0.0.0/8|1 2|IGP|192.0.2.1|0|0||NAG||\n")
    outcome = routeseal("churn", write("old", BEFORE), "updates")
    assert outcome.code == 2 and "updates: it holds updates" in outcome.err
    outcome = routeseal("churn", "old", write("new", {**AFTER, "0": "z"}), "--json")
    assert outcome.code == 4 and "new: line 11: " in outcome.err
    assert json.loads(outcome.out)["damaged"]
