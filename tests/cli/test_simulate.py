"""`routeseal simulate` and `routeseal.simulate`, mostly on a graph whose answers can be read off.

      1          AS666 attacks AS100. With plain BGP, 2 and 20 prefer the victim's route, and 3
    /   \\        and 30 the attacker's. AS1 hears both at one length, and takes that of AS2.
   2     3
  / \\   / \\
100 20 30 666
"""

import csv
import json
import signal
import subprocess
import sys
import threading
from pathlib import Path

import msgspec
import pytest

from routeseal import RoutesealError, simulate
from routeseal.sim import run
from routeseal.sim.engine import Engine
from routeseal.sim.study import Study
from routeseal.topology.internet import read_internet
from tests.daemon.rig import routeseal
from tests.needs import data_file

PAIR = "tree.txt --attacker AS666 --victim 100"
SMALL = "--ases 200 --scheme rov --attack prefix --adoption 0.1,0.5"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("tree.txt").write_text("1|2|-1\n1|3|-1\n2|100|-1\n2|20|-1\n3|30|-1\n3|666|-1\n")
    Path("one.txt").write_text("AS1\n")


def found(typed):
    code, out, err = routeseal("simulate", *typed.split(), "--json")
    assert code == 0, err
    return json.loads(out)


def results(typed, *keys):
    return [tuple(each[key] for key in keys) for each in found(typed)["results"]]


def written(*keys):
    rows = csv.DictReader(Path("a.csv").read_text().splitlines())
    return {tuple(each[key] for key in keys) for each in rows}


def test_each_scheme_meets_each_attack():
    typed = f"{PAIR} --adopters one.txt --scheme none --scheme ROV --attack prefix,subprefix"
    keys = "scheme", "attack", "attacker_ases", "victim_ases", "unreachable_ases"
    assert results(typed, *keys) == [
        ("none", "prefix", 2, 3, 0),
        ("none", "subprefix", 5, 0, 0),
        ("rov", "prefix", 2, 3, 0),
        ("rov", "subprefix", 2, 3, 0),
    ]
    assert set(results(typed, "adoption", "trials", "attacker_interval")) == {(1 / 7, 1, None)}


def test_the_largest_adopt_first():
    """Of the five others, AS2 and then AS3 have most neighbours, and AS3 can refuse the lie."""
    typed = f"{PAIR} --order largest --scheme rov --attack subprefix --adoption 0.4,0,0.2"
    assert results(typed, "adoption", "attacker_ases") == [(0, 5), (0.2, 3), (0.4, 0)]


def test_the_attacker_picks_among_what_it_can_mount():
    """In a tree, the only path that exists is the one that it was sent."""
    attacks = "plausible-path,plausible-path+prefix,best"
    typed = f"{PAIR} --scheme none --adoption 0 --trials 3 --attack {attacks}"
    assert results(typed, "attack", "trials", "unmounted", "attacker_ases", "choices") == [
        ("plausible-path", 0, 3, None, {}),
        ("plausible-path+prefix", 3, 0, 2, {"prefix": 3}),
        ("best", 3, 0, 5, {"subprefix": 3}),
    ]


def test_all_means_every_scheme_and_every_attack():
    rows = results(f"{PAIR} --adopters one.txt --scheme all --attack all", "scheme", "attack")
    assert len(set(rows)) == len(rows) == 15 * 13


def test_schemes_that_decide_alike_are_run_once(monkeypatch):
    asked, choice = [], Engine.choice
    monkeypatch.setattr(Engine, "choice", lambda e, t: asked.append(t.schemes) or choice(e, t))
    typed = f"{PAIR} --adopters one.txt --attack prefix --scheme aspa --scheme rov+aspa"
    assert results(typed, "scheme", "model") == [("aspa", "aspa"), ("rov+aspa", "aspa")]
    assert asked == [("aspa",)]


def test_a_result_depends_on_the_seed_but_not_on_workers_or_other_questions():
    alone = found(f"{SMALL} --workers 1")
    assert found(f"{SMALL} --workers 3") == alone != found(f"{SMALL} --seed 1")
    crowded = found(f"--scheme none --adoption 0.3 {SMALL}")["results"]
    assert [crowded[3], crowded[5]] == alone["results"]
    assert len({each["attacker_ases"] for each in crowded[:3]}) == 1  # the same pairs


def test_classes_bound_the_draw():
    """AS1 is all of tier 1, so only the other two transit ASes can be its victim."""
    for seed in range(8):
        asked = {"scheme": "none", "attack": "prefix", "adoption": 0, "explain": 20, "seed": seed}
        [why] = simulate("tree.txt", attacker="Tier-1", victim="transit", **asked).explanations
        assert why.lines[0] in ("AS1 attacks AS2.", "AS1 attacks AS3.")


def test_one_as_explains_its_choice():
    typed = f"simulate {PAIR} --adopters one.txt --scheme rov --attack prefix --explain 1"
    out = routeseal(*typed.split()).out
    assert "3 666, the lie, from a customer (rov invalid)" in out
    assert "by way of 1 2 100" in out


