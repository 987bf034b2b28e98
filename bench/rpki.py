"""Time loading the RPKI, and validating a full table. See docs/performance/parts.md."""

import ipaddress
import json
import random
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from bench import bgp, command, page, trial
from bench.feed import ASN, Feed, find_file
from bench.peers import Sink
from bench.routers import Running
from bench.summary import Json, outcome, table
from routeseal.base import files
from routeseal.base.text import count
from routeseal.trust.rpki.exports import LARGEST, read_export
from routeseal.trust.rpki.table import Rpki

FILE = "rpki/rpki-client.20250720T0931.json.bz2"

_BUILT = 1753003893
_CHANGES = 8
_TABLES = '[security]\nschemes = ["rov"]\n[rpki]\nfiles = ["{}"]\nslurm = ["{}"]\n'
_ROWS = {  # what is measured, what it is held against, and the ratio that it may reach
    "load": ("Loading the export", "json_load", "`json.load`", 3),
    "rov": ("The table with `rov`", "plain", "The plain table", 1.5),
    "rov_cpu": ("The same, in CPU time", "plain_cpu", "The plain table", 1.5),
    "change": ("One VRP changes", "plain", "The plain table", 0.01),
    "rewrite": ("The same, in a new export", "plain", "The plain table", None),
}


def validity(roas: list[Json], routes: bgp.Routes) -> dict[bytes, bool]:
    """Whether each covered route is valid, by RFC 6811 and with none of the speaker's code."""
    permits: dict[tuple[int, int], list[Json]] = {}
    for roa in (each for each in roas if "." in each["prefix"]):
        space = ipaddress.IPv4Network(roa["prefix"])
        bits = int(space.network_address) >> 32 - space.prefixlen
        permits.setdefault((space.prefixlen, bits), []).append(roa)
    found = {}
    for prefix, path in routes.items():
        address, origin = int.from_bytes(prefix[1:].ljust(4, b"\0")), path[-1] if path else ASN
        above = ((length, address >> 32 - length) for length in range(prefix[0] + 1))
        if covering := [roa for each in above for roa in permits.get(each, ())]:
            found[prefix] = any(
                roa["asn"] == origin != 0 and prefix[0] <= roa["maxLength"] for roa in covering
            )
    return found


class Trials:
    def __init__(self, folder: Path) -> None:
        self._original, self._current, self._slurm = (folder / each for each in "abc")
        self._original.write_bytes(files.read(find_file(FILE), LARGEST))
        self._feed = feed = Feed.read(find_file())
        self._roas = json.loads(self._original.read_bytes())["roas"]
        shift = int(time.time()) - _BUILT  # or the speaker would drop them all
        for roa in self._roas:
            roa["expires"] += shift
        found, exported = validity(self._roas, feed.routes), feed.exported()
        kept = {prefix: path for prefix, path in exported.items() if found.get(prefix, True)}
        self._wrong = partial(trial.differences, optional=feed.disputed())
        self._exported, self._kept = exported, kept
        uncovered = sorted(exported.keys() - found.keys() - feed.disputed())
        self._victims = random.Random(0).sample(uncovered, _CHANGES + 1)
        self.sizes = {
            "vrps": len(self._roas),
            "prefixes": len(exported),
            "invalid": len(exported) - len(kept),
        }

    def loading(self) -> dict[str, float]:
        started = time.process_time()
        with self._original.open() as file:
            parsed = json.load(file)
        peer = time.process_time() - started
        del parsed
        started, rpki = time.process_time(), Rpki()
        rpki.replace("export", read_export(self._original), _BUILT)
        rpki.settle(_BUILT)
        return {"json_load": peer, "load": time.process_time() - started}

    def plain(self) -> dict[str, float]:
        with trial.wired("routeseal") as (feeder, router, sink):
            cpu = router.cpu_seconds()
            seconds = trial.load(feeder, sink, self._feed, self._wrong(self._exported))
            return {"plain": seconds, "plain_cpu": router.cpu_seconds() - cpu}

    def validating(self) -> dict[str, float]:
        self._export_with([])
        self._assert([])
        tables = _TABLES.format(self._current, self._slurm)
        with trial.wired("routeseal", tables) as (feeder, router, sink):
            cpu = router.cpu_seconds()
            seconds = trial.load(feeder, sink, self._feed, self._wrong(self._kept))
            figures = {"rov": seconds, "rov_cpu": router.cpu_seconds() - cpu}
            *some, last = self._victims
            spent = sum(
                _cost(partial(self._assert, some[: at + 1]), each, router, sink)
                for at, each in enumerate(some)
            )
            rewrite = _cost(partial(self._export_with, [last]), last, router, sink)
            return figures | {"change": spent / _CHANGES, "rewrite": rewrite}

    def _export_with(self, barred: list[bytes]) -> None:
        files.write(self._current, json.dumps({"roas": self._roas + _bars(barred)}), lasting=False)

    def _assert(self, barred: list[bytes]) -> None:
        slurm = {"slurmVersion": 1, "locallyAddedAssertions": {"prefixAssertions": _bars(barred)}}
        files.write(self._slurm, json.dumps(slurm), lasting=False)


def _bars(prefixes: list[bytes]) -> list[Json]:
    """VRPs that make these prefixes invalid."""
    spaces = (ipaddress.IPv4Network((each[1:].ljust(4, b"\0"), each[0])) for each in prefixes)
    return [{"asn": 0, "prefix": str(each)} for each in spaces]


def _cost(change: Callable[[], None], prefix: bytes, router: Running, sink: Sink) -> float:
    """The speaker's CPU time, until it has withdrawn the prefix and has fallen silent."""
    cpu = router.cpu_seconds()
    change()
    sink.wait_until(lambda held: prefix in held)
    return router.cpu_seconds() - cpu


def measure(rounds: int) -> Json:
    with TemporaryDirectory(prefix="routeseal-bench-") as folder:
        trials, found = Trials(Path(folder)), [dict[str, float]() for _ in range(rounds)]
        for number, figures in enumerate(found, 1):
            for each in (trials.loading, trials.plain, trials.validating):
                with command.step(each.__name__, number, rounds):
                    figures |= each()
    medians = {key: median(each[key] for each in found) for key in found[0]}
    return trials.sizes | {"median_seconds": medians, "rounds": found}


def render(summary: Json) -> str:
    seconds, rows = summary["median_seconds"], []
    for key, (title, peer, peer_title, most) in _ROWS.items():
        ratio = seconds[key] / seconds[peer]
        target = "none" if most is None else f"{most}: {outcome(ratio < most)}"
        against = f"{peer_title}, {seconds[peer]:.2f} s"
        rows.append([title, f"{seconds[key]:.3f} s", against, f"{ratio:.3f}", target])
    return (
        f"{summary['vrps']:,} VRPs and {summary['prefixes']:,} prefixes, of which "
        f"{summary['invalid']:,} are invalid.\n\n"
        + table([["Work", "Time", "Against", "Ratio", "Target"], *rows])
    )


def main() -> None:
    parser = command.parser("bench.rpki", __doc__, 'make bench-rpki ARGS="--rounds 1"', rounds=3)
    parser.add_argument("--json", action="store_true", help="print JSON, with every round")
    parser.add_argument("--docs", action="store_true", help="write the figures into the docs")
    options = parser.parse_args()
    summary = measure(options.rounds)
    text = f"{count(options.rounds, 'round')}, on {page.machine()}.\n{render(summary)}"
    print(json.dumps(summary, indent=2) if options.json else text)
    if options.docs:
        page.publish("bench-rpki", text)


if __name__ == "__main__":
    command.run(main)
