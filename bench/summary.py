"""From trials to medians, ratios and the verdict on the target."""

from statistics import median
from typing import Any

from bench.feed import Feed
from bench.trial import Figures

Json = dict[str, Any]

BASELINE = "frr"
TARGETS = {"load_seconds": 1.5, "withdraw_seconds": 1.5, "peak_megabytes": 1}  # times the baseline

_COLUMNS = {
    "load_seconds": ("Load", "{:.2f} s"),
    "withdraw_seconds": ("Withdrawal", "{:.2f} s"),
    "cpu_seconds": ("CPU time", "{:.2f} s"),
    "peak_megabytes": ("Peak memory", "{:,.0f} MB"),
}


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
            verdict = "met" if ratios[key] <= most else "MISSED"
            lines.append(f"{_COLUMNS[key][0]}: {ratios[key]:.2f}x FRR, target {most}x: {verdict}")
    return "\n".join(lines)


def table(rows: list[list[str]]) -> str:
    """In Markdown. The first row has the titles."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    ruled = [rows[0], ["-" * width for width in widths], *rows[1:]]
    return "\n".join(f"| {' | '.join(map(str.ljust, row, widths))} |" for row in ruled)


def spread(rounds: list[float]) -> str:
    """Half their range, as a share of their median."""
    return f"±{(max(rounds) - min(rounds)) / 2 / median(rounds):.0%}"


def verdict(found: str, target: str, *, met: bool) -> str:
    return f"- {found}, target {target}: {'met' if met else 'MISSED'}"


def _cell(router: Json, key: str) -> str:
    ratio = router["ratio_to_frr"].get(key)
    figure = _COLUMNS[key][1].format(router["median"][key])
    return figure if ratio is None else f"{figure} ({ratio:.2f}x)"
