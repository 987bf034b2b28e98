"""What commands that run for a while share: progress, and a tidy end."""

import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import typer


@contextmanager
def progress_line() -> Iterator[Callable[[str], None]]:
    def show(text: str) -> None:
        if sys.stderr.isatty():
            typer.echo(f"\x1b[K{text}\r", nl=False, err=True)

    try:
        yield show
    finally:
        show("")


@contextmanager
def ending_as_by_ctrl_c() -> Iterator[None]:
    """So that the routers are stopped and their files removed, however the lab is told to end."""
    before = {signal.SIGINT: signal.signal(signal.SIGINT, signal.default_int_handler)}
    for number in (signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(number) != signal.SIG_IGN:  # as under nohup
            before[number] = signal.signal(number, lambda *_: signal.raise_signal(signal.SIGINT))
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
