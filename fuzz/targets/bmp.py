"""A router's BMP stream into a monitor: every alert that starts also ends."""

from collections import Counter
from contextlib import suppress
from functools import cache

from msgspec import json

from fuzz import samples
from fuzz.samples import BOTH
from fuzz.targets import home, joined, parts_of
from routeseal.audit.monitor.feed import ClosedError, Feed
from routeseal.audit.monitor.setup import Setup
from routeseal.wire.open import encode_open
from routeseal.wire.update import Dialect, UpdateCodec
from tests.audit.monitor.rig import OWNED, OWNER, configure, write_roas
from tests.wire import bmp_rig as rig

_HEADER_SIZE, _LONGEST_HOLD = 6, 3600


class _Monitor:
    def __init__(self) -> None:
        (folder := home() / "monitor").mkdir(exist_ok=True)
        (folder / "as-rel.txt").write_text(f"{samples.PEER}|{OWNER}|-1\n64500|{samples.PEER}|0\n")
        config = configure(folder, topology="as-rel.txt", history={})
        write_roas(folder, (OWNED, OWNER), ("2001:db8::/32", 1), aspas=[(OWNER, [1])])
        self.now = 1_800_000_000
        self.setup = Setup(config, self.now)


_monitor = cache(_Monitor)


def seeds() -> list[bytes]:
    opens = encode_open(samples.FULL_OPEN) + encode_open(samples.BARE_OPEN)
    up, both_ways = rig.about(3, bytes(20) + opens), {69: b"\0\1\1\3", 9: b"\0"}
    updates = samples.updates(UpdateCodec(Dialect(secure_out=BOTH)))
    narrow = samples.updates(UpdateCodec(Dialect(four_byte_as=False)))
    streams = [[up, rig.about(0, each)] for each in updates]
    streams += [
        [rig.about(0, narrow[1], flags=rig.TWO_BYTE | rig.POST), rig.about(0, updates[0])],
        [rig.peer_up(both_ways, both_ways), rig.announce(OWNED, 1, path_id=7), rig.peer_down()],
        [rig.message(4, rig.tlv(2, b"edge")), rig.message(5, rig.tlv(1, b"\0\0"))],
    ]
    return [joined(*(each[_HEADER_SIZE - 1 :] for each in stream)) for stream in streams]


def check(data: bytes) -> None:
    """Each part is a message's type and body. One of type 255 is bare bytes."""
    monitor = _monitor()
    setup, now = monitor.setup, monitor.now
    monitor.now += 2 * _LONGEST_HOLD
    feed = Feed("edge", setup.inspector, Counter(), lambda _: None)
    try:
        with suppress(ClosedError):
            for part in filter(None, parts_of(data)[:32]):
                feed.receive(part[1:] if part[0] == 255 else rig.message(part[0], part[1:]), now)
    finally:
        feed.close(now)
        alerts = []
        while some := setup.ledger.due(monitor.now):
            alerts += some
    assert json.encode(alerts)
    assert not setup.ledger.open.total() and not setup.inspector.tables
