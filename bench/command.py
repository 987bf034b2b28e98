"""What the benchmarks' commands share: options, progress, errors and exit codes."""

import argparse
import gc
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from routeseal.base.errors import RoutesealError


def parser(
    module: str, about: str | None, example: str | None = None, *, rounds: int | None = None
) -> argparse.ArgumentParser:
    """With `rounds`, it has that option, and this is its default."""
    made = argparse.ArgumentParser(
        prog=f"python -m {module}", description=about, epilog=example and f"Example: {example}"
    )
    if rounds is not None:
        made.add_argument("--rounds", type=positive, default=rounds, help=f"default: {rounds}")
    return made


def positive(typed: str) -> int:
    if (number := int(typed)) < 1:
        raise argparse.ArgumentTypeError("it should be 1 or more")
    return number


def run(main: Callable[[], None]) -> None:
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # tidy up as after Ctrl-C
    gc.disable()  # a collection would hold up the sink's clock
    try:
        main()
    except RoutesealError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(error.exit_code)
    except KeyboardInterrupt:
        sys.exit(130)


@contextmanager
def step(name: str, number: int, rounds: int) -> Iterator[None]:
    """Shows progress, and puts `name` before any error."""
    if sys.stderr.isatty():
        print(f"round {number} of {rounds}: {name}", file=sys.stderr)
    try:
        yield
    except RoutesealError as error:
        raise RoutesealError(f"{name}: {error}") from None
