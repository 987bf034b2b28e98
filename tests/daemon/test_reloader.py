"""`reload` and SIGHUP, as neighbours and the operator see them."""

import json
import os
import signal
import socket
import sys
from contextlib import closing

import pytest

from tests.daemon.rig import (
    PORT,
    Daemon,
    Registry,
    address,
    configure,
    eventually,
    neighbor,
    routeseal,
    scrape,
)
from tests.daemon.scripted import NOTIFICATION, UPDATE, Scripted, dial, update
from tests.ports import free_port

HUB, CALM, OTHER, NEW, ELSEWHERE = 21, 22, 23, 24, 25
METRICS = free_port()
DECONFIGURED, CHANGED = bytes([6, 3]), bytes([6, 6])  # RFC 4486 3
NLRI, PREFIX = bytes([24, 172, 16, 5]), "172.16.5.0/24"


class Hub(Daemon):
    def __init__(self, folder):
        self.folder = folder
        super().__init__(self.write())

    def write(self, *others, **keys):
        keys = {"metrics": {"listen": f"127.0.0.1:{METRICS}"}} | keys
        return configure(self.folder, HUB, neighbor(CALM, passive=True), *others, **keys)

    def reload(self, *others, **keys):
        self.write(*others, **keys)
        return routeseal("reload", "-s", self.socket)


@pytest.fixture(scope="module")
def network(tmp_path_factory):
    with closing(Hub(tmp_path_factory.mktemp("reload"))) as hub:
        hub.logs("is listening")
        with Scripted(CALM, to=HUB) as hub.calm:
            yield hub


@pytest.fixture
def hub(network):
    """Whatever the test changes, the calm neighbour keeps its one session."""
    yield network
    assert network.reload() == (0, "The new config is running.\n", "")
    assert scrape(METRICS)["config_refused",] == 0
    assert network.state(CALM) == "established"
    assert network.log.count(f"{address(CALM)} AS64522: established") == 1


def test_neighbours_come_change_and_go(hub):
    hub.reload(neighbor(OTHER, passive=True), neighbor(NEW, passive=True))
    with Scripted(OTHER, to=HUB) as changed, Scripted(NEW, to=HUB) as removed:
        removed.send(update(NEW, NLRI))
        hub.calm.hear(UPDATE, NLRI)
        hub.reload(neighbor(OTHER, passive=True, hold_time=30))
        assert changed.hear(NOTIFICATION)[:2] == CHANGED
        assert removed.hear(NOTIFICATION)[:2] == DECONFIGURED
        hub.calm.hear(UPDATE, NLRI + b"\0\0")  # withdrawn, with no attributes
    with Scripted(OTHER, to=HUB), dial(NEW, to=HUB) as stranger:
        assert stranger.recv(1) == b""


def test_a_new_policy_applies_to_the_routes_held_with_no_reset(hub):
    hub.reload(neighbor(OTHER, passive=True))
    with Scripted(OTHER, to=HUB) as other:
        other.send(update(OTHER, NLRI))
        hub.calm.hear(UPDATE, NLRI)
        policy = {"none": [{"prefix": [PREFIX], "action": "reject"}]}
        hub.reload(neighbor(OTHER, passive=True, import_policy=["none"]), policy=policy)
        hub.calm.hear(UPDATE, NLRI + b"\0\0")
        hub.reload(neighbor(OTHER, passive=True))
        hub.calm.hear(UPDATE, NLRI)  # which the neighbour has sent only once


def test_a_scheme_comes_and_goes_with_no_reset(hub):
    keys = Registry(hub.folder).enrol(HUB, CALM)
    hub.reload(neighbor(OTHER, passive=True))
    with Scripted(OTHER, to=HUB) as other:
        other.send(update(OTHER, NLRI))
        hub.calm.hear(UPDATE, NLRI)
        keys["security"]["unknown"] = "reject"
        assert hub.reload(neighbor(OTHER, passive=True), **keys).code == 0
        hub.calm.hear(UPDATE, NLRI + b"\0\0")
        assert [status for status, _ in hub.verdicts(PREFIX)] == ["unknown"]
        hub.reload(neighbor(OTHER, passive=True))
        hub.calm.hear(UPDATE, NLRI)
        assert hub.verdicts(PREFIX) == []


