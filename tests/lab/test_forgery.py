"""Where some ASes do not adopt, a lie must get as far as the scheme's design lets it."""

import pytest

from routeseal.schemes.registry import SCHEMES
from tests.lab.rig import (
    ATTACKER,
    ATTACKERS_SIDE,
    BYSTANDERS,
    LEGACY,
    VICTIM,
    ending,
    play,
    refusals,
    scenario,
)

A, B, C, X, D, E, M, V = range(64501, 64509)
ONE_TIME_KEYS = {"spv": "bad-signature", "sbgp-keychain": "broken-chain"}
SIGN_ALONE = ["psbgp", "tbgp", "sbgp", "sbgp-sa", "sbgp-sas", "path", "sobgp"]


@pytest.mark.parametrize("scheme", [*SIGN_ALONE, "+".join(SIGN_ALONE)])
def test_in_spvs_figure_6_m_removes_d_behind_legacy_x(scheme):
    run = play("spv-figure-6", scheme, "shorten")
    assert ending(run, "attacker") == {D, E, V}
    assert (run["routes"][str(V)]["path"], run["refusals"]) == ([M, X, C, B, A], {})


@pytest.mark.parametrize("scheme", [*ONE_TIME_KEYS, "sbgp+sbgp-keychain"])
def test_in_spvs_figure_6_one_time_keys_keep_d_in_the_path(scheme):
    run = play("spv-figure-6", scheme, "shorten")
    assert (run["lie"]["path"], ending(run, "attacker")) == ([M, X, C, B, A], set())
    assert refusals(run) == dict.fromkeys([D, V], ONE_TIME_KEYS[scheme.removeprefix("sbgp+")])


def test_a_path_that_nobody_checks_is_cut_to_the_origin():
    assert play("spv-figure-6", "grassroots", "shorten")["lie"]["path"] == [M, A]


@pytest.mark.parametrize("scheme", ONE_TIME_KEYS)
def test_a_one_time_key_that_came_through_legacy_ases_alone_is_used(tmp_path, scheme):
    """The best route is 20 10 100, which AS20 signed. A longer one is 21 22 10 100."""
    network = {
        VICTIM: {"providers": [10], "prefixes": ["203.0.113.0/24"]},
        10: LEGACY,
        20: {"providers": [10]},
        21: LEGACY | {"providers": [22]},
        22: LEGACY | {"providers": [10]},
        ATTACKER: {"providers": [20, 21]},
    }
    run = play(scenario(tmp_path, network=network), scheme, "shorten")
    assert run["routes"]["20"]["path"] == [ATTACKER, 10, VICTIM]


def test_the_cut_is_made_in_whichever_route_allows_one(tmp_path):
    """The best route is 20 2 1 10 100, and only that through AS21 passes legacy AS11."""
    changes = {11: LEGACY, 21: {"providers": [22]}, 22: {"providers": [23]}, 23: {"peers": [11]}}
    run = play(scenario(tmp_path, changes), "sbgp", "shorten")
    assert (run["lie"]["path"], run["refusals"]) == ([ATTACKER, 11, VICTIM], {})


@pytest.mark.parametrize("scheme", ["sbgp-keychain", "sbgp-sas"])
def test_behind_a_legacy_origin_the_attacker_is_the_first_signer(tmp_path, scheme):
    run = play(scenario(tmp_path, {VICTIM: LEGACY}), scheme, "forged-origin")
    assert (run["refusals"], ending(run, "attacker")) == ({}, ATTACKERS_SIDE)


def test_where_unknown_routes_pass_an_overclaim_shows_no_parts(tmp_path):
    run = play(scenario(tmp_path, {51: LEGACY}), "sbgp", "overclaim")
    assert ending(run, "attacker") == BYSTANDERS


def test_no_scheme_guards_unsigned_space_against_one_who_takes_no_part(tmp_path):
    path = scenario(tmp_path, {51: LEGACY, ATTACKER: LEGACY})
    assert ending(play(path, "+".join(SCHEMES), "overclaim"), "attacker") == BYSTANDERS
