"""`--write`: the files, and real speakers started from them."""

import json
import stat
import tomllib

import pytest

from tests.daemon.rig import eventually, routeseal, running
from tests.lab.rig import ATTACK, ATTACKER, LEGACY, PREFIX, VICTIM, refused, scenario


def write(folder, path, *words):
    outcome = routeseal("lab", path, "--write", folder / "lab", *words)
    assert outcome.code == 0, outcome.err
    return json.loads((folder / "lab" / "lab.json").read_text())["ases"]


def config(folder, entry):
    return tomllib.loads((folder / "lab" / entry["config"]).read_text())


@pytest.mark.parametrize(
    "schemes",
    ["psbgp+tbgp+grassroots+spv", "sbgp+sbgp-keychain+sbgp-sa+sbgp-sas+path+sobgp"],
)
def test_speakers_run_from_the_files_even_after_a_move(tmp_path, schemes):
    def statuses(speaker):
        found = (speaker.verdicts(PREFIX, each) for each in schemes.split("+"))
        return {tuple(status for status, _ in verdicts) for verdicts in found}

    network = {1: {}, 2: {"providers": [1], "prefixes": [PREFIX]}, 3: {"providers": [1]}}
    attacks = [{**ATTACK, "victim": 2, "attacker": 3}]
    ases = write(
        tmp_path, scenario(tmp_path, network=network, attacks=attacks), "--scheme", schemes
    )
    moved = (tmp_path / "lab").rename(tmp_path / "moved")
    with running(*(moved / each["config"] for each in ases.values())) as [hub, _, attacker]:
        assert attacker.socket == moved / ases["3"]["socket"]
        eventually(lambda: statuses(attacker), {("valid",)})
        attacker.tell("announce", PREFIX)
        eventually(lambda: statuses(hub), {("valid", "invalid")})


def test_speakers_run_the_standards_from_the_files(tmp_path):
    def reasons(speaker):
        routes = speaker.explain(PREFIX)["routes"]
        return [{name: v["reason"] for name, v in each["verdicts"].items()} for each in routes]

    network = {1: {}, 2: {"providers": [1], "prefixes": [PREFIX]}, 3: {"providers": [1]}}
    path = scenario(tmp_path, network=network, attacks=[])
    ases = write(tmp_path, path, "--scheme", "bgpsec+aspa+otc")
    moved = (tmp_path / "lab").rename(tmp_path / "moved")
    sound = dict.fromkeys(["bgpsec", "aspa", "rov"], "verified") | {"otc": "no-leak"}
    with running(*(moved / each["config"] for each in ases.values())) as [hub, _, attacker]:
        eventually(lambda: reasons(attacker), [sound])
        attacker.tell("announce", PREFIX)
        eventually(lambda: reasons(hub), [sound, sound | {"rov": "wrong-origin"}])


def test_each_kind_of_router_has_its_entry(tmp_path):
    speakers = {10: {"speaker": "bird"}, 50: {"speaker": "external"}}
    ases = write(tmp_path, scenario(tmp_path, speakers), "--scheme", "psbgp")
    port = ases["1"]["port"]
    assert ases["1"] == {
        "address": "127.0.1.1",
        "port": port,
        "config": "as1/router.toml",
        "socket": "as1/state/control.sock",
    }
    assert ases["50"] == {"address": "127.0.1.7"}
    assert (
        f"local 127.0.1.3 port {port} as 10"
        in (tmp_path / "lab" / ases["10"]["config"]).read_text()
    )
    [toward] = [each for each in config(tmp_path, ases["2"])["neighbor"] if each["asn"] == 50]
    assert (toward["address"], toward["passive"], toward["envelope"]) == ("127.0.1.7", True, True)


@pytest.mark.parametrize(
    ("changes", "unknown"),
    [
        ({}, "reject"),
        ({ATTACKER: LEGACY}, "reject"),
        ({51: LEGACY}, "accept"),
        ({51: {"speaker": "frr"}}, "accept"),
    ],
)
def test_unknown_routes_are_rejected_where_all_but_the_attacker_adopt(tmp_path, changes, unknown):
    ases = write(tmp_path, scenario(tmp_path, changes))
    assert config(tmp_path, ases[str(VICTIM)])["security"]["unknown"] == unknown


def test_every_config_passes_its_check_and_keys_are_private(tmp_path):
    for entry in write(tmp_path, scenario(tmp_path)).values():
        outcome = routeseal("config", "check", tmp_path / "lab" / entry["config"])
        assert (outcome.code, outcome.err) == (0, "")
    modes = [stat.S_IMODE(key.stat().st_mode) for key in (tmp_path / "lab").rglob("*.key")]
    assert modes == [0o600] * 21  # the registry's, and two for each AS


def test_an_earlier_lab_is_never_overwritten(tmp_path):
    write(tmp_path, scenario(tmp_path))
    key = (tmp_path / "lab" / "as1" / "speaker.key").read_bytes()
    assert "exists already" in refused("--write", tmp_path / "lab")
    assert (tmp_path / "lab" / "as1" / "speaker.key").read_bytes() == key
    assert not (tmp_path / "lab" / "as36561").exists()
