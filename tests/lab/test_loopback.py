"""The lab on real sockets: the same outcomes, other routers, and nothing left behind."""

import json
import os
import re
import signal
import socket
import subprocess
from contextlib import contextmanager
from pathlib import Path

import pytest

from routeseal.lab import layout, settling
from routeseal.lab.foreign import FOREIGN
from tests.daemon.rig import PROGRAM, eventually, routeseal, running, toml
from tests.lab.rig import (
    ATTACKER,
    ATTACKERS_SIDE,
    BYSTANDERS,
    LEGACY,
    PREFIX,
    VICTIM,
    ending,
    runs,
    scenario,
)
from tests.needs import require

IN_ENVELOPE = ["grassroots", "spv", "sbgp", "sbgp-keychain", "sbgp-sa", "sbgp-sas", "path"]


def needs(*speakers):
    for speaker in speakers:
        require(not FOREIGN[speaker].missing(), FOREIGN[speaker].missing())


def gist(runs):
    keys = ("scheme", "attack", "lie", "outcomes", "outcomes_after_expiry")
    return [{key: run[key] for key in keys} | {"refused": [*run["refusals"]]} for run in runs]


@pytest.mark.parametrize("schemes", ["psbgp+tbgp", "bgpsec+aspa+otc"])
def test_every_attack_ends_as_it_does_on_the_virtual_clock(tmp_path, schemes):
    words = scenario(tmp_path, {11: LEGACY, 50: LEGACY}), "--attack", "all"
    words += "--scheme", schemes
    real = runs(*words)
    assert len(real) == 13
    assert gist(real) == gist(runs(*words, "--virtual"))


def test_bird_frr_and_gobgp_carry_signatures_and_lies(tmp_path):
    needs(*FOREIGN)
    speakers = {10: "bird", 11: "gobgp", 20: "frr", 21: "gobgp", 51: "frr"}
    path = scenario(tmp_path, {asn: {"speaker": name} for asn, name in speakers.items()})
    words = path, "--scheme", "psbgp+tbgp", "--attack", "forged-origin", "--attack", "replay"
    forged, _ = real = runs(*words)
    assert ending(forged, "attacker") == {20, 21}
    assert forged["refusals"]["2"]["reason"] == "wrong-recipient"  # so the signature came through
    assert forged["routes"]["1"]["status"] == "partial"  # under both schemes
    assert gist(real) == gist(runs(*words, "--virtual"))


def test_the_other_schemes_sections_cross_bird_frr_and_gobgp(tmp_path):
    needs(*FOREIGN)
    network = {
        1: {"prefixes": [PREFIX]},
        2: {"providers": [1], "speaker": "bird"},
        3: {"providers": [2], "speaker": "frr"},
        4: {"providers": [3], "speaker": "gobgp"},
        5: {"providers": [4]},
    }
    path = scenario(tmp_path, network=network, attacks=[])
    [run] = runs(path, "--scheme", "+".join(IN_ENVELOPE))
    route = run["routes"]["5"]  # by the worst verdict, and AS1 has promised to sign
    assert (route["path"], route["status"]) == ([4, 3, 2, 1], "partial")


def test_an_otc_mark_crosses_bird_frr_and_gobgp_and_bgpsec_falls_back(tmp_path):
    needs(*FOREIGN)
    speakers = {2: "bird", 20: "frr", 10: "gobgp"}
    path = scenario(tmp_path, {asn: {"speaker": name} for asn, name in speakers.items()})
    words = path, "--scheme", "bgpsec+otc", "--attack", "leak"
    [run] = real = runs(*words)
    assert "AS1 marked" in run["refusals"]["21"]["detail"]
    assert run["routes"]["21"]["reason"] == "unsigned"
    assert gist(real) == gist(runs(*words, "--virtual"))


def test_other_routers_can_be_the_parties(tmp_path):
    needs("bird", "gobgp")
    path = scenario(tmp_path, {VICTIM: {"speaker": "bird"}, ATTACKER: {"speaker": "gobgp"}})
    plain, psbgp = runs(path)
    assert ending(plain, "attacker") == ATTACKERS_SIDE
    assert ending(psbgp, "victim") == BYSTANDERS


