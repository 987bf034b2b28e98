"""A speaker's life: signals, its state directory, and the files that it watches."""

import signal
import socket
import stat
import subprocess
from contextlib import closing

import pytest

from routeseal.trust.store import ObjectStore
from tests.daemon.rig import (
    PORT,
    PROGRAM,
    Registry,
    address,
    configure,
    eventually,
    neighbor,
    prefixes,
    process,
    running,
)
from tests.daemon.scripted import NOTIFICATION, Scripted, message, update

CEASE_SHUTDOWN = bytes([6, 2])  # RFC 4486 3
ROUTE = prefixes(1)[0]


@pytest.mark.parametrize("stop", [signal.SIGTERM, signal.SIGINT])
def test_a_hangup_is_survived_and_a_stop_sends_each_neighbour_a_cease(tmp_path, stop):
    config = configure(tmp_path, 1, neighbor(2, passive=True), neighbor(3, passive=True))
    with running(config) as [daemon], Scripted(2, to=1) as one, Scripted(3, to=1) as other:
        daemon.process.send_signal(signal.SIGHUP)
        daemon.logs("reloaded")
        daemon.process.send_signal(stop)
        assert one.hear(NOTIFICATION)[:2] == other.hear(NOTIFICATION)[:2] == CEASE_SHUTDOWN
        assert daemon.process.wait(20) == 0
        assert not daemon.socket.exists()


def test_one_speaker_holds_a_state_dir_and_a_crash_frees_it(tmp_path):
    config = configure(tmp_path / ("deep" * 40), 1)  # past the 108 bytes of a socket's name
    with running(config) as [first]:
        state = first.socket.parent
        assert stat.S_IMODE(state.stat().st_mode) == 0o700
        assert stat.S_IMODE(first.socket.stat().st_mode) == 0o600
        refusal = f"error: {state}: another speaker is using this state_dir\n"
        assert process("run", config) == (1, "", refusal)
        assert first.path(ROUTE) == []
        first.process.kill()
    assert first.socket.is_socket()
    with running(config) as [second]:
        assert second.path(ROUTE) == []


@pytest.mark.parametrize("streams", ["<&- >&- 2>&-", "2>&1"], ids=["closed", "a full pipe"])
def test_a_log_that_goes_nowhere_stops_nothing(tmp_path, streams):
    config = configure(tmp_path, 1, neighbor(2, passive=True))
    command = ["sh", "-c", f'exec "$@" {streams}', "sh", *PROGRAM, "run", config]
    damaged = update(2, b"\x08\x0b" * 1900, origin=b"\x09")  # each is logged whole, in hex
    with subprocess.Popen(command, stdout=subprocess.PIPE) as daemon:
        try:
            eventually((config.parent / "state" / "control.sock").exists, True)
            with Scripted(2, to=1) as noisy:
                noisy.send(damaged * 20 + message(99))
                assert noisy.hear(NOTIFICATION)[:2] == bytes([1, 3])
            daemon.terminate()
            assert daemon.wait(20) == 0
        finally:
            daemon.kill()


def test_a_taken_port_is_named(tmp_path):
    with socket.create_server((address(1), PORT)):
        outcome = process("run", configure(tmp_path, 1))
    refusal = f"error: cannot listen on {address(1)}:{PORT}: Address already in use\n"
    assert outcome == (1, "", refusal)


def test_verdicts_follow_the_watched_directory_with_no_reset(tmp_path):
    registry = Registry(tmp_path)
    quiet = {"security": {"schemes": ["psbgp"], "in_band": "off"}}
    configs = [
        configure(tmp_path, n, neighbor(other, envelope=True), **registry.enrol(n, other) | quiet)
        for n, other in ((1, 2), (2, 1))
    ]
    with running(*configs) as [_, judge]:
        eventually(lambda: judge.verdicts(ROUTE), [("unknown", "no-pal")])

        (registry.trust(2) / "notes.txt").write_text("not an object")
        judge.logs(f"skipped {registry.trust(2) / 'notes.txt'}")
        registry.share(1, to=2)
        eventually(lambda: judge.verdicts(ROUTE), [("valid", "verified")])

        registry.revoke_speaker(1, registry.trust(2) / "below" / "1.crl")
        eventually(lambda: judge.verdicts(ROUTE), [("invalid", "revoked-key")])
        assert judge.path(ROUTE) is None
        assert judge.log.count(": established") == 1
        assert judge.state(1) == "established"


def test_a_restart_undoes_no_revocation(tmp_path):
    registry = Registry(tmp_path)
    origin = configure(
        tmp_path, 1, neighbor(2, envelope=True, passive=True), **registry.enrol(1, 2)
    )
    psbgp = registry.enrol(2, 1)
    psbgp["security"]["in_band"] = "off"  # or the origin would learn of it, and stop signing
    config = configure(tmp_path, 2, neighbor(1), **psbgp)
    revocation = registry.trust(2) / "1.crl"
    registry.revoke_speaker(1, revocation)
    with running(origin):
        with running(config) as [judge]:
            eventually(lambda: judge.verdicts(ROUTE), [("invalid", "revoked-key")])
        revocation.unlink()
        with running(config) as [judge]:
            eventually(lambda: judge.verdicts(ROUTE), [("invalid", "revoked-key")])


def test_objects_that_came_in_band_outlive_a_crash(tmp_path):
    registry = Registry(tmp_path)
    origin, config = (
        configure(tmp_path, n, neighbor(other, envelope=True), **registry.enrol(n, other))
        for n, other in ((1, 2), (2, 1))
    )
    with running(origin, config) as [_, judge]:
        eventually(lambda: judge.verdicts(ROUTE), [("valid", "verified")])
        known = judge.trust()
        assert [each["asn"] for each in known["pals"]] == [64501, 64502]
        eventually(lambda: stored(config), 6)  # two certificates and a PAL of each
        judge.process.kill()
    with running(config) as [alone]:
        assert alone.trust() == known


def stored(config):
    with closing(ObjectStore(config.parent / "state" / "trust.db")) as store:
        return len(store.load("psbgp"))
