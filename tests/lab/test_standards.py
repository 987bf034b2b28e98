"""ROV, ASPA, OTC and BGPsec: where each stops a lie, and where it lets one through."""

import pytest

from routeseal.schemes.registry import with_included
from tests.lab.rig import (
    ATTACKER,
    ATTACKERS_SIDE,
    LEGACY,
    VICTIM,
    ending,
    play,
    refusals,
    refused,
    scenario,
)

PROVIDERS = (20, 21)
CUSTOMER = 64505  # the attacker's, in the gauntlet


def test_rov_comes_with_aspa_and_bgpsec_once():
    assert with_included(["aspa", "otc", "bgpsec"]) == ("aspa", "otc", "bgpsec", "rov")


@pytest.mark.parametrize("scheme", ["rov", "aspa", "bgpsec"])
def test_a_hijack_is_stopped_by_the_first_adopter_if_the_victim_has_a_roa(tmp_path, scheme):
    run = play(scenario(tmp_path, dict.fromkeys(PROVIDERS, LEGACY)), scheme, "prefix")
    assert (ending(run, "attacker"), refusals(run)) == ({*PROVIDERS}, {2: "wrong-origin"})
    run = play(scenario(tmp_path, {VICTIM: LEGACY}), scheme, "prefix")
    assert (ending(run, "attacker"), refusals(run)) == (ATTACKERS_SIDE, {})


def test_aspa_needs_the_victims_providers_to_see_a_forged_origin(tmp_path):
    changes = dict.fromkeys([1, 10, 11, *PROVIDERS], LEGACY)
    assert refusals(play(scenario(tmp_path, changes), "aspa", "forged-origin")) == {
        2: "not-provider"
    }
    run = play(scenario(tmp_path, {VICTIM: LEGACY}), "aspa", "forged-origin")
    assert (ending(run, "attacker"), refusals(run)) == (ATTACKERS_SIDE, {})


def test_the_attackers_customer_finds_no_fault_by_aspa():
    run = play("gauntlet", "aspa", "forged-origin")
    assert ending(run, "attacker") == {CUSTOMER}
    assert run["routes"][str(CUSTOMER)]["status"] == "valid"
    assert CUSTOMER not in refusals(play("gauntlet", "aspa", "plausible-path"))


@pytest.mark.parametrize("scheme", ["aspa", "bgpsec"])
def test_behind_a_legacy_as_a_liar_removes_an_adopter(scheme):
    """Under ASPA, only because the liar calls that AS its provider."""
    run = play("spv-figure-6", scheme, "shorten")
    assert run["routes"]["64508"]["path"] == [64507, 64504, 64503, 64502, 64501]  # without 64505


def test_a_key_for_a_scheme_that_has_none_is_refused():
    assert "unknown key; none belongs here" in refused("--set", "otc.strict=true")


def test_a_leak_is_seen_by_a_mark_from_anywhere_above_and_not_without_one(tmp_path):
    """The leaked route is 20 2 1 10 100, and AS21 prefers it as a customer's."""
    above = dict.fromkeys([20, 2, ATTACKER], LEGACY)
    run = play(scenario(tmp_path, above), "otc", "leak")
    assert (ending(run, "attacker"), refusals(run)) == (set(), {21: "leak"})
    assert "AS1 marked" in run["refusals"]["21"]["detail"]
    run = play(scenario(tmp_path, above | {1: LEGACY}), "otc", "leak")
    assert (ending(run, "attacker"), refusals(run)) == ({21}, {})


def test_bgpsec_refuses_reused_signatures_but_not_none_at_all(tmp_path):
    path = scenario(tmp_path, {51: LEGACY})
    forged = play(path, "bgpsec", "forged-origin")
    assert refusals(forged) == dict.fromkeys(PROVIDERS, "bad-signature")
    assert f"AS{VICTIM} did not sign" in forged["refusals"]["20"]["detail"]
    assert ending(play(path, "bgpsec", "strip"), "attacker") == ATTACKERS_SIDE


@pytest.mark.parametrize("legacy", [[1], PROVIDERS, [ATTACKER]], ids=str)
def test_one_legacy_as_on_the_way_in_or_out_leaves_bgpsec_nothing_to_check(tmp_path, legacy):
    changes = dict.fromkeys([51, *legacy], LEGACY)
    run = play(scenario(tmp_path, changes), "bgpsec", "forged-origin")
    assert (ending(run, "attacker"), refusals(run)) == (ATTACKERS_SIDE, {})


@pytest.mark.parametrize("scheme", ["psbgp+aspa", "bgpsec+otc"])
@pytest.mark.parametrize("attack", ["forged-origin", "leak"])
def test_together_they_stop_both_forgery_and_leaks(scheme, attack):
    run = play("gauntlet", scheme, attack)
    assert (set(run["outcomes"].values()), bool(run["refusals"])) == ({"victim"}, True)
