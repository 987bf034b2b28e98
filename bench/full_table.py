"""Time a real full table through routeseal, BIRD, FRR and GoBGP. See docs/performance.md."""

import argparse
import json

from bench import command, trial
from bench.feed import Feed, find_file
from bench.routers import NAMES, OTHERS
from bench.summary import Json, render, summarize
from routeseal.base.errors import InputError


def measure(names: list[str], rounds: int) -> Json:
    for name in names:
        if name in OTHERS and (reason := OTHERS[name].missing()):
            raise InputError(f"{reason}, or leave it out with --routers")
    feed = Feed.read(find_file())
    floors = []
    trials: dict[str, list[trial.Figures]] = {name: [] for name in names}
    for number in range(1, rounds + 1):  # interleaved, so that a busy spell hits every router
        floors.append(trial.floor(feed))
        for name, figures in trials.items():
            with command.step(name, number, rounds):
                figures.append(trial.through(name, feed))
    return summarize(feed, floors, trials)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench.full_table", description=__doc__)
    parser.add_argument(
        "--routers", nargs="+", type=str.lower, choices=NAMES, default=NAMES, help="default: all"
    )
    parser.add_argument("--rounds", type=int, default=3, help="default: 3")
    parser.add_argument("--json", action="store_true", help="print JSON, with every round")
    options = parser.parse_args()
    if options.rounds < 1:
        parser.error("--rounds should be 1 or more")
    summary = measure(options.routers, options.rounds)
    print(json.dumps(summary, indent=2) if options.json else render(summary))


if __name__ == "__main__":
    command.run(main)
