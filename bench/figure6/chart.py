"""The figure as SVG: bars for the largest burst at each router, and lines for the path's length."""

from collections.abc import Iterator
from math import ceil, floor, log10

from bench.figure6.load import Mode
from bench.figure6.summary import TITLES, name
from bench.summary import Json
from bench.svg import BLUE, GREY, ORANGE, picture, text

_COLOURS = {Mode.PLAIN: GREY, Mode.ONE_KEY: BLUE, Mode.OWN_KEYS: ORANGE}
_WIDTH, _HEIGHT = 900, 420
_TOP, _BASE, _PANEL = 90, 360, 370  # a panel's upper and lower edge, and its width
_BARS_AT, _LINES_AT = 70, 510
_BAR, _GRID_LINES = 34, 5


def chart(summary: Json) -> str:
    most = max(row["prefixes"] for row in summary["bursts"])
    bursts, paths = [row for row in summary["bursts"] if row["prefixes"] == most], summary["paths"]
    highest = max(each["cpu_ms"] for row in bursts + paths for each in row["modes"].values())
    step = 10 ** floor(log10(highest / _GRID_LINES))
    ceiling = _GRID_LINES * step * ceil(highest / _GRID_LINES / step)
    shapes = [
        *_legend(),
        *_panel(_BARS_AT, ceiling, f"A burst of {most:,} prefixes", "Router (filters)"),
        *_bars(bursts, ceiling),
        *_panel(_LINES_AT, ceiling, "R2, by the length of the path", "Hops"),
        *_lines(paths, ceiling),
    ]
    title = "CPU time for each update, with plain BGP and with TBGP"
    return picture(title, _WIDTH, _HEIGHT, shapes)


def _legend() -> Iterator[str]:
    yield text(20, 28, "CPU time for each update, in ms", 'text-anchor="start" font-size="16"')
    for number, (mode, title) in enumerate(TITLES.items()):
        x = _LINES_AT + 110 * number
        yield f'<rect x="{x}" y="17" width="12" height="12" fill="{_COLOURS[mode]}"/>'
        yield text(x + 18, 28, title, 'text-anchor="start"')


def _panel(left: int, ceiling: float, title: str, axis: str) -> Iterator[str]:
    yield text(left + _PANEL / 2, _TOP - 26, title, 'font-weight="bold"')
    yield text(left + _PANEL / 2, _BASE + 44, axis)
    for number in range(_GRID_LINES + 1):
        value = ceiling * number / _GRID_LINES
        y = _level(value, ceiling)
        yield f'<path d="M{left} {y:.1f}h{_PANEL}" stroke="#ddd"/>'
        yield text(left - 8, y + 4, f"{value:.2f}", 'text-anchor="end"')


def _bars(rows: list[Json], ceiling: float) -> Iterator[str]:
    for centre, row in _spread(_BARS_AT, rows):
        yield text(centre, _BASE + 20, name(row))
        for offset, mode in enumerate(Mode, -1):
            own = row["modes"][mode]
            x, y = centre + offset * _BAR, _level(own["cpu_ms"], ceiling)
            line = f'd="M{x:.1f} {_BASE}V{y:.1f}" stroke-width="{_BAR - 3}"'
            yield f'<path {line} stroke="{_COLOURS[mode]}"/>'
            yield text(x, y - 5, f"{own['cpu_ratio']:.1f}x", 'font-size="12"')


def _lines(rows: list[Json], ceiling: float) -> Iterator[str]:
    columns = _spread(_LINES_AT, rows)
    yield from (text(x, _BASE + 20, str(row["hops"])) for x, row in columns)
    for mode in rows[0]["modes"]:
        points = [(x, _level(row["modes"][mode]["cpu_ms"], ceiling)) for x, row in columns]
        line, colour = " ".join(f"{x:.1f},{y:.1f}" for x, y in points), _COLOURS[mode]
        yield f'<polyline points="{line}" fill="none" stroke="{colour}" stroke-width="2"/>'
        yield from (f'<circle cx="{x:.1f}" cy="{y:.1f}" r="4" fill="{colour}"/>' for x, y in points)


def _spread(left: int, rows: list[Json]) -> list[tuple[float, Json]]:
    return [(left + _PANEL * (at + 0.5) / len(rows), row) for at, row in enumerate(rows)]


def _level(value: float, ceiling: float) -> float:
    return _BASE - (_BASE - _TOP) * value / ceiling
