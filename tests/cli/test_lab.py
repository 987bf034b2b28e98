"""Which runs a command line makes, and what a newcomer sees."""

import json
import re

import pytest

from routeseal.schemes.registry import SCHEMES
from tests.daemon.rig import process, routeseal
from tests.lab.rig import ATTACK, BYSTANDERS, VICTIM, ending, refused, runs, scenario
from tests.needs import ROOT


def test_with_no_arguments_it_replays_the_youtube_hijack_on_one_screen():
    outcome = process("lab")
    assert (outcome.code, outcome.err) == (0, "")
    lines = outcome.out.splitlines()
    assert len(lines) <= 23
    assert max(map(len, lines[:-3])) <= 80  # the last name the program by its path
    text = " ".join(outcome.out.split())
    assert "AS17557 (Pakistan Telecom) announces 208.65.153.0/24" in text
    assert "from AS3491 PCCW attacker victim (refused the lie)" in text
    assert "8 of 8 fooled 0 of 8 fooled" in text
    assert "208.65.152.0/22 properly belongs to AS36561" in text
    assert "Try next" in text


def test_json_names_the_run_and_every_as_but_the_parties():
    plain, psbgp = runs("--virtual")
    names = [plain[key] for key in ("scheme", "attack", "attacker", "victim")]
    assert names == ["none", "subprefix", 17557, 36561]
    others = {680, 1221, 3333, 3356, 3491, 3549, 4637, 5400}
    assert ending(plain, "attacker") == ending(psbgp, "victim") == others


LEAK = {**ATTACK, "kind": "leak", "attacker": 21}


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ([], [("prefix", 666), ("leak", 21)]),
        (["--attack", "leak"], [("leak", 21)]),
        (["--attack", "strip", "--attack", "STRIP"], [("strip", 666)]),
        (["--attack", "none", "--attack", "prefix"], [("none", None), ("prefix", 666)]),
        (["--attacker", "as50"], [("prefix", 50), ("leak", 50)]),
    ],
)
def test_the_attacks_are_the_scenarios_unless_others_are_named(tmp_path, words, expected):
    path = scenario(tmp_path, attacks=[ATTACK, LEAK])
    made = runs(path, "--virtual", "--scheme", "none", *words)
    assert [(run["attack"], run["attacker"]) for run in made] == expected


def test_all_means_every_scheme_once():
    made = runs("gauntlet", "--virtual", "--scheme", "psBGP", "--scheme", "all")
    assert [run["scheme"] for run in made] == [*dict.fromkeys(["psbgp", "none", *SCHEMES])]


def test_with_no_attack_it_shows_who_reaches_the_first_prefix(tmp_path):
    path = scenario(tmp_path, attacks=[])
    for run in runs(path, "--virtual"):
        assert (run["attack"], run["attacker"], run["victim"]) == ("none", None, VICTIM)
        assert ending(run, "victim") == BYSTANDERS | {666}
    assert "give --victim and --attacker" in refused(path, "--attack", "leak")
    [run, _] = runs(path, "--virtual", "--victim", VICTIM, "--attacker", 50)
    assert (run["attack"], run["attacker"]) == ("subprefix", 50)


def test_a_part_named_on_the_command_line_is_for_the_subprefix_attack(tmp_path):
    words = "--virtual", "--scheme", "none", "--attack", "subprefix", "--attack", "prefix"
    made = runs(scenario(tmp_path), *words, "--prefix", "203.0.113.128/25")
    assert [run["lie"]["prefix"] for run in made] == ["203.0.113.128/25", "203.0.113.0/24"]


def test_a_page_replaces_only_a_page(tmp_path):
    path = scenario(tmp_path)
    assert "is not a page" in refused(path, "--html", path)
    for _ in range(2):
        assert routeseal("lab", path, "--virtual", "--html", tmp_path / "lab.html").code == 0


def test_with_no_prefix_there_is_nothing_to_trace(tmp_path):
    path = scenario(tmp_path, network={1: {}, 2: {"peers": [1]}}, attacks=[])
    assert "no traffic to trace" in routeseal("lab", path, "--html", tmp_path / "lab.html").out


@pytest.mark.parametrize(
    ("words", "error"),
    [
        (["--scheme", "psgbp"], '--scheme: unknown scheme "psgbp"; did you mean "psbgp"?'),
        (["--attack", "lek"], '--attack: unknown attack "lek"; did you mean "leak"?'),
        (["--victim", "1"], "--victim: AS1 is not in the scenario"),
        (["--attacker", "x"], '--attacker: "x" is not an AS number'),
        (["--prefix", "10.0.0.0/8"], "--prefix: 10.0.0.0/8 is not a prefix of AS36561"),
        (["--attack", "leak", "--prefix", "208.65.154.0/24"], "is only a part of the victim's"),
        (["--html", "."], "--html: . exists and is not a page"),
        (["--set", "k=3"], '--set: "k=3" is not like "psbgp.k=3"'),
        (["--set", "psbgp.k=many"], "--set: psbgp, k: should be a valid integer"),
        (["--adoption", "0.5"], "--adoption needs --topology"),
        (["--topology", "x"], "--topology needs --victim and --attacker"),
        (["--write", "x", "--scheme", "all"], "--write takes one --scheme"),
        (["--write", "x", "--html", "y"], "--html does not go with --write"),
        (["missing.toml"], "missing.toml: cannot read it"),
    ],
)
def test_a_bad_command_line_is_refused(words, error):
    assert error in refused(*words)


def test_the_manuals_scenario_gives_the_manuals_json(tmp_path):
    found = re.findall(r"```(toml|json)\n(.*?)```", (ROOT / "docs/lab.md").read_text(), re.S)
    blocks = dict(reversed(found))  # the first of each kind
    (tmp_path / "net.toml").write_text(blocks["toml"])
    [run] = runs(tmp_path / "net.toml", "--scheme", "psbgp")
    run["refusals"]["64500"]["detail"] = "..."
    assert [run] == json.loads(blocks["json"])["runs"]
