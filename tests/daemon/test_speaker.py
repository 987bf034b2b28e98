"""Sessions on real TCP: unruly neighbours, MD5 keys and IPv6 transport."""

import asyncio
import socket
from contextlib import suppress
from random import Random
from types import SimpleNamespace

import pytest
import uvloop

from routeseal.daemon.setup import load
from routeseal.daemon.speaker import Speaker
from tests.daemon.rig import (
    PORT,
    Registry,
    address,
    configure,
    eventually,
    neighbor,
    prefixes,
    running,
)
from tests.daemon.scripted import NOTIFICATION, OPEN, UPDATE, Scripted, dial, message, update
from tests.needs import require
from tests.ports import free_port

HUB, CALM, UNRULY, STRANGER = 11, 12, 13, 14
NLRI, PREFIX = bytes([24, 172, 16, 5]), "172.16.5.0/24"


@pytest.fixture(scope="module")
def network(tmp_path_factory):
    folder = tmp_path_factory.mktemp("network")
    hub = configure(folder, HUB, neighbor(CALM, passive=True), neighbor(UNRULY, passive=True))
    with running(hub, configure(folder, CALM, neighbor(HUB, "provider"))) as [hub, calm]:
        eventually(lambda: calm.path(prefixes(HUB)[0]), [HUB])
        yield hub, calm


@pytest.fixture
def hub(network):
    """Whatever the test does to it, its calm neighbour must notice nothing."""
    hub, calm = network
    yield hub
    eventually(lambda: hub.state(UNRULY), "active")
    hub.tell("announce", "172.31.0.0/16")
    eventually(lambda: calm.path("172.31.0.0/16"), [HUB])
    hub.tell("withdraw", "172.31.0.0/16")
    eventually(lambda: len(calm.routes()), 4)
    assert calm.log.count(": established") == 1


@pytest.mark.parametrize(
    ("garbage", "code"),  # RFC 4271 6.1 and 6.3, RFC 6608 3
    [
        pytest.param(b"GET / HTTP/1.1\r\nHost: x\r\n\r\n", (1, 1), id="no marker"),
        pytest.param(b"\xff" * 16 + b"\0\x12\x04", (1, 2), id="shorter than a header"),
        pytest.param(message(99), (1, 3), id="unknown type"),
        pytest.param(message(UPDATE, b"\xff\xff\0\0"), (3, 1), id="withdrawals overrun"),
        pytest.param(update(UNRULY, bytes([33, 1, 2, 3, 4, 5])), (3, 10), id="a /33"),
        pytest.param(message(OPEN, bytes(10)), (5, 3), id="a second OPEN"),
    ],
)
def test_garbage_ends_only_its_own_session(network, hub, garbage, code):
    _, calm = network
    with Scripted(UNRULY, to=HUB) as unruly:
        unruly.send(update(UNRULY, NLRI))
        eventually(lambda: calm.path(PREFIX), [HUB, UNRULY])
        unruly.send(garbage)
        assert tuple(unruly.hear(NOTIFICATION)[:2]) == code


def test_a_damaged_attribute_costs_the_route_and_not_the_session(hub):
    with Scripted(UNRULY, to=HUB) as unruly:
        for origin, path in [(b"\0", [UNRULY]), (b"\x09", None), (b"\0", [UNRULY])]:
            unruly.send(update(UNRULY, NLRI, origin))
            eventually(lambda: hub.path(PREFIX), path)


def test_a_message_may_come_a_byte_at_a_time_or_never_end(hub):
    with Scripted(UNRULY, to=HUB) as unruly:
        for byte in update(UNRULY, NLRI) + update(UNRULY, NLRI)[:30]:
            unruly.send(bytes([byte]))
        eventually(lambda: hub.path(PREFIX), [UNRULY])


def test_noise_in_place_of_an_open_is_survived(hub):
    random = Random(1)
    for size in (0, 1, 18, 19, 4096, 1 << 20):
        with dial(UNRULY, to=HUB) as connection, suppress(ConnectionError):
            connection.sendall(random.randbytes(size))


def test_a_stranger_is_told_nothing(hub):
    with dial(STRANGER, to=HUB) as connection, suppress(ConnectionResetError):
        assert connection.recv(1) == b""
    hub.logs(f"refused {address(STRANGER)}: it is not a neighbour")


def test_a_neighbour_that_reads_nothing_holds_nobody_up(tmp_path):
    config = configure(tmp_path, 1, *(neighbor(n, passive=True) for n in (2, 3, 4)))
    routes = [bytes([24, 11, *n.to_bytes(2)]) for n in range(2500)]
    ballast = b"\xd0\x63" + (3800).to_bytes(2) + bytes(3798)  # 10 MB in all: no buffer holds it
    with (
        running(config) as [hub],
        Scripted(2, to=1) as feeder,
        Scripted(3, to=1) as reader,
        Scripted(4, to=1) as deaf,
    ):
        feeder.send(b"".join(update(2, nlri, more=ballast + nlri[2:]) for nlri in routes))
        for each in (reader, deaf):  # the deaf one gets it all too, once it starts to read
            missing = set(routes)
            while missing:
                missing.discard(each.hear(UPDATE)[-4:])
        assert [hub.state(n) for n in (2, 3, 4)] == ["established"] * 3


