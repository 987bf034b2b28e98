"""How soon a speaker with a full table passes one update on, and answers while it is busy."""

import socket
import struct
import sys
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import NamedTuple

from bench import audit, bgp, command, copies, page, probes, trial
from bench.feed import ASN, Feed, find_file
from bench.peers import Peer, Sink, dial
from bench.routers import FEEDER, ROUTER, SINK, SINK_ASN, free_port, require, speaker
from bench.summary import table
from bench.targets import Options, Row, compare
from routeseal.base.errors import RoutesealError
from routeseal.base.text import count

PHASES = "The table loads", "`show routes`", "`show routes --json`", "The table is withdrawn"
LIMIT_MS = 200
_UPDATES, _PAUSE = 50, 0.02


class Phase(NamedTuple):
    seconds: float
    answer_ms: float  # at the 99th percentile
    keepalive_ms: float
    worst_ms: float


def lone_update(number: int) -> bytes:
    """For a new prefix in 198.18.0.0/15, which is for benchmarks (RFC 2544)."""
    path = struct.pack("!BBII", 2, 2, 64_496, 4_200_001_000 + number)
    attributes = bytes.fromhex("40010100 40050400000064 400304") + socket.inet_aton(FEEDER)
    attributes += bytes([0x40, 2, len(path)]) + path
    return bgp.frame(
        bgp.UPDATE, struct.pack("!HH", 0, len(attributes)) + attributes + _prefix(number)
    )


def _prefix(number: int) -> bytes:
    return bytes([25, 198, 18, number, 128])


def delay(name: str, feed: Feed) -> float:
    """The median in milliseconds, from the feeder's write to the sink's read."""
    with trial.wired(name) as (feeder, _, sink):
        _load(feeder, sink, feed)
        delays = []
        for number in range(_UPDATES):
            time.sleep(_PAUSE)  # the router is idle before each
            update, sent_at = lone_update(number), time.monotonic()
            feeder.send(update)
            came_at = sink.wait_for(_prefix(number), (ASN, 64_496, 4_200_001_000 + number))
            delays.append(came_at - sent_at)
    return median(delays) * 1000


def _load(feeder: Peer, sink: Sink, feed: Feed) -> tuple[float, float]:
    """When it began and ended."""
    stream, started_at = b"".join(feed.updates), time.monotonic()
    feeder.send(stream)
    return started_at, sink.wait_until(trial.differences(feed.exported(), feed.disputed()))


@contextmanager
def watched() -> Iterator[tuple[int, Path]]:
    """A speaker with a feeder, a sink and idle neighbours: its port, and its control socket."""
    port = free_port(ROUTER)
    text = f'asn = {ASN}\nrouter_id = "10.0.230.2"\nlisten = ["{ROUTER}:{port}"]\n'
    busy = 'import = "all"\nexport = "all"'
    idle = 'import = "none"\nexport = "none"'
    neighbors = [(FEEDER, ASN, busy), (SINK, SINK_ASN, busy)]
    neighbors += [
        (a, probes.IDLE_ASN, f"{idle}\nhold_time = {probes.HOLD_TIME}") for a in probes.IDLE
    ]
    for address, asn, rest in neighbors:
        text += f'[[neighbor]]\naddress = "{address}"\nasn = {asn}\npassive = true\n{rest}\n'
    with TemporaryDirectory(prefix="routeseal-bench-") as folder, speaker(text, Path(folder)):
        yield port, Path(folder) / "state"


def busy(feed: Feed) -> list[Phase]:
    """One for each of PHASES."""
    with (
        watched() as (port, control),
        closing(Sink(dial(SINK, SINK_ASN, (ROUTER, port)))) as sink,
        closing(Peer(dial(FEEDER, ASN, (ROUTER, port)))) as feeder,
        probes.probing((ROUTER, port), control) as found,
    ):
        spans = [_load(feeder, sink, feed)]
        spans.append(_list(control, len(sink.routes), b"/"))
        spans.append(_list(control, len(sink.routes), b'"prefix"', "--json"))
        gone_at = time.monotonic()
        feeder.close()
        spans.append((gone_at, sink.wait_until(len)))
    phases = []
    for start, end in spans:
        late = [probes.lateness(each, start, end) or [0] for each in found]
        answer, keepalive = map(probes.percentile, late)
        phases.append(Phase(end - start, answer, keepalive, max(map(max, late))))
    return phases


def _list(control: Path, routes: int, sign: bytes, *flags: str) -> tuple[float, float]:
    started_at = time.monotonic()
    cost, printed = audit.run(
        sys.executable, "-m", "routeseal", "show", "routes", "-s", control, *flags
    )
    if printed.count(sign) != routes:
        raise RoutesealError(f"`show routes` listed {printed.count(sign):,} of {routes:,} routes")
    return started_at, started_at + cost.wall_s


def render(rounds: list[list[Phase]], prefixes: int) -> str:
    """The load's percentiles are among the targets."""
    lines = [["While", "It takes", "`show`, 99th percentile", "Keepalives, the same", "Worst"]]
    for name, *phases in list(zip(PHASES, *rounds, strict=True))[1:]:
        seconds, *waits = map(median, zip(*phases, strict=True))
        lines.append([name, f"{seconds:.1f} s", *(f"{each:.0f} ms" for each in waits)])
    setting = f"{count(len(rounds), 'round')} with {prefixes:,} prefixes"
    return f"{setting}, on {page.machine()}.\n\n{table(lines)}"


def rows(options: Options) -> list[Row]:
    require("frr", "bird")
    scale = options.scale or 1
    feed = copies.scaled(Feed.read(find_file()), scale)
    size = "" if scale == 1 else f", {len(feed.routes):,} prefixes"
    delays: dict[str, list[float]] = {"frr": [], "routeseal": [], "bird": []}
    rounds = []
    for number in range(1, options.rounds + 1):
        for name, found in delays.items():
            with command.step(name, number, options.rounds):
                found.append(delay(name, feed))
        with command.step("a busy routeseal", number, options.rounds):
            rounds.append(busy(feed))
    frr, ours, bird = delays.values()
    options.details("bench-delay", render(rounds, len(feed.routes)))

    def within_limit(work: str, waits: list[float]) -> Row:
        limits = [LIMIT_MS] * len(waits)
        work = f"{work} during a load, 99th percentile{size}"
        return compare(work, waits, "The limit", limits, "{:.0f} ms", at_most=1)

    return [
        compare(f"One update's delay{size}", ours, "FRR", frr, "{:.2f} ms", at_most=2),
        compare(f"One update's delay{size}", ours, "BIRD", bird, "{:.2f} ms"),
        within_limit("`show`", [load.answer_ms for load, *_ in rounds]),
        within_limit("Keepalives' lateness", [load.keepalive_ms for load, *_ in rounds]),
    ]
