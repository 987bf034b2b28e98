"""Nothing that a control client does stops the daemon or locks the operator out."""

import asyncio
import json
import socket
from contextlib import ExitStack, suppress
from random import Random

import pytest

from routeseal.daemon import control
from routeseal.daemon.client import short_name
from routeseal.wire.prefix import parse_prefix
from tests.daemon.rig import configure, running

TABLE = [f"10.{n >> 8}.{n & 255}.0/24" for n in range(3000)]  # more than a socket's buffer holds
SHOW_ROUTES = b'{"command": "routes"}\n'


@pytest.fixture(scope="module")
def speaker(tmp_path_factory):
    config = configure(tmp_path_factory.mktemp("control"), 1, originate=TABLE[::-1])
    with running(config) as [daemon]:
        yield daemon


@pytest.fixture
def connect(speaker):
    """Clients stay connected while the speaker shows that it still answers."""

    def connect(request):
        client = stack.enter_context(socket.socket(socket.AF_UNIX))
        client.settimeout(20)
        with short_name(speaker.socket) as name:
            client.connect(name)
        with suppress(ConnectionError):  # it may be refused before it has said it all
            client.sendall(request)
        return client

    with ExitStack() as stack:
        yield connect
        assert [route["prefix"] for route in speaker.routes()] == TABLE


def first_line(client):
    with client.makefile("rb") as lines:
        return json.loads(lines.readline())


@pytest.mark.parametrize(
    ("request_line", "cause"),
    [
        (b"\n", "bad request"),
        (b"show routes\n", "bad request"),
        (b"[]\n", "bad request"),
        (b'{"command": "\xff"}\n', "bad request"),
        (b'{"command": "reboot"}\n', "reboot"),
        (b'{"command": "routes", "colour": true}\n', "colour"),
        (b'{"command": "routes", "prefix": 7}\n', "prefix"),
        (b'{"command": "explain", "prefix": "\\ud800"}\n', "bad request"),
        (b'{"command": "announce"}\n', "announce needs a prefix"),
        (b'{"command": "announce", "prefix": "10.0.0.0/33"}\n', "is not a prefix"),
        (b'{"command": "withdraw", "prefix": "10.0.0.1/24"}\n', "host bits"),
        pytest.param(b'{"prefix": ' + b"[" * 4000 + b"\n", "bad request", id="deep"),
        pytest.param(b" " * (10 << 20), "longer than 4096 bytes", id="huge"),
    ],
)
def test_a_bad_request_gets_an_error(connect, request_line, cause):
    assert cause in first_line(connect(request_line))["error"]


def test_a_request_may_come_slowly(speaker, connect):
    client = connect(b"")
    for byte in b'{"command": "neighbors"}\n':
        client.sendall(bytes([byte]))
        assert speaker.path(TABLE[0]) == []
    assert first_line(client) == {"data": []}


def test_half_a_request_is_not_carried_out(connect):
    client = connect(b'{"command": "withdraw", "prefix": "10.0.0.0/24"')
    client.shutdown(socket.SHUT_WR)
    assert "bad request" in first_line(client)["error"]


def test_a_client_may_leave_in_the_middle_of_an_answer(connect):
    connect(SHOW_ROUTES).close()
    client = connect(SHOW_ROUTES)
    assert client.recv(1) == b"{"
    client.close()


def test_a_client_that_stops_reading_gets_the_rest_later(speaker, connect):
    client = connect(SHOW_ROUTES)
    assert len(speaker.routes()) == len(TABLE)
    with client.makefile("rb") as lines:
        *batches, end = map(json.loads, lines)
    assert [prefix for batch in batches for prefix, _ in batch["data"][1]] == TABLE
    assert end == {"end": True}


def test_idle_clients_make_way(speaker, connect):
    idle = []
    for _ in range(100):
        idle.append(connect(b'{"comm'))
        assert speaker.path(TABLE[0]) == []
    assert idle[0].recv(1) == b""


def test_prefixes_that_are_sorted_in_runs_come_out_in_one_order(monkeypatch):
    monkeypatch.setattr(control, "_RUN", 7)
    wanted = [parse_prefix(each) for each in ["10.0.0.0/8", *TABLE, "2001:db8::/32"]]

    async def listed():
        shuffled = Random(1).sample(wanted, len(wanted))
        return [each async for some in control._in_reading_order(shuffled) for each in some]

    assert asyncio.run(listed()) == wanted
