"""Routers start or say why not, keep to themselves, and leave nothing behind."""

import os
import signal
import socket
import subprocess
import sys
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import pytest

from routeseal.base.errors import InputError, RoutesealError
from routeseal.lab.foreign import FOREIGN, Plan, process
from tests.lab.foreign.rig import PORT, address, best, eventually, link, router
from tests.needs import ROOT

each_kind = pytest.mark.parametrize("kind", FOREIGN)

PARENT = """
import pathlib, sys
from tests.lab.foreign.rig import router
child = router(sys.argv[1], 41, pathlib.Path(sys.argv[2]), [])
child.start()
print(child.pid, flush=True)
sys.stdin.read()
"""


def alive(pid):
    with suppress(OSError):
        return "zombie" not in Path(f"/proc/{pid}/status").read_text()
    return False


def internet_sockets(pid):
    held = set()
    for descriptor in Path(f"/proc/{pid}/fd").iterdir():
        with suppress(FileNotFoundError):
            held.add(str(descriptor.readlink()))
    tables = [Path("/proc/net", name) for name in ("tcp", "tcp6", "udp", "udp6")]
    rows = [row.split() for t in tables if t.exists() for row in t.read_text().splitlines()]
    return [row[1] for row in rows if f"socket:[{row[9]}]" in held]


@each_kind
def test_runs_in_a_deep_folder_on_one_port_and_stops_cleanly(kind, tmp_path):
    folder = tmp_path / ("a long name " * 12)
    with router(kind, 40, folder, [link(42, passive=True)], ["192.0.2.0/24"]) as subject:
        pid = subject.pid
        assert best(subject, "192.0.2.0/24") == []
        assert subject.established() == set()
        assert internet_sockets(pid) == [f"28FA007F:{PORT:04X}"]
    subject.stop()
    assert not Path(f"/proc/{pid}").exists()
    assert not Path(f"/var/tmp/frr/bgpd.{pid}").exists()
    with pytest.raises(RoutesealError, match="is not running"):
        _ = subject.pid


@each_kind
def test_dies_with_a_killed_parent_and_starts_again(kind, tmp_path):
    successor = router(kind, 41, tmp_path, [])
    command = [sys.executable, "-c", PARENT, kind, tmp_path]
    with subprocess.Popen(
        command, cwd=ROOT, stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as parent:
        pid = int(parent.stdout.readline())
        assert alive(pid)
        parent.kill()
    eventually(lambda: alive(pid), False)
    assert not Path(f"/var/tmp/frr/bgpd.{pid}").exists()
    with successor:
        assert successor.routes() == []


def test_a_router_that_ignores_terminate_is_killed(tmp_path, monkeypatch):
    monkeypatch.setattr(process, "STOP_SECONDS", 0.1)
    with router("bird", 40, tmp_path, []) as subject:
        pid = subject.pid
        os.kill(pid, signal.SIGSTOP)
    assert not Path(f"/proc/{pid}").exists()


def test_a_router_that_dies_is_quoted(tmp_path):
    subject = router("bird", 40, tmp_path, [replace(link(42), asn=2**32)])
    with pytest.raises(RoutesealError, match=r"BIRD for AS\d+ .* did not start: .*bird\.conf:\d+"):
        subject.start()


@each_kind
def test_a_taken_port_is_named(kind, tmp_path):
    with (
        socket.create_server((address(40), PORT)),
        pytest.raises(RoutesealError, match=f"cannot listen on port {PORT}"),
    ):
        router(kind, 40, tmp_path, [link(42)]).start()


@each_kind
def test_a_config_needs_no_program_and_keeps_its_password_private(kind, tmp_path, monkeypatch):
    monkeypatch.setattr(process.shutil, "which", lambda *_, **__: None)
    plan = Plan(64500, "10.0.0.1", address(40), PORT, (link(42, password="hunter2"),))
    subject = FOREIGN[kind](plan, tmp_path)
    config = subject.write_config()
    assert config.stat().st_mode & 0o077 == 0
    assert str(tmp_path) not in config.read_text() + " ".join(subject.command())
    with pytest.raises(RoutesealError, match="apt-get install"):
        subject.start()


@pytest.mark.parametrize("password", ["", "a b", 'a";', "a\n", "a\\", "é", "x" * 81])
def test_a_password_that_a_config_could_misread_is_refused(password):
    with pytest.raises(InputError, match="password"):
        link(42, password=password)


@pytest.mark.parametrize("bad", ["192.0.2.1", "0.0.0.0", "::1", "127.0.0.1; x"])
def test_plans_stay_on_loopback(bad):
    with pytest.raises(InputError):
        replace(link(42), address=bad)
    with pytest.raises(InputError):
        Plan(64500, "10.0.0.1", bad, PORT, ())
