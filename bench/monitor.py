"""Time a full table from FRR into the monitor, over BMP. See docs/performance/parts.md."""

import http.client
import json
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from bench import command, page, trial
from bench.feed import ASN, Feed, find_file
from bench.peers import Peer, Sink, dial
from bench.routers import FEEDER, ROUTER, SINK, SINK_ASN, QuietFrr, Running, free_port, new_plan
from bench.rpki import FILE, validity
from bench.summary import Json, table
from routeseal.base import files
from routeseal.base.errors import RoutesealError
from routeseal.base.text import count
from routeseal.trust.rpki.exports import LARGEST

_STATION = "127.0.0.1"  # which FRR then dials from, too
_PATIENCE, _POLL = 180, 0.1
_CONFIG = """listen = ["{0}:{1}"]
metrics.listen = "{0}:{2}"
rpki.files = ["vrps.json"]
router = [{{ address = "{0}", name = "frr" }}]
"""
_BMP = """ bmp targets bench
  bmp connect {} port {} min-retry 100 max-retry 100
  bmp monitor ipv4 unicast post-policy
"""


class _Reporting(QuietFrr):
    station_port = 0

    def command(self) -> list[str]:
        return [*super().command(), "-M", "bmp"]

    def _config(self) -> str:
        return super()._config() + _BMP.format(_STATION, self.station_port)


@contextmanager
def _monitor(folder: Path, port: int) -> Iterator[Running]:
    """Its `port` is that of the metrics."""
    metrics, config = free_port(_STATION), folder / "monitor.toml"
    config.write_text(_CONFIG.format(_STATION, port, metrics))
    words = ["setpriv", "--pdeathsig", "KILL", sys.executable, "-m", "routeseal", "monitor"]
    with subprocess.Popen([*words, config], stderr=subprocess.DEVNULL) as process:
        try:
            yield Running(process.pid, metrics)
        finally:
            process.kill()


def _read(monitor: Running, name: str) -> float | None:
    with suppress(OSError), closing(http.client.HTTPConnection(_STATION, monitor.port)) as server:
        server.request("GET", "/metrics")
        text = server.getresponse().read().decode()
        return float(text.partition(f'monitor_{name}{{router="frr"}}')[2].split()[0])
    return None


def _await(monitor: Running, name: str, least: int) -> float:
    deadline = time.monotonic() + _PATIENCE
    while (seen := _read(monitor, name) or 0) < least:
        if time.monotonic() > deadline:
            raise RoutesealError(f"the monitor has {seen:,.0f} {name}, and not {least:,}")
        time.sleep(_POLL)
    return time.monotonic()


def _round(folder: Path, feed: Feed, valid: dict[bytes, bool]) -> dict[str, float]:
    plan = new_plan()
    frr = _Reporting(plan, folder / "frr")
    frr.station_port = free_port(_STATION)
    with (
        frr,
        closing(Sink(dial(SINK, SINK_ASN, (ROUTER, plan.port)))) as sink,
        closing(Peer(dial(FEEDER, ASN, (ROUTER, plan.port)))) as feeder,
    ):
        peer = trial.load(feeder, sink, feed, trial.differences(feed.exported(), feed.disputed()))
        # More than the sink has: FRR keeps routes with AS 0, and does not pass them on.
        routes, invalid = len(feed.routes), sum(not each for each in valid.values())
        with _monitor(folder, frr.station_port) as monitor:
            start = _await(monitor, "connections", 1)
            cpu, idle = monitor.cpu_seconds(), monitor.peak_megabytes()
            seconds = _await(monitor, "routes", routes) - start
            if (found := _read(monitor, "offending_routes")) != invalid:
                raise RoutesealError(f"the monitor faults {found} routes, and not {invalid}")
            return {
                "routes": routes,
                "invalid": invalid,
                "frr": peer,
                "monitor": seconds,
                "cpu": monitor.cpu_seconds() - cpu,
                "megabytes": monitor.peak_megabytes(),
                "idle_megabytes": idle,
            }


def measure(rounds: int) -> dict[str, float]:
    feed, found = Feed.read(find_file()), []
    roas = json.loads(files.read(find_file(FILE), LARGEST))["roas"]
    for roa in roas:
        del roa["expires"]
    valid = validity(roas, feed.routes)
    with TemporaryDirectory(prefix="routeseal-bench-") as folder:
        Path(folder, "vrps.json").write_text(json.dumps({"roas": roas}))
        for number in range(1, rounds + 1):
            with command.step("monitor", number, rounds):
                found.append(_round(Path(folder), feed, valid))
    return {key: median(each[key] for each in found) for key in found[0]}


def render(figures: Json) -> str:
    def row(title: str, seconds: float) -> list[str]:
        rate, ratio = figures["routes"] / seconds, seconds / figures["frr"]
        return [title, f"{seconds:.1f} s", f"{rate:,.0f}", f"{ratio:.2f}"]

    rows = [
        row("FRR passes the table on, over BGP", figures["frr"]),
        row("The monitor takes it from FRR, over BMP", figures["monitor"]),
        row("The same, in the monitor's CPU time", figures["cpu"]),
    ]
    return (
        f"{figures['routes']:,.0f} routes, of which {figures['invalid']:,.0f} are invalid. Peak "
        f"memory is {figures['megabytes']:,.0f} MB, and {figures['idle_megabytes']:,.0f} MB "
        "before the first route.\n\n" + table([["Work", "Time", "Routes a second", "Ratio"], *rows])
    )


def main() -> None:
    parser = command.parser(
        "bench.monitor", __doc__, 'make bench-monitor ARGS="--rounds 1"', rounds=3
    )
    parser.add_argument("--docs", action="store_true", help="write the figures into the docs")
    options = parser.parse_args()
    figures = measure(options.rounds)
    text = f"{count(options.rounds, 'round')}, on {page.machine()}.\n{render(figures)}"
    print(text)
    if options.docs:
        page.publish("bench-monitor", text)


if __name__ == "__main__":
    command.run(main)
