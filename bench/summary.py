"""What the benchmarks' summaries share: tables, spreads and verdicts."""

from statistics import median
from typing import Any

Json = dict[str, Any]


def table(rows: list[list[str]]) -> str:
    """In Markdown. The first row has the titles."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    ruled = [rows[0], ["-" * width for width in widths], *rows[1:]]
    return "\n".join(f"| {' | '.join(map(str.ljust, row, widths))} |" for row in ruled)


def spread(rounds: list[float]) -> str:
    """Half their range, as a share of their median."""
    return f"±{(max(rounds) - min(rounds)) / 2 / median(rounds):.0%}"


def outcome(met: bool) -> str:
    return "met" if met else "MISSED"


def verdict(found: str, target: str, *, met: bool) -> str:
    return f"- {found}, target {target}: {outcome(met)}"
