"""The sink is the benchmark's judge: no router may pass with a wrong table."""

import socket
import time
from contextlib import closing

import pytest

from bench.peers import Sink
from bench.trial import differences
from routeseal.base.errors import RoutesealError
from tests.bench.rig import FIRST, SECOND, update

EXPECTED = {FIRST: (64501,), SECOND: (64501,)}
BOTH = update(FIRST + SECOND)


@pytest.fixture
def wire():
    ours, theirs = socket.socketpair()
    with theirs, closing(Sink(ours)) as sink:
        yield theirs, sink


@pytest.mark.parametrize(
    "stream",
    [
        pytest.param(update(FIRST), id="missing"),
        pytest.param(BOTH + update(bytes([8, 10])), id="extra"),
        pytest.param(BOTH + update(SECOND, path=(64502,)), id="another path"),
        pytest.param(BOTH + update(withdrawn=SECOND), id="withdrawn"),
        pytest.param(update(FIRST) + update(SECOND)[:-1], id="cut short"),
    ],
)
def test_a_wrong_table_fails(wire, stream):
    router, sink = wire
    router.sendall(stream)
    router.close()
    with pytest.raises(RoutesealError, match="wrong when its session ended: 1 "):
        sink.wait_until(differences(EXPECTED, set()))


def test_a_silent_router_fails(wire):
    _, sink = wire
    with pytest.raises(RoutesealError, match="wrong after 0 s: 2 "):
        sink.wait_until(differences(EXPECTED, set()), patience=0)


def test_the_clock_stops_at_the_last_change_and_not_at_a_repeat(wire):
    router, sink = wire
    sent_at = time.monotonic()
    router.sendall(BOTH)
    done_at = sink.wait_until(differences(EXPECTED, set()))
    router.sendall(BOTH)
    router.close()
    assert sink.wait_until(differences(EXPECTED, set())) == done_at >= sent_at
