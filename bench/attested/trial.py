"""One passage of the table through a router whose feeder and sink are both in other ASes."""

import socket
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import tomli_w

from bench import trial
from bench.attested import feed as feeds
from bench.feed import ASN, Feed
from bench.figure6.keys import Keys
from bench.figure6.meter import Meter
from bench.peers import Peer, Sink, dial
from bench.routers import FEEDER, OTHERS, ROUTER, SINK, SINK_ASN, Running, new_plan, speaker
from routeseal.lab.foreign import Plan

ROUTER_ASN = SINK_ASN - 1


class Figures(NamedTuple):
    load_seconds: float
    router_seconds: float  # of CPU time
    service_seconds: float
    peak_megabytes: float  # the sum of each process's peak


class _Witness(Sink):
    """Keeps the UPDATEs too, so that their signatures can be checked once the clock has stopped."""

    def __init__(self, connection: socket.socket) -> None:
        super().__init__(connection)
        self.updates: list[bytes] = []

    def _apply(self, update: bytes) -> bool:
        self.updates.append(update)
        return super()._apply(update)


def through(name: str, table: Feed, updates: list[bytes], keys: Keys | None = None) -> Figures:
    """With `keys`, routeseal runs TBGP and takes nothing that is not signed."""
    plan = replace(new_plan(), asn=ROUTER_ASN)
    expected = {prefix: (ROUTER_ASN, *path) for prefix, path in table.exported().items()}
    wrong = trial.differences(expected, table.disputed())
    with (
        _started(name, plan, keys) as pid,
        closing(_Witness(dial(SINK, SINK_ASN, (ROUTER, plan.port)))) as sink,
        closing(Peer(dial(FEEDER, ASN, (ROUTER, plan.port)))) as feeder,
    ):
        meter = Meter(pid)
        before = meter.read()
        seconds = trial.load(feeder, sink, replace(table, updates=updates), wrong)
        router, service = (now - then for now, then in zip(meter.read(), before, strict=True))
        memory = sum(Running(each, plan.port).peak_megabytes() for each in (pid, *meter.services))
    if keys:
        feeds.check_signatures(sink.updates, SINK_ASN, keys)
    return Figures(seconds, router, service, memory)


@contextmanager
def _started(name: str, plan: Plan, keys: Keys | None) -> Iterator[int]:
    with (
        TemporaryDirectory(prefix="routeseal-bench-") as folder,
        OTHERS[name](plan, Path(folder))
        if name in OTHERS
        else speaker(_config(plan, keys), Path(folder)) as process,
    ):
        yield process.pid


def _config(plan: Plan, keys: Keys | None) -> str:
    listen = [f"{plan.address}:{plan.port}"]
    config: dict[str, Any] = {"asn": plan.asn, "router_id": plan.router_id, "listen": listen}
    if keys:
        config |= {"security": {"schemes": ["tbgp"], "unknown": "reject"}, "tbgp": keys.settings}
    session = {"passive": True, "import": "all", "export": "all", "envelope": bool(keys)}
    config["neighbor"] = [{"address": e.address, "asn": e.asn, **session} for e in plan.links]
    return tomli_w.dumps(config)