def test_listed_ases_that_the_graph_lacks_are_left_out_with_a_warning():
    Path("old.txt").write_text("1\n64500\n64501\n")
    _, out, err = routeseal("simulate", *PAIR.split(), "--adopters", "old.txt", "--json")
    assert "old.txt: left out 2 ASes not in tree.txt, the first being AS64500" in err
    assert json.loads(out)["results"] == found(f"{PAIR} --adopters one.txt")["results"]


def test_a_synthetic_graph_is_called_so_everywhere_and_outputs_can_be_replaced():
    typed = f"simulate {SMALL} --trials 2 --html a.html --csv a.csv --chart".split()
    for chart in ("a.png", "a.png", "a.svg", "a.svg"):
        code, out, _ = routeseal(*typed, chart)
        assert code == 0
    assert Path("a.png").read_bytes().startswith(b"\x89PNG")
    for text in (out, *(Path(f"a.{each}").read_text() for each in ("html", "svg"))):
        assert "synthetic" in text
    assert written("synthetic", "partial", "choices") == {("True", "False", "prefix=2")}
    assert found(f"{SMALL} --trials 1")["topology"]["synthetic"]
    assert not found(f"{PAIR} --trials 1")["topology"]["synthetic"]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_keeps_the_finished_trials(monkeypatch, number):
    """The signal comes as the first job is counted, and the second is still at work."""
    expected, work, released = found(f"{SMALL} --trials 25"), Study.run, threading.Event()

    def stalling(study, engine, job):
        assert not job.start or released.wait(20)
        return work(study, engine, job)

    monkeypatch.setattr(Study, "run", stalling)
    monkeypatch.setattr(run.Progress, "advance", lambda *_: signal.raise_signal(number))
    code, out, err = routeseal("simulate", *SMALL.split(), "--json", "--csv", "a.csv")
    released.set()
    assert (code, json.loads(out)["partial"]) == (130, True)
    assert "partial" in err
    assert json.loads(out)["results"] == expected["results"]
    assert written("trials", "partial") == {("25", "True")}


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        ("--adoption 30", '--adoption: "30" is not a share from 0 to 1; for 30%, write 0.3'),
        ("--adoption 0.1,30%", "for 30%, write 0.3"),
        ("--adoption 1%", "for 1%, write 0.01"),
        ("--adoption nan", "such as 0.3"),
        ("--attacker 7", "--attacker: AS7 is not in tree.txt"),
        ("--explain 7", "--explain: AS7 is not in tree.txt"),
        ("--attacker 1 --victim as1", "must be different ASes"),
        ("--attacker tier1 --victim tier1", "must be different ASes"),
        ("--victim stubs", 'did you mean "stub"?'),
        ("--scheme rov+asp", 'did you mean "aspa"?'),
        ("--attack hijack", '--attack: unknown attack "hijack"'),
        ("--rank last", "--rank: unknown rank"),
        ("--trials 0", "--trials: should be a whole number from 1 to 1,000,000"),
        ("--workers 0", "--workers: should be"),
        ("--seed -1", "--seed: should be"),
        ("--explain 1 --trials 2", "one trial"),
        ("--adopters one.txt --adoption 0.5", "--adoption does not go with --adopters"),
        ("--adopters tree.txt", "tree.txt, line 1: it has several numbers"),
        ("--ases 100", "does not go with a file"),
        ("--chart a.pdf", "should end in .svg or .png"),
        ("--csv tree.txt", "it is an input"),
        ("--html one.txt", "is no such report"),
    ],
)
def test_bad_usage_is_refused_in_one_line(typed, cause):
    code, out, err = routeseal("simulate", "tree.txt", *typed.split())
    assert (code, out, err.count("\n")) == (2, "", 1)
    assert cause in err


def test_the_function_finds_what_the_command_does():
    result = simulate(ases=200, scheme="rov", attack=["prefix"], adoption=[0.1, 0.5])
    assert json.loads(msgspec.json.encode(result)) == found(SMALL)
    assert [row["adoption"] for row in result.rows()] == [0.1, 0.5]
    listed = [simulate("tree.txt", adopters=each, trials=2) for each in ([1], Path("one.txt"))]
    assert listed[0].results == listed[1].results
    with pytest.raises(RoutesealError, match=r"none of its ASes is in tree\.txt"):
        simulate("tree.txt", adopters=[7])


def test_only_a_simulation_loads_numpy():
    script = "import sys, routeseal.cli.simulate; sys.exit('numpy' in sys.modules)"
    subprocess.run([sys.executable, "-c", script], check=True)


def test_the_command_gives_one_of_bgpys_outcomes():
    graph = data_file("topology/20260401.as-rel2.txt.bz2")
    rows = csv.DictReader(
        data_file("vectors/bgpy-outcomes.tsv").read_text().splitlines(), delimiter="\t"
    )
    row = next(each for each in rows if each["scheme"] == "rov")
    asns = read_internet(graph).asns
    Path("list.txt").write_text("\n".join(map(str, asns[asns % 10 < 3])))
    flags = " ".join(f"--{key} {row[key]}" for key in ("scheme", "attack", "attacker", "victim"))
    [result] = found(f"{graph} --adopters list.txt {flags}")["results"]
    assert result["adoption"] == pytest.approx(0.3, abs=0.005)
    assert all(result[key] == int(row[key]) for key in ("attacker_ases", "victim_ases"))
