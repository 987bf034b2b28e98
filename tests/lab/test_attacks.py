"""Each lie, and how it fits the network. test_matrix.py has every scheme against each."""

import pytest

from routeseal.lab.scenario import ATTACKS
from tests.daemon.rig import routeseal
from tests.lab.rig import (
    ATTACK,
    ATTACKER,
    ATTACKERS_SIDE,
    BYSTANDERS,
    LEGACY,
    PREFIX,
    VICTIM,
    ending,
    play,
    refusals,
    scenario,
)

HEARD = [20, 2, 1, 10, VICTIM]  # an AS on a path refuses it, so only AS21 can fall for this one
TABLE = {  # the lie's prefix and path, and whom it fools
    "prefix": (PREFIX, [], ATTACKERS_SIDE),
    "subprefix": ("203.0.113.0/25", [], BYSTANDERS),
    "forged-origin": (PREFIX, [VICTIM], ATTACKERS_SIDE),
    "shorten": (PREFIX, [VICTIM], ATTACKERS_SIDE),
    "plausible-path": (PREFIX, [20, 2, 1, 11, VICTIM], {21}),
    "strip": (PREFIX, [VICTIM], ATTACKERS_SIDE),
    "replay": (PREFIX, HEARD, {21}),
    "leak": (PREFIX, HEARD, {21}),
    "overclaim": ("203.0.112.0/23", [], BYSTANDERS),
    "collusion": (PREFIX, [], ATTACKERS_SIDE),
    "squat": (PREFIX, [], ATTACKERS_SIDE),
    "tampered-router": (PREFIX, [VICTIM], ATTACKERS_SIDE),
    "stolen-key": (PREFIX, [VICTIM], ATTACKERS_SIDE),
}
PATH_SCHEMES = ["psbgp", "tbgp"]
SOME_SCHEMES = [*PATH_SCHEMES, "grassroots"]
VICTIM_IS_OUT = ("replay", "overclaim")  # it announces none of the attacked addresses


def outcomes(kind, fooled):
    rest = "unreachable" if kind in VICTIM_IS_OUT else "victim"
    return {str(asn): "attacker" if asn in fooled else rest for asn in BYSTANDERS}


@pytest.mark.parametrize("kind", ATTACKS)
def test_plain_bgp_falls_for_it(tmp_path, kind):
    prefix, path, fooled = TABLE[kind]
    run = play(scenario(tmp_path), "none", kind)
    assert run["lie"] == {"prefix": prefix, "path": [ATTACKER, *path]}
    assert run["outcomes"] == outcomes(kind, fooled)
    assert run["refusals"] == {}


@pytest.mark.parametrize("kind", ["subprefix", "forged-origin", "overclaim"])
def test_it_is_the_same_in_ipv6(tmp_path, kind):
    path = scenario(tmp_path, {VICTIM: {"prefixes": ["2001:db8::/32"]}})
    assert ending(play(path, "none", kind), "attacker") == TABLE[kind][2]
    for scheme in PATH_SCHEMES if kind == "forged-origin" else SOME_SCHEMES:
        assert play(path, scheme, kind)["outcomes"] == outcomes(kind, set())


@pytest.mark.parametrize("kind", ["collusion", "stolen-key"])
def test_together_each_scheme_stops_what_the_other_lets_through(tmp_path, kind):
    assert ending(play(scenario(tmp_path), "psbgp+tbgp", kind), "victim") == BYSTANDERS


def test_only_expiry_ends_a_replay(tmp_path):
    path = scenario(tmp_path)
    later = ending(play(path, "psbgp", "replay"), "unreachable", "outcomes_after_expiry")
    assert later == BYSTANDERS
    assert play(path, "none", "replay")["outcomes_after_expiry"] is None


def test_one_stolen_key_fools_those_far_from_the_thief_with_a_valid_route(tmp_path):
    route = play(scenario(tmp_path), "tbgp", "stolen-key")["routes"]["50"]
    assert (route["path"], route["status"]) == ([2, 20, ATTACKER, VICTIM], "valid")


def test_a_tampered_router_cannot_sign_even_a_true_route(tmp_path):
    path = scenario(tmp_path, {ATTACKER: {"providers": [20, 21], "peers": [VICTIM]}})
    assert ending(play(path, "tbgp", "forged-origin"), "attacker") == ATTACKERS_SIDE  # a leak
    assert ending(play(path, "tbgp", "tampered-router"), "attacker") == set()
    told = routeseal("lab", path, "--virtual", "--scheme", "tbgp", "--attack", "tampered-router")
    assert "which said: we cannot sign: wrong-pcr" in " ".join(told.out.split())


def test_collusion_fails_when_two_neighbours_must_agree(tmp_path):
    by_file = play(scenario(tmp_path, psbgp={"k": 3}), "psbgp", "collusion")
    by_flag = play(scenario(tmp_path), "psbgp", "collusion", "--set", "psbgp.k=3")
    for run in (by_file, by_flag):
        assert ending(run, "victim") == BYSTANDERS
        assert refusals(run) == {20: "wrong-origin", 21: "wrong-origin"}


def test_the_attackers_own_word_is_enough_when_nobody_must_agree(tmp_path):
    run = play(scenario(tmp_path, psbgp={"k": 1}), "psbgp", "prefix")
    assert ending(run, "attacker") == ATTACKERS_SIDE


