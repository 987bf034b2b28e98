"""A live router that serves for one input after another, since building one takes long."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from fuzz.labs import SENDER, lab
from fuzz.samples import BOTH
from routeseal.wire.messages import EXTENDED_SIZE
from routeseal.wire.update import Dialect, UpdateCodec
from tests.router.rig import US, Peer, Rig, internal, neighbor

VISITOR = SENDER - US  # as the rig numbers it


class Network(Rig):
    """Its hearers fail if they are sent a damaged UPDATE, or a needless withdrawal."""

    def __init__(self, *neighbors: dict[str, Any], **keys: Any) -> None:
        super().__init__(*neighbors, **keys)
        self.hearers: list[Peer] = []

    def add_hearer(self, number: int, **offers: Any) -> None:
        self.hearers.append(hearer := self.up(number, hold_time=0, **offers))
        if offers.get("takes_secure"):
            hearer.codec = UpdateCodec(Dialect(internal=True, limit=EXTENDED_SIZE, secure_in=BOTH))

    @contextmanager
    def visit(self, number: int, wait: float = 0, **offers: Any) -> Iterator[Peer]:
        """A connection that leaves nothing behind, so many seconds after it has ended."""
        peer = self.connect(number, **offers)
        peer.hear = lambda _: None  # we do not know what it will agree to
        try:
            yield peer
        finally:
            peer.hang_up()
            self.advance(wait)
            faults, self.log = self.logged("Traceback"), []
            del self._peers[peer.session]
            for each in self.hearers:
                each.heard, each.updates = [], []
        assert not faults, faults[0]  # the router survives a fault of its own, and logs it
        assert not any(each.closed or each.table for each in self.hearers)
        assert not self.router.routing.rib.table


@cache
def guarded(name: str) -> Network:
    """It runs this scheme with its lab's keys, and passes on even what is invalid."""
    network = Network(
        neighbor(VISITOR, "provider", envelope=True, import_policy=["tag"]),
        neighbor(4, envelope=True),
        neighbor(5),
        internal(6, envelope=True),
        schemes=lab(name).load(US).schemes,
        security={
            "schemes": [name],
            "enforce": False,
            "in_band": "all-routes",
            "communities": {"invalid": "1:2"},
        },
        aggregate=[{"prefix": "203.0.112.0/23"}],
        policy={"tag": [{"path": ["* 1-9 *"], "add_community": ["1:1", "1:1:1"]}]},
    )
    network.add_hearer(4, carriers=True, takes_secure=BOTH, extended_messages=True)
    network.add_hearer(5, four_byte_as=False)
    network.add_hearer(6, carriers=True, takes_secure=BOTH)
    return network