@pytest.mark.parametrize("asn", [2, ATTACKER])
def test_frr_is_waited_for_though_it_lists_routes_before_it_chooses(tmp_path, asn):
    needs("frr")
    words = scenario(tmp_path, {asn: {"speaker": "frr"}}), "--attack", "overclaim"
    real = runs(*words)
    assert real == runs(*words, "--virtual")
    assert ending(real[0], "attacker") == BYSTANDERS


@contextmanager
def started(folder, *words):
    """The lab as a process, with a temporary folder of its own."""
    (folder / "temp").mkdir()
    with subprocess.Popen(
        [*PROGRAM, "lab", *map(str, words)],
        env=os.environ | {"TMPDIR": str(folder / "temp")},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    ) as lab:
        try:
            yield lab
        finally:
            lab.kill()


def invitation(lab):
    """Where the external AS is, and each neighbour that it is to dial."""
    note = lab.stderr.readline()
    ends = re.findall(r"([\d.]+):(\d+) \(AS(\d+), its (\w+)\)", note)
    return re.search(r"from ([\d.]+)", note)[1], [
        {"address": address, "port": int(port), "asn": int(asn), "role": role}
        for address, port, asn, role in ends
    ]


def test_an_external_router_dials_in_and_is_sent_the_envelope(tmp_path):
    path = scenario(tmp_path, {2: {"speaker": "external"}, 20: LEGACY})
    with started(tmp_path, path, "--scheme", "psbgp", "--json") as lab:
        address, ends = invitation(lab)
        config = {
            "asn": 2,
            "router_id": "10.9.9.9",
            "listen": [],
            "neighbor": [
                end | {"local_address": address, "connect_retry": 1, "envelope": True}
                for end in ends
            ],
        }
        (tmp_path / "own.toml").write_text(toml(config))
        with running(tmp_path / "own.toml"):
            [run] = json.loads(lab.communicate()[0])["runs"]
    # AS2 takes the lie from AS20. AS21 and AS50 refuse it, which leaves them with no route.
    assert ending(run, "attacker") == {2, 20}
    assert ending(run, "unreachable") == {21, 50}
    assert ending(run, "victim") == {1, 10, 11, 51}


def children(pid):
    tasks = Path(f"/proc/{pid}/task").glob("*/children")
    return [int(child) for task in tasks for child in task.read_text().split()]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_lab_leaves_no_process_or_file(tmp_path, number):
    needs("bird")
    path = scenario(tmp_path, {10: {"speaker": "bird"}, 50: {"speaker": "external"}})
    with started(tmp_path, path) as lab:  # it waits for AS50, which never comes
        address, [end] = invitation(lab)

        def answers():
            with socket.socket() as probe:
                probe.bind((address, 0))
                return probe.connect_ex((end["address"], end["port"])) == 0

        eventually(answers, True)
        [bird] = children(lab.pid)
        lab.send_signal(number)
        assert lab.communicate() == ("", "")
        assert lab.returncode == 130
    assert not Path(f"/proc/{bird}").exists()
    assert list((tmp_path / "temp").iterdir()) == []


def test_a_lab_that_does_not_settle_says_what_it_waits_for(tmp_path, monkeypatch):
    monkeypatch.setattr(settling, "PATIENCE", 0.2)
    network = {1: {"prefixes": ["10.0.0.0/8"]}, 2: {"peers": [1], "speaker": "external"}}
    outcome = routeseal("lab", scenario(tmp_path, network=network, attacks=[]))
    assert outcome.code == 1
    assert "AS1 has no session with AS2 (it has not dialled)" in outcome.err


def test_a_missing_router_is_named_before_anything_runs(tmp_path, monkeypatch):
    monkeypatch.setattr(FOREIGN["bird"], "programs", ("no-such-bird",))
    outcome = routeseal("lab", scenario(tmp_path, {10: {"speaker": "bird"}}))
    assert outcome.code == 1
    assert "AS10: BIRD is not installed: apt-get install bird2" in outcome.err


def test_with_one_loopback_address_the_lab_is_virtual(monkeypatch):
    monkeypatch.setattr(layout, "has_whole_loopback", lambda: False)
    outcome = routeseal("lab")
    assert "only one loopback address" in outcome.err
    assert "on a virtual clock" in outcome.out
