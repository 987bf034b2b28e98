"""Section V-B of the TBGP paper, on pieces of an AS graph. See docs/converge.md."""

from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from bench import command, page
from bench.summary import table
from routeseal.base.errors import RoutesealError
from routeseal.lab.converge.costs import BUNDLED, read_costs
from routeseal.lab.converge.piece import read_piece
from routeseal.lab.converge.results import Comparison, Conditions
from routeseal.lab.converge.study import compare
from routeseal.report.converge_text import FIGURES, cell, ending

PAGE = page.PAGE.with_name("converge.md")
SCHEMES = {"tbgp": "TBGP", "sbgp": "S-BGP", "sbgp-sa": "S-A"}
ROUNDS = {10: (20, 3), 29: (6, 2), 110: (3, 1), 208: (1, 1)}  # with MRAI, which is noisy; without

# What the paper's text reports.
_TIMES = {
    10: {"tbgp": "+7%"},
    29: {"tbgp": "+10%"},
    110: {"tbgp": "+4%", "sbgp": "over +200%", "sbgp-sa": "+9%"},
    208: {"tbgp": "+0%"},
}
_SIZES_AT = 110
_SIZES = {
    "none": ("36 B", "9 kB"),
    "tbgp": ("+96%", "about +110%"),
    "sbgp": ("+763%", "+1,140%"),
    "sbgp-sa": ("", ""),
}


def measure(topology: Path, repeat: int, size: int) -> list[Comparison]:
    grid = [
        Conditions(mrai, read_costs(costs), rounds * repeat)
        for mrai, rounds in zip((30, 0), ROUNDS[size], strict=True)
        for costs in reversed(BUNDLED)
    ]
    found = compare(read_piece(topology, size), [(each,) for each in SCHEMES], grid)
    for each in found:
        if any(result.wrong_routes for result in each.results):
            raise RoutesealError(f"{size} ASes: {ending(each)}")
    return found


def render(by_size: Sequence[list[Comparison]]) -> str:
    """Text that is also Markdown."""
    pieces = [["ASes and prefixes", "Links", "Restarts", "Its sessions", "UPDATEs of plain BGP"]]
    for found, *_ in by_size:
        facts = f"{found.links:,}", f"AS{found.restarted}", str(found.sessions)
        pieces.append([str(found.ases), *facts, cell(found, found.results[0], FIGURES[1])])
    parts = ["The pieces:", table(pieces)]
    for column in zip(*by_size, strict=True):
        parts += _times(column)
    for found, *_ in by_size:
        if found.ases == _SIZES_AT:
            parts += _sizes(found)
    return "\n\n".join(parts)


def _times(column: Sequence[Comparison]) -> Iterator[str]:
    conditions = column[0].conditions
    whose = "the paper's" if conditions.costs.name == "paper" else "today's"
    as_published = conditions.mrai and conditions.costs.name == "paper"
    rows = [["ASes", "Rounds", "Plain BGP", *SCHEMES.values()]]
    for found in column:
        plain, *others = found.results
        row = [str(found.ases), str(found.conditions.rounds), cell(found, plain, FIGURES[0])]
        for each in others:
            theirs = as_published and _TIMES.get(found.ases, {}).get(each.scheme)
            row.append(cell(found, each, FIGURES[0]) + (f", paper: {theirs}" if theirs else ""))
        rows.append(row)
    yield f"Convergence with MRAI at {conditions.mrai:g} s and {whose} costs:"
    yield table(rows)


def _sizes(found: Comparison) -> Iterator[str]:
    updates, message, memory = FIGURES[1:]
    rows = [["Scheme", updates.title, message.title, "Paper", memory.title, "Paper"]]
    for each in found.results:
        sent, size, held = (cell(found, each, figure) for figure in FIGURES[1:])
        their_size, their_held = _SIZES[each.scheme]
        rows.append(
            [SCHEMES.get(each.scheme, "Plain BGP"), sent, size, their_size, held, their_held]
        )
    yield f"Messages and memory of {found.ases} ASes, with MRAI at 30 s and the paper's costs:"
    yield table(rows)


def main() -> None:
    parser = command.parser("bench.converge", __doc__)
    parser.add_argument("topology", type=Path, help="CAIDA's 20040101.as-rel.txt")
    parser.add_argument("--ases", nargs="+", type=int, choices=ROUNDS, default=ROUNDS)
    parser.add_argument(
        "--repeat", type=command.positive, default=1, help="so many times the rounds"
    )
    parser.add_argument("--docs", action="store_true", help="also update docs/converge.md")
    options = parser.parse_args()
    with ProcessPoolExecutor(2) as pool:  # the largest takes as long as the others together
        work = partial(measure, options.topology, options.repeat)
        by_size = list(pool.map(work, sorted(set(options.ases), reverse=True)))
    print(text := render(by_size[::-1]))
    if options.docs:
        page.publish("bench-converge", text, PAGE)


if __name__ == "__main__":
    command.run(main)