def test_a_typed_md5_key_must_be_the_same_at_both_ends(tmp_path):
    key = "süß " * 13  # 78 bytes
    offered = {2: {"password": key}, 3: {"password": "another"}, 4: {}}
    listener = configure(tmp_path, 1, *(neighbor(n, passive=True, password=key) for n in offered))
    dialers = [configure(tmp_path, n, neighbor(1, **keys)) for n, keys in offered.items()]
    with running(listener, *dialers) as [hub, right, wrong, without]:
        eventually(lambda: right.path(prefixes(1)[0]), [1])
        wrong.logs("cannot connect: no answer; its TCP MD5 key may differ\n")
        without.logs("cannot connect: no answer\n")
        assert [hub.state(n) for n in offered] == ["established", "active", "active"]
        assert key not in hub.log + right.log + str(hub.neighbor(address(2)))


def test_a_derived_md5_key_opens_the_session_once_each_holds_the_others_certificate(tmp_path):
    registry = Registry(tmp_path)
    derived = {"derive_password": True, "envelope": True}
    accepted = (neighbor(n, passive=True, **derived) for n in (2, 3))
    listener = configure(tmp_path, 1, *accepted, **registry.enrol(1, 2, 3))
    dialer = configure(tmp_path, 2, neighbor(1, **derived), **registry.enrol(2, 1))
    with running(listener, dialer) as [first, second]:
        second.logs("cannot derive a key")
        registry.share(1, to=2)
        second.logs("its TCP MD5 key may differ")
        registry.share(2, to=1)
        eventually(lambda: second.verdicts(prefixes(1)[0]), [("valid", "verified")])
        assert first.state(2) == "established"
        with pytest.raises(TimeoutError):  # no key could be derived for it, and none is no key
            dial(3, to=1, seconds=0.2)


def test_bgp_runs_over_ipv6_with_md5(tmp_path):
    try:
        ports = {1: free_port("::1"), 2: free_port("::1")}
    except OSError:
        require(False, "needs IPv6 on loopback")
    configs = [
        configure(
            tmp_path,
            n,
            neighbor(other, address="::1", port=ports[other], password="secret"),
            listen=[f"[::1]:{ports[n]}"],
        )
        for n, other in ((1, 2), (2, 1))
    ]
    with running(*configs) as [first, second]:
        for daemon, other in ((first, 2), (second, 1)):
            for prefix in prefixes(other):
                eventually(lambda d=daemon, p=prefix: d.path(p), [other])
            assert daemon.neighbor("::1")["accepted"] == 2


def test_a_dial_that_is_cancelled_as_it_connects_still_closes(tmp_path):
    """uvloop drops a cancelled connection without a word to its protocol."""

    async def stop_as_it_connects():
        stopped = asyncio.get_running_loop().create_future()

        class Hasty(Speaker):
            def adopt(self, connection):
                stopped.set_result(asyncio.create_task(self.stop()))
                return super().adopt(connection)

        speaker = Hasty(load(configure(tmp_path, 1, neighbor(2)), 0).router, print)
        speaker.start()
        await asyncio.wait_for(await stopped, 10)

    with socket.create_server((address(2), PORT)) as listener:
        uvloop.run(stop_as_it_connects())
        with listener.accept()[0] as accepted, accepted.makefile("rb") as stream:
            assert stream.read().endswith(bytes([3, 6, 2]))  # NOTIFICATION, Cease, shutdown


def test_a_busy_router_lets_the_loop_pass_several_times_between_two_turns(tmp_path, monkeypatch):
    """Accepting a question, reading it and answering it take a pass each."""
    router, turns = load(configure(tmp_path, 1), 0).router, []
    clock = SimpleNamespace(monotonic=lambda: float(len(turns)))  # a turn takes a second
    monkeypatch.setattr("routeseal.daemon.speaker.time", clock)
    monkeypatch.setattr(router, "step", lambda now, _stopwatch: turns.append(now))
    monkeypatch.setattr(type(router), "deadline", 0)

    async def pass_while_it_is_busy():
        speaker = Speaker(router, print, clock.monotonic)
        speaker.start()
        for _ in range(1000):
            speaker.wake()  # as arriving data does
            await asyncio.sleep(0)
        await speaker.stop()
        at_the_stop = len(turns)
        for _ in range(1000):
            await asyncio.sleep(0)
        assert 2 <= len(turns) == at_the_stop <= 1000 / 100  # a second brings many questions

    uvloop.run(pass_while_it_is_busy())
