"""What the terminal says beyond the first screen, which tests/cli/test_lab.py reads."""

from tests.daemon.rig import routeseal
from tests.lab.rig import ATTACK, ATTACKER, BYSTANDERS, LEGACY, VICTIM, scenario


def said(*words):
    outcome = routeseal("lab", *words)
    assert outcome.code == 0
    return " ".join(outcome.out.split())


def test_attacks_that_do_not_fit_the_width_go_on_in_another_table(tmp_path):
    attacks = [{**ATTACK, "attacker": asn} for asn in [*BYSTANDERS, ATTACKER]]
    attacks += [{**each, "kind": "subprefix"} for each in attacks]
    path = scenario(tmp_path, attacks=attacks)
    lines = routeseal("lab", path, "--virtual", "--scheme", "none").out.splitlines()
    rows = [line.split()[1:] for line in lines if line.startswith("none")]
    assert (len(rows), sum(map(len, rows))) == (2, 18)
    assert max(map(len, lines)) <= 80


def test_many_schemes_against_one_attack_take_a_line_each():
    words = "--scheme", "none", "--scheme", "sobgp", "--scheme", "path", "--attack", "overclaim"
    text = said("gauntlet", "--virtual", *words)
    assert "With plain BGP 5 of 5 fooled With soBGP 0 of 5 fooled, as unknown is rejected" in text


def test_a_lie_that_merely_loses_is_not_shown_as_stopped(tmp_path):
    path = scenario(tmp_path, {ATTACKER: {"providers": [], "peers": [1]}})
    attacks = "--attack", "prefix", "--attack", "shorten", "--attack", "none"
    assert "none o o 9r psbgp . . 9r" in said(path, "--virtual", *attacks)


def test_an_attack_that_was_not_mounted_is_not_shown_as_stopped(tmp_path):
    path = scenario(tmp_path, {ATTACKER: {"providers": [VICTIM]}})
    for attack in ("shorten", "all"):
        text = said(path, "--virtual", "--attack", attack)
        assert "not mounted" in text
        assert "Its route comes straight from AS100." in text


def test_a_large_network_is_counted_and_each_kind_of_fate_explained(tmp_path):
    stubs = {asn: {"providers": [1]} for asn in range(200, 210)}
    path = scenario(tmp_path, {20: LEGACY, 70: {"providers": [20]}, **stubs})
    text = said(path, "--virtual", "--attack", "subprefix")
    assert "reaches the attacker from 19 ASes 2 ASes" in text
    assert "With psBGP at 18 of 19" in text
    assert "AS2, AS21 and AS70 refused the lie" in text
    assert "AS20 believed the lie (no scheme is on there)." in text
    assert "Traffic from AS70 passes through the attacker all the same." in text


def test_a_scheme_that_cuts_the_victim_off_is_not_shown_as_a_success(tmp_path):
    text = said(scenario(tmp_path), "--virtual", "--set", "psbgp.k=4")
    assert "0 of 8 fooled, 8 cut off" in text
    assert "AS10 and AS11 refused the victim's own route (invalid, not-endorsed)" in text
    attacks = "--attack", "prefix", "--attack", "subprefix", "--attack", "squat"
    assert "psbgp 8c 8c 8c" in said(scenario(tmp_path), "--virtual", "--set", "psbgp.k=4", *attacks)


def test_a_route_that_outgrows_the_envelope_is_explained(tmp_path):
    chain = {n: {"providers": [n + 1]} for n in range(1, 40)} | {40: {}}
    path = scenario(tmp_path, {1: {"prefixes": ["10.0.0.0/8"]}}, network=chain, attacks=[])
    assert "held back 10.0.0.0/8 from neighbor" in said(path, "--virtual", "--scheme", "psbgp")


def test_a_written_lab_says_how_to_start_and_attack_it(tmp_path):
    text = said("--write", tmp_path / "my lab")
    assert f"for c in '{tmp_path}/my lab'/as*/router.toml" in text
    assert f"announce 208.65.153.0/24 -s '{tmp_path}/my lab/as17557/state/control.sock'" in text