def test_a_password_that_is_taken_away_is_no_longer_asked_for(hub):
    hub.reload(neighbor(OTHER, passive=True, password="secret"))
    with pytest.raises(TimeoutError):
        dial(OTHER, to=HUB, seconds=0.2)
    hub.reload(neighbor(OTHER, passive=True))
    with Scripted(OTHER, to=HUB):
        eventually(lambda: hub.state(OTHER), "established")


def test_listeners_move(hub):
    port = free_port()
    moved = {"listen": [f"{address(ELSEWHERE)}:{PORT}"], "metrics": {"listen": f"127.0.0.1:{port}"}}
    hub.reload(neighbor(OTHER, passive=True), **moved)
    with Scripted(OTHER, to=ELSEWHERE):
        eventually(lambda: scrape(port)["neighbors", "established"], 2)
    for old in ((address(HUB), PORT), ("127.0.0.1", METRICS)):
        with pytest.raises(ConnectionRefusedError):
            socket.create_connection(old)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"orignate": []}, 'router.toml: orignate: unknown key; did you mean "originate"?'),
        ({"asn": 1}, "router.toml: asn: a change of it needs a restart"),
        ({"state_dir": "other"}, "state_dir: a change of it needs a restart"),
        ({"fib": {"table": 7}}, "fib: a change of it needs a restart"),
        ({"security": {"schemes": ["tbgp"]}, "tbgp": {"generators": ["g"]}}, "tbgp: a change of"),
        ({"rpki": {"files": ["gone.json"]}}, "gone.json"),
        ({"listen": [f"{address(ELSEWHERE)}:{PORT}"]}, "Address already in use"),
        ({"metrics": {"listen": f"{address(ELSEWHERE)}:{PORT}"}}, "metrics: cannot listen on"),
    ],
    ids=lambda value: next(iter(value)) if isinstance(value, dict) else "",
)
def test_a_config_that_cannot_be_used_changes_nothing(hub, keys, cause):
    hub.reload(neighbor(OTHER, passive=True))
    with socket.create_server((address(ELSEWHERE), PORT)):
        code, out, err = hub.reload(originate=[PREFIX], **keys)
    assert (code, out) == (2, "")
    assert cause in err
    assert "The old config is still running." in err
    assert hub.path(PREFIX) is None
    assert scrape(METRICS)["config_refused",] == 1
    with Scripted(OTHER, to=HUB):
        eventually(lambda: hub.state(OTHER), "established")


def test_a_hangup_reloads_even_after_one_that_failed(hub):
    hub.write().write_text("asn = = 1")
    hub.process.send_signal(signal.SIGHUP)
    hub.logs(f"error: the old config stays: {hub.folder}/as21/router.toml: not valid TOML")
    hub.write(originate=["172.17.0.0/16"], log={"format": "json"})
    hub.process.send_signal(signal.SIGHUP)
    hub.calm.hear(UPDATE, bytes([16, 172, 17]))
    hub.logs('"message": "reloaded')
    assert json.loads(hub.log.splitlines()[-1])["level"] == "info"


def test_a_hangup_during_the_start_is_survived_and_systemd_hears_when_we_are_ready(
    tmp_path, monkeypatch
):
    monkeypatch.setenv("NOTIFY_SOCKET", f"@routeseal-test-{os.getpid()}")
    config = configure(tmp_path, 1)
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        manager.bind(f"\0routeseal-test-{os.getpid()}")
        manager.settimeout(60)
        # It hangs itself up just as it begins to load its files.
        hasty = (
            "import os, signal; from routeseal.cli import main;"
            "from routeseal.daemon import service; load = service.load;"
            "service.load = lambda *a, **k: os.kill(os.getpid(), signal.SIGHUP) or load(*a, **k);"
            "main()"
        )
        with closing(Daemon(config, [sys.executable, "-c", hasty])) as daemon:
            assert manager.recv(100) == b"READY=1"
            assert daemon.path("10.1.0.0/16") == []
            daemon.logs("reloaded")
