"""One passage of a feed through `routeseal run`, to one neighbour or to many."""

import socket
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from subprocess import Popen
from tempfile import TemporaryDirectory
from typing import NamedTuple

import tomli_w

from bench import bgp
from bench.feed import ASN
from bench.figure6.meter import Meter
from bench.peers import PATIENCE, Peer, dial
from bench.routers import Running, free_port, speaker
from bench.signed.feed import announced
from bench.signed.world import World
from routeseal.base.errors import RoutesealError

FEEDER, ROUTER = "127.0.235.1", "127.0.235.2"
FIRST_SINK_ASN = 4_200_000_235  # and upward, in none of the table's paths

_BGPSEC_BOTH_WAYS = bytes.fromhex("0703 000001 0703 080001")
_QUIET_SECONDS = 0.2
_PIECE = 10_000  # UPDATEs, since a whole signed table may take longer than one send may


class Passage(NamedTuple):
    start_cpu: float  # to load and check all that it trusts
    start_megabytes: float
    cpu: float
    wall: float
    megabytes: float
    heard: list[list[bytes]]  # the UPDATEs of each sink


def sink_ases(count: int) -> range:
    return range(FIRST_SINK_ASN, FIRST_SINK_ASN + count)


def through(world: World | None, updates: Sequence[bytes], prefixes: int, sinks: int) -> Passage:
    """Until each sink has been told of so many prefixes. With no world, it is plain BGP."""
    offers = _BGPSEC_BOTH_WAYS if world and world.scheme == "bgpsec" else b""
    addresses = {f"127.0.235.{10 + at}": asn for at, asn in enumerate(sink_ases(sinks))}
    pieces = [b"".join(updates[at : at + _PIECE]) for at in range(0, len(updates), _PIECE)]
    with _router(world, addresses) as (pid, port), ExitStack() as stack:
        ears = [
            stack.enter_context(closing(_Ear(dial(address, asn, (ROUTER, port), offers))))
            for address, asn in addresses.items()
        ]
        feeder = stack.enter_context(closing(Peer(dial(FEEDER, ASN, (ROUTER, port), offers))))
        meter, peak = Meter(pid), Running(pid, port).peak_megabytes
        start = _when_idle(meter), peak()
        started_at = time.monotonic()
        for piece in pieces:
            feeder.send(piece)
        _when_idle(meter)  # to read what the sinks got would take a core from it
        wall = max(each.wait_for(prefixes) for each in ears) - started_at
        cpu = _when_idle(meter) - start[0]
        return Passage(*start, cpu, wall, peak(), [each.updates for each in ears])


class _Ear(Peer):
    def wait_for(self, prefixes: int) -> float:
        """Gives the time at which the last of them came."""
        self.updates: list[bytes] = []
        rest, missing, last = b"", prefixes, time.monotonic()
        while missing > 0:
            self._stirred.clear()
            if self._chunks:
                last, chunk = self._chunks.popleft()
                messages, rest = bgp.split(rest + chunk)
                for message in messages:
                    if bgp.kind_of(message) == bgp.UPDATE and (some := announced(message)):
                        self.updates.append(message)
                        missing -= len(some)
            elif self._ended.is_set() or not self._stirred.wait(10):
                raise RoutesealError(f"a sink lacks {missing:,} of {prefixes:,} prefixes")
        return last


@contextmanager
def _router(world: World | None, sinks: dict[str, int]) -> Iterator[tuple[int, int]]:
    """Its process and its port, once it listens."""
    port = free_port(ROUTER)
    session = {"passive": True, "import": "all", "export": "all", "envelope": bool(world)}
    neighbors = [{"address": at, "asn": n, **session} for at, n in {FEEDER: ASN, **sinks}.items()]
    config = {"asn": ASN, "router_id": "10.0.235.2", "listen": [f"{ROUTER}:{port}"]}
    with TemporaryDirectory(prefix="routeseal-bench-") as folder:
        config |= {"neighbor": neighbors, "state_dir": folder, **(world.tables() if world else {})}
        with speaker(tomli_w.dumps(config), world.home if world else Path(folder)) as process:
            _await_port(process, port)
            yield process.pid, port


def _await_port(process: Popen[bytes], port: int) -> None:
    """The certificates of a whole table take longer to check than `dial` would wait."""
    deadline = time.monotonic() + PATIENCE
    while process.poll() is None and time.monotonic() < deadline:
        with suppress(OSError), socket.create_connection((ROUTER, port), 1, (ROUTER, 0)):
            return
        time.sleep(_QUIET_SECONDS)
    raise RoutesealError("the router did not start")


def _when_idle(meter: Meter) -> float:
    """Its CPU time, as soon as that stands still."""
    before = -1.0
    while (used := sum(meter.read())) - before > _QUIET_SECONDS / 100:
        before = used
        time.sleep(_QUIET_SECONDS)
    return used
