"""Schemes side by side, under one or more conditions."""

import gc
import signal
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TypeVar

from routeseal.base.errors import RoutesealError
from routeseal.lab.converge.piece import Piece
from routeseal.lab.converge.restart import Restart
from routeseal.lab.converge.results import Comparison, Conditions, Result
from routeseal.schemes.registry import NONE

T = TypeVar("T")


def compare(
    piece: Piece,
    schemes: Sequence[tuple[str, ...]],
    grid: Sequence[Conditions],
    progress: Callable[[str], None] = lambda _: None,
) -> list[Comparison]:
    """One comparison for each of the conditions. Plain BGP always runs, and comes first."""
    piece.right_paths  # noqa: B018 (worked out once, before any fork)
    found = [_measure(piece, each, grid, progress) for each in dict.fromkeys([(), *schemes])]
    sessions = len(piece.graph.neighbors[piece.restarted])
    facts = piece.title, len(piece.prefixes), piece.links, piece.restarted, sessions
    return [
        Comparison(*facts, conditions, results)
        for conditions, *results in zip(grid, *found, strict=True)
    ]


def _measure(
    piece: Piece,
    schemes: tuple[str, ...],
    grid: Sequence[Conditions],
    progress: Callable[[str], None],
) -> list[Result]:
    """The first steady state costs the most, so it is reached once, and each round gets a copy."""
    name = "+".join(schemes) or NONE
    progress(f"{name}: setting up")
    gc.collect()  # the routers of the scheme before
    results = []
    with ExitStack() as stack:
        folder = stack.enter_context(TemporaryDirectory(prefix="routeseal-converge-"))
        restart = Restart(piece, schemes, Path(folder))
        stack.enter_context(restart.meter.installed())
        restart.prepare()
        for conditions in grid:
            results.append(Result(name, []))
            for number in range(1, conditions.rounds + 1):
                progress(f"{name}: round {number} of {conditions.rounds}")
                try:
                    results[-1].rounds.append(_in_a_copy(partial(restart.run, conditions, number)))
                except RoutesealError as error:
                    raise RoutesealError(f"{name}: {error}") from None
    return results


def _in_a_copy(work: Callable[[], T]) -> T:
    """Of this process, which the work therefore leaves as it was."""
    context = get_context("fork")
    ours, theirs = context.Pipe(duplex=False)

    def answer() -> None:
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # its parent ends it
        gc.disable()  # a collection would touch, and so copy, every page
        try:
            theirs.send(work())
        except RoutesealError as error:
            theirs.send(error)

    child = context.Process(target=answer)
    child.start()
    theirs.close()
    try:
        outcome: T | RoutesealError = ours.recv()
    except EOFError:
        raise RoutesealError("a round's process died; it may have run out of memory") from None
    finally:
        ours.close()
        child.kill()
        child.join()
    if isinstance(outcome, RoutesealError):
        raise outcome
    return outcome
