"""What `converge` found, as one page of bars."""

from typing import NamedTuple

from routeseal.lab.converge.costs import OPERATIONS
from routeseal.lab.converge.results import Comparison
from routeseal.report import converge_text as words
from routeseal.report.pages import fill


class _Bar(NamedTuple):
    scheme: str
    width: float  # in per cent, as are the marks
    marks: list[float]  # one for each round
    text: str


def page(found: Comparison) -> str:
    return fill(
        "converge.html.jinja",
        found=found,
        setting=words.setting(found),
        ending=words.ending(found),
        charts={figure.title: _bars(found, figure) for figure in words.FIGURES},
        operations=[e for e in OPERATIONS if any(result.performed(e) for result in found.results)],
    )


def _bars(found: Comparison, figure: words.Figure) -> list[_Bar]:
    rounds = [[getattr(each, figure.name) for each in result.rounds] for result in found.results]
    scale = 100 / (max(map(max, rounds)) or 1)
    return [
        _Bar(
            result.scheme,
            round(result.mean(figure.name) * scale, 2),
            sorted({round(each * scale, 1) for each in values}),
            words.cell(found, result, figure),
        )
        for result, values in zip(found.results, rounds, strict=True)
    ]
