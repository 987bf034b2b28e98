"""What `converge` found, in words and as a table."""

from collections.abc import Callable, Iterator
from math import sqrt
from statistics import stdev
from typing import NamedTuple

from routeseal.base.text import count, printable
from routeseal.lab.converge.results import Comparison, Result
from routeseal.report.terminal import columns


class Figure(NamedTuple):
    name: str
    title: str
    show: Callable[[float], str]


FIGURES = (
    Figure("seconds", "Convergence", lambda s: f"{s:,.{1 if s >= 10 else 3}f} s"),
    Figure("updates", "UPDATEs", "{:,.0f}".format),
    Figure("message_bytes", "Mean UPDATE", "{:,.0f} B".format),
    Figure("memory_bytes", "Routes in a router", lambda size: f"{size / 1000:,.1f} kB"),
)


def lines(found: Comparison) -> Iterator[str]:
    yield from map(printable, setting(found))
    yield ""
    rows = [["Scheme", *(each.title for each in FIGURES), "Rounds took"]]
    for result in found.results:
        cells = (cell(found, result, figure) for figure in FIGURES)
        rows.append([result.scheme, *cells, span(result)])
    yield from columns(rows)
    yield ""
    yield ending(found)


def setting(found: Comparison) -> list[str]:
    conditions, rounds = found.conditions, count(found.conditions.rounds, "round")
    return [
        f"{found.ases:,} ASes of {found.topology}, with {count(found.links, 'link')} and a prefix "
        f"each. AS{found.restarted} restarts, with {count(found.sessions, 'session')}.",
        f"MRAI {conditions.mrai:g} s. Costs: {conditions.costs.name}. "
        f"The mean of {rounds} from seed {conditions.seed}, against plain BGP.",
    ]


def cell(found: Comparison, result: Result, figure: Figure) -> str:
    shown, more = figure.show(result.mean(figure.name)), increase(found, result, figure.name)
    return f"{shown} ({more})" if more else shown


def increase(found: Comparison, result: Result, figure: str) -> str:
    """A time comes with its standard error, from the differences between like rounds."""
    plain, ratio = found.results[0], found.ratio(result, figure)
    if result is plain or ratio is None:
        return ""
    text = f"{round((ratio - 1) * 100):+,}%"
    if figure == "seconds" and len(result.rounds) > 1:
        gaps = [a.seconds - b.seconds for a, b in zip(result.rounds, plain.rounds, strict=True)]
        text += f" ±{stdev(gaps) / sqrt(len(gaps)) / plain.mean(figure) * 100:,.0f}"
    return text


def span(result: Result) -> str:
    times = [each.seconds for each in result.rounds]
    return " to ".join(dict.fromkeys(map(FIGURES[0].show, (min(times), max(times)))))


def ending(found: Comparison) -> str:
    wrong = [f"{e.wrong_routes:,} under {e.scheme}" for e in found.results if e.wrong_routes]
    if wrong:
        return f"Routes that did not end as policy says they should: {', '.join(wrong)}."
    return "In every round, each router ended with the right route to each prefix."
