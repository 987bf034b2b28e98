"""Attacker success against adoption, with a panel for each attack."""

from collections import Counter
from math import ceil, nan
from textwrap import fill
from typing import Any

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from routeseal.report import charts
from routeseal.report import sim_words as words
from routeseal.report.sim_words import Series
from routeseal.sim.results import Simulation

_SUCCESS = "ASes that reach the attacker"
_LABEL_WIDTH = 26  # characters
_LINE, _ENTRY, _MARGINS = 0.15, 0.08, 0.9  # inches: for a line of a label, a label, and a panel
_TICKS = MaxNLocator(6, steps=[1, 2, 5, 10])
_PLAIN = {"color": charts.GREY, "marker": "x", "linestyle": ":"}

Pens = dict[str, dict[str, Any]]


def render(simulation: Simulation, form: charts.Format, *, titled: bool = True) -> bytes:
    """Without the title it is for a page that says the same."""
    panels = words.by_attack(simulation)
    levels = {each.adoption for each in simulation.results}
    columns = 2 if len(panels) > 1 else 1
    rows = ceil(len(panels) / columns)
    least = 3.2 if len(levels) > 1 else 1.5
    height = max(least, *(_height(each, bars=len(levels) == 1) for each in panels.values()))
    width = 12 if columns == 2 else 8
    title = _title(simulation, width * 13) if titled else ""
    pens = _pens(panels)
    with charts.canvas(width, rows * height + 0.2 * len(title.splitlines())) as figure:
        if title:
            figure.suptitle(title, x=0.01, ha="left", fontsize=9, color=charts.GREY)
        for number, (attack, all_series) in enumerate(panels.items(), 1):
            axes = figure.add_subplot(rows, columns, number, title=attack)
            if not any(each.measured for each in all_series):
                axes.set_axis_off()
                axes.text(0, 0.9, words.why_empty(all_series[0]), color=charts.GREY)
            elif len(levels) > 1:
                _curves(axes, all_series, pens, _top(all_series))
            else:
                _bars(axes, all_series, pens, _top(all_series))
        return charts.image(figure, form)


def _curves(axes: Axes, all_series: list[Series], pens: Pens, top: float) -> None:
    for series in all_series:
        pen, levels = pens[series.schemes[0]], [each.adoption for each in series.results]
        shares = [nan if e.attacker_share is None else e.attacker_share for e in series.results]
        lows, highs = zip(
            *(each.attacker_share_interval or (nan, nan) for each in series.results), strict=True
        )
        axes.fill_between(levels, lows, highs, color=pen["color"], alpha=0.13, linewidth=0)
        axes.plot(levels, shares, label=_label(series), **pen)
    axes.set(xlabel="Adoption", ylabel=_SUCCESS, ylim=(-0.03 * top, 1.03 * top))
    axes.xaxis.set_major_formatter(_percent)
    axes.locator_params(steps=[1, 2, 5, 10])
    axes.yaxis.set_major_formatter(_percent)
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), borderaxespad=0.3, handlelength=2.6)


def _bars(axes: Axes, all_series: list[Series], pens: Pens, top: float) -> None:
    """One level of adoption makes no curve."""
    for place, series in enumerate(all_series):
        (result,) = series.results
        end = share = result.attacker_share or 0
        axes.barh(place, share, 0.6, color=pens[series.schemes[0]]["color"], alpha=0.6)
        if bounds := result.attacker_share_interval:
            axes.plot(bounds, (place, place), color="black", linewidth=1, marker="|")
            end = bounds[1]
        if result.trials:
            axes.text(end + 0.015 * top, place, words.success(result), va="center")
    axes.set_yticks(range(len(all_series)), map(_label, all_series))
    axes.set_xlabel(f"{_SUCCESS}, at {words.level(result)} adoption")
    axes.set_xticks([each for each in _TICKS.tick_values(0, top) if each <= 1])
    axes.set(xlim=(0, 1.16 * top), ylim=(len(all_series) - 0.4, -0.6))
    axes.xaxis.set_major_formatter(_percent)
    axes.grid(False, axis="y")


def _label(series: Series) -> str:
    note = "" if series.measured else f" ({words.why_empty(series)})"
    return fill(series.label + note, _LABEL_WIDTH, break_on_hyphens=False)


def _height(all_series: list[Series], *, bars: bool) -> float:
    """That its labels need. Bars are evenly spaced, so each takes the room of the tallest."""
    heights = [_ENTRY + _LINE * len(_label(each).splitlines()) for each in all_series]
    return _MARGINS + (len(heights) * max(heights) if bars else sum(heights))


def _pens(panels: dict[str, list[Series]]) -> Pens:
    """A line has its first scheme's pen in every panel. Only the rarest repeat a colour."""
    firsts = Counter(series.schemes[0] for each in panels.values() for series in each)
    del firsts["none"]
    pens = {scheme: charts.pen(at) for at, (scheme, _) in enumerate(firsts.most_common())}
    return pens | {"none": _PLAIN}


def _top(all_series: list[Series]) -> float:
    """Each panel has its own scale, or a subprefix hijack's would flatten all the others."""
    results = (each for series in all_series for each in series.results)
    return max(max(e.attacker_share_interval or [e.attacker_share or 0]) for e in results) or 1


def _title(simulation: Simulation, width: int) -> str:
    has_intervals = any(each.attacker_share_interval for each in simulation.results)
    key = ["Means, with 95% intervals."] * has_intervals
    first = " ".join([f"{words.graph(simulation)}.", *words.caveats(simulation), *key])
    return "\n".join(fill(each, width) for each in (first, words.method(simulation)))


def _percent(share: float, _place: float) -> str:
    return f"{round(100 * share, 6) + 0:g}%"
