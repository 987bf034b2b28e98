"""A cache's bytes, timers and hang-ups: the client's events add up to what it says it holds."""

from fuzz.targets import joined, parts_of
from routeseal.trust.rpki.payloads import Payload
from routeseal.trust.rtr.client import Amended, Client, Dropped, Loaded, Send, State
from routeseal.wire import rtr
from tests.trust.rtr.cache import Cache, report
from tests.trust.rtr.rig import ASPA, KEY, A, B, C

_HANG_UP, _WAIT = b"", b"\xff"


def seeds() -> list[bytes]:
    found = [joined(report(1, code, b"why"), _HANG_UP) for code in (2, 4, 13)]
    for version in range(rtr.NEWEST_VERSION + 1):
        cache = Cache(A, B, KEY, ASPA, version=version)
        first, notice = cache.answer(rtr.reset_query(version)), cache.publish(B, C)
        change = cache.answer(rtr.serial_query(version, cache.session, cache.serial - 1))
        reset = cache.answer(rtr.serial_query(version, cache.session + 1, 0))
        found += [joined(first, notice, change, _WAIT, reset, first, _HANG_UP, _WAIT)]
    return found


def check(data: bytes) -> None:
    """How TCP cuts the stream makes no difference."""
    parts = parts_of(data)[:64]
    assert _follow(parts, len(data) + 1) == _follow(parts, 37)


def _follow(parts: list[bytes], size: int) -> list[object]:
    client, now, table, story = Client(), 0.0, set[Payload](), list[object]()
    for part in parts:
        while client.state is State.DOWN or part == _WAIT:
            client.tick(now := max(now, client.deadline))
            if part == _WAIT:
                break
        if client.state is State.CONNECTING:
            client.connected(now)
        if part == _HANG_UP:
            client.lost("it hung up", now)
        for at in range(0, len(part) * (part != _WAIT), size):
            if client.state is not State.DOWN:
                client.receive(part[at : at + size], now)
        for event in client.take_events():
            _apply(event, table)
            story.append(event.data if isinstance(event, Send) else type(event))
        assert table == client.held.payloads  # so half a transfer is never used
        assert client.held.vrps == sum(isinstance(each, int) for each in table)
        assert client.held.weight >= len(table)
        story.append((client.state, client.cursor, frozenset(table)))
    return story


def _apply(event: object, table: set[Payload]) -> None:
    match event:
        case Send(data) if data:
            assert int.from_bytes(data[4:8]) == len(data) and data[0] <= rtr.NEWEST_VERSION
        case Loaded(payloads):
            table.clear()
            table.update(payloads.expiries)
        case Amended(added, removed):
            assert table.issuperset(removed) and table.isdisjoint(added)
            table.symmetric_difference_update([*added, *removed])
        case Dropped():
            table.clear()
