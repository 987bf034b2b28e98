"""Timed steps, and the story of Grassroots-PKI's paper."""

import pytest

from tests.daemon.rig import routeseal
from tests.lab.rig import ATTACKERS_SIDE, VICTIM, ending, play, runs, scenario

SQUATTERS_SIDE = {64501, 64503, 64504}


def reasons(step, ases):
    return {step["routes"][str(asn)]["reason"] for asn in ases}


def test_a_squatter_waits_a_day_and_an_anchor_evicts_it():
    [run] = runs("grassroots-story")
    squats, waits, signs, certified, grafted = run["steps"]
    everyone = list(map(int, run["outcomes"]))
    assert [each["seconds"] for each in run["steps"]] == [0, *[25 * 3600] * 4]
    for step in (squats, waits, signs):
        assert ending(step, "attacker") == SQUATTERS_SIDE
    assert reasons(squats, SQUATTERS_SIDE) == {"hold-down"}
    assert reasons(waits, SQUATTERS_SIDE) == reasons(signs, SQUATTERS_SIDE) == {"self-signed"}
    assert reasons(signs, [64500, 64502]) == {"hold-down"}
    assert ending(certified, "victim") == ending(run, "victim") == set(everyone)
    assert certified["refusals"]["64503"]["reason"] == "outranked"
    assert reasons(certified, everyone) == {"anchor-signed"}
    assert reasons(grafted, everyone) == {"root-signed"}


def test_the_story_is_told_step_by_step(tmp_path):
    text = " ".join(routeseal("lab", "grassroots-story", "--html", tmp_path / "x").out.split())
    assert "After 1 d 1 h: The owner signs too" in text
    assert "The victim's route is invalid (newer-key) at AS64501." in text
    assert (tmp_path / "x").read_text().count("<h2>") == 5


@pytest.mark.parametrize(("wait", "fooled"), [("23h", ATTACKERS_SIDE), ("25h", set())])
def test_an_owner_is_safe_from_a_squatter_once_its_key_has_waited_a_day(tmp_path, wait, fooled):
    steps = [{"do": "sign", "asn": VICTIM}, {"wait": wait, "do": "attack"}]
    run = play(scenario(tmp_path, step=steps), "grassroots", "squat")
    assert ending(run["steps"][0], "attacker") == set()
    assert ending(run, "attacker") == fooled


@pytest.mark.parametrize("scheme", ["psbgp", "tbgp", "grassroots"])
def test_a_replay_lapses_as_time_passes_and_true_routes_do_not(tmp_path, scheme):
    steps = [{"wait": "3d"}, {"do": "attack"}, {"wait": "3d"}]
    renewed, replayed, lapsed = play(scenario(tmp_path, step=steps), scheme, "replay")["steps"]
    assert {each["status"] for each in renewed["routes"].values()} == {"valid"}
    assert (ending(replayed, "attacker"), ending(lapsed, "attacker")) == ({21}, set())