@pytest.mark.parametrize("scheme", SOME_SCHEMES)
def test_the_first_adopter_stops_a_hijack_that_legacy_ases_pass_on(tmp_path, scheme):
    run = play(scenario(tmp_path, {20: LEGACY, 21: LEGACY}), scheme, "subprefix")
    assert ending(run, "attacker") == {20, 21}
    assert list(refusals(run)) == [2]


@pytest.mark.parametrize("legacy", [[VICTIM], [10, 11]], ids=["victim", "its-neighbours"])
def test_a_prefix_that_nobody_endorses_has_no_protection(tmp_path, legacy):
    path = scenario(tmp_path, dict.fromkeys([*legacy, 20], LEGACY))
    assert ending(play(path, "psbgp", "subprefix"), "attacker") == BYSTANDERS


def test_no_scheme_saves_an_as_whose_only_provider_is_the_attacker(tmp_path):
    run = play(scenario(tmp_path, {70: {"providers": [ATTACKER]}}), "psbgp", "subprefix")
    assert ending(run, "attacker") == {70}
    assert refusals(run)[70] == "wrong-origin"


def test_traffic_that_passes_the_victim_ends_there_only_if_the_victim_announces_it(tmp_path):
    path = scenario(tmp_path, {70: {"providers": [VICTIM]}})
    assert play(path, "none", "subprefix")["outcomes"]["70"] == "victim"
    assert play(path, "none", "overclaim")["outcomes"]["70"] == "attacker"


def test_addresses_that_a_third_as_announces_are_not_the_attacked_ones(tmp_path):
    path = scenario(tmp_path, {51: {"prefixes": ["203.0.113.0/26", "203.0.112.0/24"]}})
    assert ending(play(path, "none", "subprefix"), "attacker") == BYSTANDERS
    assert play(path, "none", "overclaim")["lie"]["prefix"] == "203.0.112.0/22"


def test_an_attack_names_another_prefix_or_the_very_part(tmp_path):
    two = {VICTIM: {"prefixes": [PREFIX, "198.51.100.0/24"]}}
    for named, told in (("198.51.100.0/24", "198.51.100.0/25"), ("198.51.100.192/26",) * 2):
        path = scenario(tmp_path, two, attacks=[{**ATTACK, "kind": "subprefix", "prefix": named}])
        assert play(path, "none", "subprefix")["lie"]["prefix"] == told
        assert play(path, "none", "prefix")["lie"]["prefix"] == "198.51.100.0/24"


@pytest.mark.parametrize(
    ("changes", "part"),
    [
        ({VICTIM: {"prefixes": [PREFIX, "203.0.113.0/25"]}}, "203.0.113.0/26"),
        ({51: {"prefixes": ["203.0.113.0/25"]}}, "203.0.113.128/25"),
        ({ATTACKER: {"prefixes": ["203.0.113.0/25"]}}, "203.0.113.128/25"),
    ],
)
def test_a_subprefix_is_one_that_nobody_announces(tmp_path, changes, part):
    path = scenario(tmp_path, changes)
    run = play(path, "none", "subprefix")
    assert (run["lie"]["prefix"], ending(run, "attacker")) == (part, BYSTANDERS)
    assert ending(play(path, "psbgp", "subprefix"), "victim") == BYSTANDERS


def test_a_leak_takes_a_peers_route_if_no_provider_gives_one(tmp_path):
    run = play(scenario(tmp_path, {ATTACKER: {"providers": [], "peers": [10, 20]}}), "none", "leak")
    assert run["lie"]["path"] == [ATTACKER, 10, VICTIM]
    assert ending(run, "attacker") == {20}


BEHIND_THE_VICTIM = {ATTACKER: {"providers": [VICTIM]}}
ABOVE_THE_VICTIM = {ATTACKER: {"providers": []}, VICTIM: {"providers": [ATTACKER]}}


@pytest.mark.parametrize(
    ("kind", "changes", "obstacle"),
    [
        ("prefix", {ATTACKER: {"providers": []}}, "no neighbour"),
        ("prefix", {ATTACKER: {"speaker": "external"}}, "external"),
        ("leak", {ATTACKER: {"speaker": "bird"}}, "runs bird"),
        ("leak", ABOVE_THE_VICTIM, "from a provider or a peer"),
        ("shorten", BEHIND_THE_VICTIM, "straight from AS100"),
        ("plausible-path", BEHIND_THE_VICTIM, "No path leads"),
        ("collusion", BEHIND_THE_VICTIM, "only neighbour"),
        ("replay", {VICTIM: {"providers": []}}, "heard no route"),
        ("replay", {VICTIM: {"speaker": "external"}}, "withdraw"),
        ("subprefix", {VICTIM: {"prefixes": ["203.0.113.7/32"]}}, "is one address"),
        ("overclaim", {VICTIM: {"prefixes": ["0.0.0.0/0"]}}, "All the space"),
    ],
)
def test_an_attack_with_nothing_to_work_with_says_so(tmp_path, kind, changes, obstacle):
    run = play(scenario(tmp_path, changes), "psbgp", kind)
    assert run["lie"] is None
    assert obstacle in run["not_mounted"]
