"""Scenario files and pieces of topologies, good and bad."""

import pytest

from tests.lab.rig import (
    ATTACK,
    ATTACKER,
    ATTACKERS_SIDE,
    VICTIM,
    ending,
    play,
    refused,
    runs,
    scenario,
)


@pytest.mark.parametrize(
    ("changes", "error"),
    [
        ({2: {"providers": [99]}}, "as #2, providers: AS99 is not in the scenario"),
        ({2: {"peers": [99]}}, "as #2, peers: AS99 is not in the scenario"),
        ({2: {"providers": [2]}}, "as #2, providers: AS2 cannot be its own provider"),
        ({2: {"providers": [1]}}, "as #2, providers: AS1 is both peer and provider of AS2"),
        (
            {2: {"providers": [20]}},
            "AS2 is both customer and provider of AS20, which is a provider cycle",
        ),
        ({1: {"providers": [51]}}, "provider cycle: AS1 -> AS10 -> AS51 -> AS1"),
        ({2: {"asn": "AS1"}}, "as #2, asn: already given in as #1"),
        ({2: {"provider": [1]}}, 'as #2, provider: unknown key; did you mean "providers"?'),
        ({2: {"speaker": "brid"}}, 'as #2, speaker: unknown value "brid"; did you mean "bird"?'),
        ({10: {"router": [{"name": "a", "neighbors": [1, 51]}]}}, "none of them has AS100"),
        (
            {51: {"router": [{"name": "a", "neighbors": [2]}]}},
            "as #8, router: AS2 is not a provider",
        ),
        ({51: {"router": [{"name": "a"}, {"name": "A"}]}}, "two of them have the same name"),
        ({51: {"router": [{"name": "../a"}]}}, "as #8, router #1, name: "),
        ({51: {"router": [{"name": "a"}], "speaker": "bird"}}, "only routeseal speakers"),
        ({n: {"peers": list(range(1000, n))} for n in range(1000, 1150)}, "takes 10,000 links"),
        ({VICTIM: {"prefixes": []}}, "attack #1, victim: AS100 has no prefixes to attack"),
        ({n: {} for n in range(1000, 2000)}, "should have 1 to 500 [[as]] tables, not 1,010"),
    ],
)
def test_a_bad_network_is_refused_by_name(tmp_path, changes, error):
    path = scenario(tmp_path, changes)
    message = refused(path)
    assert message.startswith(f"error: {path}: ")
    assert error in message


@pytest.mark.parametrize(
    ("change", "error"),
    [
        ({"attacker": 99}, "attacker: AS99 is not in the scenario"),
        ({"victim": 99}, "victim: AS99 is not in the scenario"),
        ({"victim": ATTACKER}, "attacker: AS666 is the victim too"),
        ({"kind": "sub-prefix"}, 'kind: unknown attack "sub-prefix"; did you mean "subprefix"?'),
        ({"prefix": "10.0.0.0/8"}, "prefix: 10.0.0.0/8 is not a prefix of AS100"),
        ({"prefix": "203.0.113.0/25"}, "prefix: 203.0.113.0/25 is not a prefix of AS100"),
    ],
)
def test_a_bad_attack_is_refused_by_name(tmp_path, change, error):
    assert f"attack #2, {error}" in refused(scenario(tmp_path, attacks=[ATTACK, ATTACK | change]))


@pytest.mark.parametrize(
    ("table", "error"),
    [
        ({"k": 0}, "psbgp, k: should be greater than or equal to 1"),
        ({"lifetme": 60}, 'psbgp, lifetme: unknown key; did you mean "lifetime"?'),
        ({"key": "mine.key"}, "psbgp, key: the lab sets this key itself"),
    ],
)
def test_a_bad_setting_names_the_scenario(tmp_path, table, error):
    assert f"scenario.toml: {error}" in refused(scenario(tmp_path, psbgp=table))


@pytest.mark.parametrize(
    ("steps", "error"),
    [
        ([{"wait": "soon"}], 'step #1, wait: "soon" is not a time'),
        ([{"wait": "20d"}, {"wait": "11D"}], "step #2, wait: the steps may take 30 days in all"),
        ([{"do": "sign"}], "step #1, asn: is required"),
        ([{"do": "sign", "asn": 99}], "step #1, asn: AS99 is not in the scenario"),
        ([{"do": "certify", "asn": 1}], "step #1, asn: AS1 has no prefixes"),
        ([{"do": "sign", "asn": 51}], "step #1, asn: AS51 does not adopt"),
        ([{"do": "attack"}] * 2, "step #2, do: an earlier step attacks already"),
    ],
)
def test_a_bad_step_is_refused_by_name(tmp_path, steps, error):
    assert error in refused(scenario(tmp_path, {51: {"adopts": False}}, step=steps))


def test_a_scenario_as_windows_saves_it_reads_the_same(tmp_path):
    path = scenario(tmp_path, {2: {"peers": ["as1"]}})  # the link is named from both ends
    path.write_text(path.read_text().upper(), encoding="utf-16", newline="\r\n")
    assert ending(play(path, "NONE", "Prefix"), "attacker") == ATTACKERS_SIDE


@pytest.fixture
def tree(tmp_path):
    """AS n is the provider of 2n and 2n + 1."""
    path = tmp_path / "tree.txt"
    path.write_text("".join(f"{n // 2}|{n}|-1\n" for n in range(2, 32)))
    return "--topology", path, "--virtual", "--victim", 16, "--attacker", 31, "--scheme", "psbgp"


def test_more_adoption_only_adds_adopters_and_a_seed_picks_others(tree):
    def adopters(*words):
        return set(runs(*tree, "--ases", 22, *words)[0]["adopters"])

    none, few, half, everyone = (adopters("--adoption", each) for each in (0, 0.1, 0.5, 1))
    assert none < {16, 31} < few < half < everyone
    assert [len(each) - 2 for each in (few, half, everyone)] == [2, 10, 20]
    assert half == adopters("--adoption", 0.5) != adopters("--adoption", 0.5, "--seed", 1)


@pytest.mark.parametrize(
    ("words", "error"),
    [
        (["--ases", 5], "AS16, AS31 and their ways to the core take 9 ASes"),
        (["--ases", 5000], "--ases: should be from 2 to 500"),
        (["--adoption", 50], "--adoption: should be from 0 to 1"),
        (["--adoption", "nan"], "--adoption: should be from 0 to 1"),
        (["--victim", 99], "tree.txt: it has no AS99"),
        (["--victim", 31], "AS31 is the victim too"),
        (["scenario.toml"], "not both"),
    ],
)
def test_a_cut_that_cannot_be_made_is_refused(tree, words, error):
    assert error in refused(*tree, *words)
