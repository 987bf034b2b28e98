"""The table of targets, as it is printed and as it stands at the top of docs/performance.md."""

from pathlib import Path

from bench import page
from bench.summary import table
from bench.targets import Row

Cells = dict[str, list[list[str]]]  # the rows of each group

_BLOCK = "bench"
_TITLES = ["Group", "Work", "routeseal", "Against", "Ratio", "Spread", "Target"]
_VERDICTS = {True: ": met", False: ": MISSED", None: ""}


def cells(rows: list[Row]) -> list[list[str]]:
    return [
        [work, ours, peer, f"{ratio:,.{2 if ratio < 100 else 0}f}", spread, target + _VERDICTS[met]]
        for work, ours, peer, ratio, spread, target, met in rows
    ]


def render(groups: Cells) -> str:
    return table([_TITLES, *([group, *row] for group, rows in groups.items() for row in rows)])


def publish(fresh: Cells, order: list[str], path: Path = page.PAGE) -> None:
    """The other groups keep the figures that they have on the page."""
    kept: Cells = {}
    for line in page.published(_BLOCK, path).splitlines():
        if line.startswith("|"):
            group, *row = map(str.strip, line.strip("|").split("|"))
            kept.setdefault(group, []).append(row)
    groups = kept | fresh
    text = render({group: groups[group] for group in order if group in groups})
    page.publish(_BLOCK, f"{text}\n\nLast run on {page.machine()}.", path)
