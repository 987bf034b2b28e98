"""The time of day is set, within the process alone, and certificates expire."""

import asyncio
import json
import socket
import time
from random import Random
from types import SimpleNamespace

import pytest
import uvloop

from routeseal.daemon.setup import load
from routeseal.daemon.speaker import Speaker
from routeseal.lab.scenario import Node
from routeseal.schemes.equipment import LAB_DAYS
from routeseal.schemes.registry import SCHEMES
from tests.audit.monitor import rig as monitors
from tests.audit.monitor.rig import OWNED, THIEF, Monitor, webhook
from tests.daemon.rig import PORT, Daemon, address, configure, eventually, neighbor
from tests.daemon.scripted import Scripted, update
from tests.faults.network import Network
from tests.faults.rig import Skew
from tests.faults.test_storm import DAY, VICTIM, blueprint_of
from tests.wire.bmp_rig import announce, peer_up

SIGNING = [name for name, entry in SCHEMES.items() if not entry.uses_rpki and name != "otc"]


def network_of(name, folder):
    network = Network(blueprint_of(name, Random(0), folder), Random(0))
    network.advance(1)
    return network


def statuses(tables):
    """Of other ASes' routes."""
    return {s for path, *_, verdicts in tables.values() if path for s, _ in verdicts.values()}


@pytest.mark.parametrize("name", SIGNING)
def test_nothing_is_valid_once_all_has_expired_and_all_returns_with_the_clock(name, tmp_path):
    network = network_of(name, tmp_path)
    before = network.tables()
    assert "valid" in statuses(before)
    network.leap(seconds := 3 * LAB_DAYS * DAY)
    network.advance(1)
    assert "valid" not in statuses(network.tables())
    network.leap(-seconds)
    network.advance(1)
    assert network.tables() == before
    assert not [line for line in network.log if "hold timer" in line.lower()]


@pytest.mark.parametrize(("name", "skew"), [("psbgp", -30 * DAY), ("tbgp", -600), ("tbgp", DAY)])
def test_routes_return_as_soon_as_one_routers_clock_is_put_right(name, skew, tmp_path):
    network = network_of(name, tmp_path)
    before = network.tables()
    for seconds in (skew, 0):
        network.hosts[Node(VICTIM)].set_clock(seconds)
        network.advance(1)
    assert network.tables() == before


def test_a_service_that_starts_after_a_small_step_back_is_not_taken_for_a_replay_for_long(tmp_path):
    network = network_of("tbgp", tmp_path)
    before, host = network.tables(), network.hosts[Node(VICTIM)]
    host.set_clock(-100)
    host.services[0].start()
    network.advance(110)
    assert network.tables() == before


@pytest.mark.parametrize("step", [-DAY, DAY])
def test_a_timer_that_starts_just_after_a_step_runs_its_own_time(step, tmp_path):
    """The step comes between two turns, and so does the connection."""
    router = load(configure(tmp_path, 1, neighbor(2, passive=True)), 0).router
    (peering,), skew = router.peerings.values(), SimpleNamespace(seconds=0)

    async def seconds_left_for_its_open():
        speaker = Speaker(router, print, lambda: time.time() + skew.seconds)
        await speaker.listen()
        speaker.start()
        await asyncio.sleep(0)
        skew.seconds = step
        with socket.create_connection((address(1), PORT), 20, (address(2), 0)) as far:
            far.setblocking(False)
            await asyncio.get_running_loop().sock_recv(far, 19)
            left = peering.deadline - speaker.clock()
        await speaker.stop()
        return left

    assert 180 < uvloop.run(seconds_left_for_its_open()) <= 240  # RFC 4271 8.2.2


def test_roas_that_a_fast_clock_made_expire_come_back_with_it(tmp_path):
    keys = {"security": {"schemes": ["rov"]}, "rpki": {"files": ["vrps.json"]}}
    config, skew = configure(tmp_path, 1, neighbor(2, passive=True), **keys), Skew(tmp_path)
    roa = {"prefix": "10.9.0.0/16", "asn": 64999, "expires": int(time.time()) + DAY}
    config.with_name("vrps.json").write_text(json.dumps({"roas": [roa]}))
    daemon = Daemon(config, skew.program)
    try:
        daemon.logs("is listening")
        with Scripted(2, 1) as thief:
            thief.send(update(2, b"\x10\x0a\x09"))
            for seconds, status in ((0, "invalid"), (2 * DAY, "unknown"), (0, "invalid")):
                skew.set(seconds)
                eventually(lambda: [s for s, _ in daemon.verdicts("10.9.0.0/16", "rov")], [status])
                daemon.logs("is stale" if seconds else "")
            assert daemon.log.count("established") == 1
    finally:
        daemon.close()


def test_an_alert_is_not_held_up_by_a_clock_that_is_set_back(tmp_path, monkeypatch):
    skew = Skew(tmp_path)
    monkeypatch.setattr(monitors, "PROGRAM", skew.program)
    alerts = {"gather": 1, "hold": 0, "reconnect": 1}
    with webhook() as hook, Monitor(tmp_path, hook, alerts=alerts) as monitor:
        with monitor.connect() as router:
            router.sendall(peer_up() + announce(OWNED, THIEF))
            monitor.shows(1, "offending_routes", "edge")
            skew.set(-DAY)
            assert hook.alert()["event"] == "start"
        monitor.shows(0, "connections", "edge")
        skew.set(-2 * DAY)
        assert hook.alert()["event"] == "end"
