"""How soon a short command is done, beside an empty typer program. See docs/performance.md."""

import sys
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from bench import audit
from bench.delay import watched
from bench.peers import dial
from bench.routers import ROUTER, SINK, SINK_ASN
from bench.targets import Options, Row, compare
from routeseal.base.errors import RoutesealError

EMPTY = "import typer\n\napp = typer.Typer()\n\n\n@app.command()\ndef main(): ...\n\n\napp()\n"
_TURNS = 9  # in a round, after one that warms the caches


def seconds(words: list[str | Path], expected: bytes) -> float:
    cost, printed = audit.run(*words)
    if expected not in printed:
        raise RoutesealError(f"{words[1]} did not print {expected.decode()}")
    return cost.wall_s


def rows(options: Options) -> list[Row]:
    ours = Path(sys.executable).with_name("routeseal")
    with (
        TemporaryDirectory(prefix="routeseal-bench-") as folder,
        watched() as (port, socket),
        dial(SINK, SINK_ASN, (ROUTER, port)),
    ):
        (empty := Path(folder) / "empty.py").write_text(EMPTY)

        def turn() -> tuple[float, float, float]:
            return (
                seconds([sys.executable, empty], b""),
                seconds([ours, "--help"], b"Commands:"),
                seconds([ours, "show", "neighbors", "-s", socket], SINK.encode()),
            )

        def medians() -> list[float]:
            turn()
            turns = [turn() for _ in range(_TURNS)]
            return [1000 * median(each) for each in zip(*turns, strict=True)]

        theirs, *own = zip(*(medians() for _ in range(options.rounds)), strict=True)
    return [
        compare(
            f"`routeseal {words}`", times, "Empty typer program", theirs, "{:.0f} ms", at_most=2
        )
        for words, times in zip(("--help", "show neighbors"), own, strict=True)
    ]
