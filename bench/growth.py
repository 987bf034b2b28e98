"""What a prefix costs routeseal in a tenth of the table, all of it, and ten times as much."""

from typing import NamedTuple

from bench import command, copies, page, trial
from bench.feed import Feed, find_file
from bench.summary import table
from bench.targets import Options


class Cost(NamedTuple):
    """For each prefix, beyond what the idle speaker takes."""

    microseconds: float
    memory_bytes: float


def cost(feed: Feed) -> Cost:
    wrong = trial.differences(feed.exported(), feed.disputed())
    with trial.wired("routeseal") as (feeder, router, sink):
        idle = router.cpu_seconds(), router.peak_megabytes()
        trial.load(feeder, sink, feed, wrong)
        used = router.cpu_seconds() - idle[0], router.peak_megabytes() - idle[1]
    return Cost(*(each * 1e6 / len(feed.routes) for each in used))


def main() -> None:
    parser = command.parser("bench.growth", __doc__, "make bench-growth ARGS=--docs")
    parser.add_argument("--docs", action="store_true", help="also update docs/performance.md")
    options = Options(docs=parser.parse_args().docs)
    real = Feed.read(find_file())
    feeds = {
        "A tenth": copies.share(real, 0.1),
        "The real one": real,
        "Ten times, generated": copies.multiple(real, 10),
    }
    costs = {name: cost(feed) for name, feed in feeds.items()}
    whole = costs["The real one"]
    lines = [["Table", "Prefixes", "CPU time for each", "Memory for each"]]
    for name, (micros, size) in costs.items():
        lines.append(
            [
                name,
                f"{len(feeds[name].routes):,}",
                f"{micros:.1f} µs ({micros / whole.microseconds:.2f}x)",
                f"{size:.0f} bytes ({size / whole.memory_bytes:.2f}x)",
            ]
        )
    options.details("bench-growth", f"One round, on {page.machine()}.\n\n{table(lines)}")


if __name__ == "__main__":
    command.run(main)
