"""The paper's Figure 5, one router of AS2 at a time. The bench plays that router's neighbours."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import tomli_w

from bench.figure6.meter import Meter
from bench.peers import Counter, Peer, dial
from bench.routers import free_port, speaker

FEEDER, ROUTER, SINK = "127.0.231.1", "127.0.231.2", "127.0.231.3"
AS1, AS2, AS3 = 1, 2, 3


class Place(NamedTuple):
    filters: str
    feeder: int
    sink: int


PLACES = {"R3": Place("IN", AS1, AS2), "R4": Place("OUT", AS2, AS3), "R2": Place("both", AS1, AS3)}


class Wired(NamedTuple):
    feeder: Peer
    meter: Meter
    sink: Counter


@contextmanager
def wired(place: Place, tbgp: dict[str, object] | None) -> Iterator[Wired]:
    """A fresh router with both sessions up. Without a `tbgp` table, it speaks plain BGP."""
    port = free_port(ROUTER)
    with (
        TemporaryDirectory(prefix="routeseal-bench-") as folder,
        speaker(_config(place, port, tbgp), Path(folder)) as process,
        closing(Counter(dial(SINK, place.sink, (ROUTER, port)))) as sink,
        closing(Peer(dial(FEEDER, place.feeder, (ROUTER, port)))) as feeder,
    ):
        yield Wired(feeder, Meter(process.pid), sink)


def _config(place: Place, port: int, tbgp: dict[str, object] | None) -> str:
    config: dict[str, Any] = {"asn": AS2, "router_id": "10.0.231.2", "listen": [f"{ROUTER}:{port}"]}
    if tbgp:
        config |= {"security": {"schemes": ["tbgp"], "unknown": "reject"}, "tbgp": tbgp}
    session = {"passive": True, "import": "all", "export": "all", "envelope": bool(tbgp)}
    config["neighbor"] = [
        {"address": FEEDER, "asn": place.feeder, **session},
        {"address": SINK, "asn": place.sink, **session},
    ]
    return tomli_w.dumps(config)
