"""The CPU that real updates need under SPV and S-BGP. See docs/performance/schemes.md."""

import json
from ipaddress import IPv4Address

from bench import command, page
from bench.apart import apart
from bench.feed import find_file
from bench.figure7 import feed, world
from bench.figure7.chart import chart
from bench.figure7.replay import Round, replay
from bench.figure7.summary import SBGP, SPV, UNPACKED, render, summarize
from bench.figure7.trace import Trace
from bench.summary import Json
from routeseal.base import files
from routeseal.base.text import count

FOLDER = "youtube-2008"
PEER = IPv4Address("12.0.1.63")  # AS7018
CHART = page.DETAILS / "spv-cpu.svg"

_SERIES = {SPV: ("spv", False), SBGP: ("sbgp", True), UNPACKED: ("sbgp", False)}  # scheme, packed
_MOST_HOURS = 24


def measure(trace: Trace, rounds: int) -> Json:
    worlds, feeds = {}, {}
    results: dict[str, list[Round]] = {name: [] for name in _SERIES}
    for number in range(1, rounds + 1):  # the schemes take turns, so a busy spell hits them all
        for name, (scheme, packed) in _SERIES.items():
            with command.step(name, number, rounds):
                if scheme not in worlds:
                    worlds[scheme] = apart(world.equip, scheme, trace.holdings)
                if name not in feeds:
                    feeds[name] = apart(feed.sign, worlds[scheme], trace.updates, packed=packed)
                results[name].append(apart(replay, worlds[scheme], feeds[name]))
    return summarize(trace, results)


def main() -> None:
    parser = command.parser("bench.spv", __doc__, rounds=3)
    parser.add_argument("--hours", type=float, default=2, help="default: 2; the whole day: 24")
    parser.add_argument("--peer", type=IPv4Address, default=PEER, help=f"default: {PEER}")
    parser.add_argument("--json", action="store_true", help="print JSON, with every busy second")
    parser.add_argument("--docs", action="store_true", help="also update docs/, chart and all")
    options = parser.parse_args()
    if not 0 < options.hours <= _MOST_HOURS:
        parser.error(f"--hours should be above 0, and {_MOST_HOURS} at most")
    trace = Trace.read(find_file(FOLDER), options.peer, round(options.hours * 3600))
    summary = measure(trace, options.rounds)
    text = f"{count(options.rounds, 'round')}, on {page.machine()}.\n{render(summary)}"
    print(json.dumps(summary) if options.json else text)
    if options.docs:
        page.publish("bench-spv", text)
        files.write(CHART, chart(summary))


if __name__ == "__main__":
    command.run(main)
