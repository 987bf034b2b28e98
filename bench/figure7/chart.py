"""The figure as SVG: a cumulative distribution for each scheme, over a logarithmic axis."""

from bisect import bisect
from collections.abc import Iterator
from math import ceil, floor, log10

from bench.figure7.summary import SBGP, SPV, UNPACKED
from bench.summary import Json
from bench.svg import BLUE, GREY, ORANGE, picture, text

_COLOURS = {SPV: ORANGE, SBGP: BLUE, UNPACKED: GREY}
_WIDTH, _HEIGHT = 900, 460
_LEFT, _RIGHT, _TOP, _BASE = 80, 870, 56, 400
_TITLE = "Share of a CPU needed in each second: SPV, and S-BGP with RSA-1024"


def chart(summary: Json) -> str:
    """The vertical axis starts just below the share of seconds that cost nothing."""
    series = {name: own["busy_seconds"] for name, own in summary["series"].items()}
    seconds, costs = summary["seconds"], [each for some in series.values() for each in some]
    decades = range(floor(log10(min(costs))), max(0, ceil(log10(max(costs)))) + 1)
    lowest: int = floor(10 * (1 - len(series[SPV]) / seconds))  # in tenths

    def across(power: float) -> float:
        return _LEFT + (_RIGHT - _LEFT) * (power - decades[0]) / (len(decades) - 1)

    def up(share: float) -> float:
        return _BASE - (_BASE - _TOP) * (10 * share - lowest) / (10 - lowest)

    def grid() -> Iterator[str]:
        for power in decades:
            yield f'<path d="M{across(power):.1f} {_TOP}V{_BASE}" stroke="#ddd"/>'
            yield text(across(power), _BASE + 20, f"{10.0 ** (power + 2):g}%")
        for share in (each / 10 for each in range(lowest, 11)):
            yield f'<path d="M{_LEFT} {up(share):.1f}H{_RIGHT}" stroke="#ddd"/>'
            yield text(_LEFT - 8, up(share) + 4, f"{share:.1f}", 'text-anchor="end"')

    def curve(busy: list[float]) -> str:
        steps = (_RIGHT - _LEFT) // 2
        powers = (decades[0] + (len(decades) - 1) * at / steps for at in range(steps + 1))
        shares = ((p, 1 - (len(busy) - bisect(busy, 10**p)) / seconds) for p in powers)
        return " ".join(f"{across(power):.0f},{up(share):.1f}" for power, share in shares)

    shapes = [
        text(20, 28, _TITLE, 'text-anchor="start" font-size="16"'),
        *grid(),
        text((_LEFT + _RIGHT) / 2, _BASE + 44, "Share of one CPU"),
        text(-(_TOP + _BASE) / 2, 30, "Cumulative probability", 'transform="rotate(-90)"'),
    ]
    for number, (name, colour) in enumerate(_COLOURS.items()):
        pen, x, y = f'stroke="{colour}" stroke-width="2"', _RIGHT - 250, _BASE - 70 + 22 * number
        shapes += [
            f'<polyline points="{curve(series[name])}" fill="none" {pen}/>',
            f'<path d="M{x} {y}h28" {pen}/>',
            text(x + 36, y + 4, name, 'text-anchor="start"'),
        ]
    return picture(_TITLE, _WIDTH, _HEIGHT, shapes)
