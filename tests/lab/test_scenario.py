"""ASes with several routers, and the scenarios from TBGP's paper."""

import json

import pytest

from routeseal.lab.foreign import FOREIGN
from tests.daemon.rig import routeseal
from tests.lab.rig import ATTACKER, ending, play, refusals, runs, scenario
from tests.needs import require


def routers(*faces):
    return {"router": [{"name": f"R{at}", "neighbors": each} for at, each in enumerate(faces)]}


def way(run, asn):
    route = run["routes"][str(asn)]
    return route["path"], route["status"]


SPLIT = {
    2: routers([1], [20], [21, 50]),
    10: routers([51], [1], [100]),
    100: routers([11], [10]),
    ATTACKER: routers([20], [21]),
}


@pytest.mark.parametrize("scheme", ["none", "psbgp", "tbgp"])
@pytest.mark.parametrize("kind", ["prefix", "forged-origin", "stolen-key", "overclaim"])
def test_splitting_an_as_into_routers_changes_no_outcome(tmp_path, scheme, kind):
    whole = play(scenario(tmp_path), scheme, kind)
    split = play(scenario(tmp_path, SPLIT), scheme, kind)
    assert (split["outcomes"], refusals(split)) == (whole["outcomes"], refusals(whole))


def test_traffic_is_traced_through_each_router_that_it_meets(tmp_path):
    """AS1's two routers each prefer their own exit, so its two customers part ways."""
    network = {
        1: routers([100, 3], [ATTACKER, 4]),
        **{asn: {"providers": [1]} for asn in (3, 4, ATTACKER)},
        100: {"providers": [1], "prefixes": ["10.0.0.0/8"]},
    }
    run = play(scenario(tmp_path, network=network), "none", "prefix")
    assert run["outcomes"] == {"1": "victim", "3": "victim", "4": "attacker"}


def test_another_router_can_neighbour_several_of_one_as(tmp_path):
    require(not FOREIGN["bird"].missing(), FOREIGN["bird"].missing())
    path = scenario(tmp_path, {1: {"speaker": "bird"}, 2: routers([1, 20], [1, 21, 50])})
    assert runs(path, "--scheme", "tbgp") == runs(path, "--scheme", "tbgp", "--virtual")


def test_figure_1_has_both_attacks_reach_as4_and_as5_and_tbgp_stop_them():
    hijack, stopped, forged, also_stopped = runs("tbgp-figure-1")
    assert (hijack["lie"]["path"], forged["lie"]["path"]) == ([6], [6, 1])
    assert ending(hijack, "attacker") >= {4, 5} <= ending(forged, "attacker")
    assert ending(stopped, "victim") == ending(also_stopped, "victim") == {2, 3, 4, 5}


def test_figure_3_has_as5_prefer_the_fully_trusted_path():
    plain, tbgp = runs("tbgp-figure-3")
    assert way(plain, 5) == ([3, 2, 1], None)
    assert way(tbgp, 5) == ([4, 2, 1], "valid")


def test_figure_5_is_written_out_with_each_router(tmp_path):
    assert way(runs("tbgp-figure-5")[1], 3) == ([2, 1], "valid")
    ases = json.loads(routeseal("lab", "tbgp-figure-5", "--write", tmp_path, "--json").out)["ases"]
    configs = {name: each["config"] for name, each in ases["2"]["routers"].items()}
    assert configs == {
        "R2": "as2/router.toml",
        "R3": "as2-R3/router.toml",
        "R4": "as2-R4/router.toml",
    }
    assert "[tbgp]" in (tmp_path / ases["2"]["config"]).read_text()


@pytest.mark.parametrize(("rank", "expected"), [("third", "partial"), ("first", "valid")])
def test_the_papers_ranking_puts_trust_before_a_customer(tmp_path, rank, expected):
    network = {
        1: {"providers": [2, 3], "prefixes": ["10.0.0.0/8"]},
        2: {"providers": [4], "adopts": False},
        3: {"peers": [4]},
        4: {},
    }
    path = scenario(tmp_path, network=network, attacks=[])
    assert way(play(path, "tbgp", "none", "--set", f"security.rank={rank}"), 4)[1] == expected
