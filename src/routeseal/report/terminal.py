"""Aligned columns and a little colour. Whatever goes through here stays text."""

import textwrap
from collections.abc import Iterable, Sequence

import typer

from routeseal.base.text import printable

WIDTH = 80

_COLORS = {
    "green": ("valid", "established", "live", "victim"),
    "yellow": ("partial", "unknown", "lapsed", "unreachable", "caution"),
    "red": ("invalid", "revoked", "attacker"),
}
_COLOR_OF = {word: color for color, words in _COLORS.items() for word in words}


def paint(text: str, meaning: str | None = None) -> str:
    """In the colour of its meaning, which is its first word unless another is given."""
    color = _COLOR_OF.get(meaning or text.partition(" ")[0])
    return typer.style(printable(text), fg=color) if color else printable(text)


def bold(text: str) -> str:
    return typer.style(printable(text), bold=True)


def wrapped(
    text: str, indent: str = "", later: str = "", *, most_lines: int | None = None
) -> list[str]:
    """Later lines start under the first one's text, unless `later` is their indent."""
    return textwrap.wrap(
        printable(text),
        WIDTH,
        initial_indent=indent,
        subsequent_indent=later or " " * len(indent),
        break_on_hyphens=False,
        max_lines=most_lines,
    )


def columns(rows: Iterable[Sequence[object]], widths: list[int] | None = None) -> list[str]:
    """Pass the same list as `widths` to keep the columns of several batches in line."""
    cells = [[printable(str(cell)) for cell in row] for row in rows]
    widths = [] if widths is None else widths
    for at, column in enumerate(zip(*cells, strict=True)):
        widths[at : at + 1] = [max([*widths[at : at + 1], *map(len, column)])]
    return [
        "  ".join(paint(c) + " " * (w - len(c)) for c, w in zip(row, widths, strict=True)).rstrip()
        for row in cells
    ]
