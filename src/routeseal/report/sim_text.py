"""A simulation for the terminal, within 80 columns."""

from collections.abc import Iterator, Sequence

from routeseal.report import sim_words as words
from routeseal.report.terminal import bold, wrapped
from routeseal.sim.results import Simulation

_INDENT = "    "


def lines(simulation: Simulation) -> Iterator[str]:
    for sentence in (words.graph(simulation), words.method(simulation), *words.caveats(simulation)):
        yield from wrapped(sentence)
    rows = [words.HEADINGS, *map(words.cells, simulation.results)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for attack, all_series in words.by_attack(simulation).items():
        yield from ("", bold(f"Attack: {attack}"))
        if any(each.measured for each in all_series):
            yield _row(words.HEADINGS, widths)
        for series in all_series:
            if series.measured:
                yield from wrapped(series.label, "  ")
                yield from (_row(words.cells(each), widths) for each in series.results)
            else:
                yield from wrapped(f"{series.label}: {words.why_empty(series)}", "  ")
    yield from ("", *wrapped(words.KEY))
    for each in simulation.explanations:
        yield from ("", *map(bold, wrapped(f"AS{each.asn}: {words.case(each)}")))
        for line in each.lines:
            yield from wrapped(line, "  ", _INDENT)


def _row(cells: Sequence[str], widths: list[int]) -> str:
    return _INDENT + "  ".join(map(str.rjust, cells, widths))
