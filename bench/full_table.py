"""Time a real full table through routeseal, BIRD, FRR and GoBGP. See docs/performance.md."""

import json
from statistics import median

from bench import command, trial
from bench.feed import Feed, find_file
from bench.routers import NAMES, OTHERS
from bench.summary import Json, outcome, table
from bench.trial import Figures
from routeseal.base.errors import InputError

BASELINE = "frr"
TARGETS = {"load_seconds": 1.5, "withdraw_seconds": 1.5, "peak_megabytes": 1}  # times the baseline

_COLUMNS = {
    "load_seconds": ("Load", "{:.2f} s"),
    "withdraw_seconds": ("Withdrawal", "{:.2f} s"),
    "cpu_seconds": ("CPU time", "{:.2f} s"),
    "peak_megabytes": ("Peak memory", "{:,.0f} MB"),
}


def measure(names: list[str], rounds: int) -> Json:
    for name in names:
        if name in OTHERS and (reason := OTHERS[name].missing()):
            raise InputError(f"{reason}, or leave it out with --routers")
    feed = Feed.read(find_file())
    floors = []
    trials: dict[str, list[Figures]] = {name: [] for name in names}
    for number in range(1, rounds + 1):  # interleaved, so that a busy spell hits every router
        floors.append(trial.floor(feed))
        for name, figures in trials.items():
            with command.step(name, number, rounds):
                figures.append(trial.through(name, feed))
    return summarize(feed, floors, trials)


def summarize(feed: Feed, floors: list[float], trials: dict[str, list[Figures]]) -> Json:
    rounds = {name: [each._asdict() for each in figures] for name, figures in trials.items()}
    medians = {
        name: {key: median(each[key] for each in figures) for key in Figures._fields}
        for name, figures in rounds.items()
    }
    baseline = medians.get(BASELINE, {})
    return {
        "prefixes": len(feed.routes),
        "updates": len(feed.updates),
        "floor_seconds": median(floors),
        "routers": {
            name: {
                "median": own,
                "ratio_to_frr": {key: own[key] / value for key, value in baseline.items() if value},
                "rounds": rounds[name],
            }
            for name, own in medians.items()
        },
    }


def render(summary: Json) -> str:
    """Text that is also Markdown."""
    rows = [["Router", *(title for title, _ in _COLUMNS.values())]]
    for name, router in summary["routers"].items():
        rows.append([name, *(_cell(router, key) for key in _COLUMNS)])
    lines = [
        f"{summary['prefixes']:,} prefixes in {summary['updates']:,} UPDATEs. "
        f"With no router, the load takes {summary['floor_seconds']:.3f} s.",
        "",
        table(rows),
    ]
    if ratios := summary["routers"].get("routeseal", {}).get("ratio_to_frr"):
        lines.append("")
        for key, most in TARGETS.items():
            verdict = outcome(ratios[key] <= most)
            lines.append(f"{_COLUMNS[key][0]}: {ratios[key]:.2f}x FRR, target {most}x: {verdict}")
    return "\n".join(lines)


def _cell(router: Json, key: str) -> str:
    ratio = router["ratio_to_frr"].get(key)
    figure = _COLUMNS[key][1].format(router["median"][key])
    return figure if ratio is None else f"{figure} ({ratio:.2f}x)"


def main() -> None:
    parser = command.parser("bench.full_table", __doc__, rounds=3)
    parser.add_argument(
        "--routers", nargs="+", type=str.lower, choices=NAMES, default=NAMES, help="default: all"
    )
    parser.add_argument("--json", action="store_true", help="print JSON, with every round")
    options = parser.parse_args()
    summary = measure(options.routers, options.rounds)
    print(json.dumps(summary, indent=2) if options.json else render(summary))


if __name__ == "__main__":
    command.run(main)
