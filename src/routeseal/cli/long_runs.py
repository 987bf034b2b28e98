"""What commands that run for a while share: a check beforehand, progress, and a tidy end."""

import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import typer

from routeseal.base import files
from routeseal.base.errors import InputError
from routeseal.base.text import decode, may_give_way

_LARGEST_PAGE = 256 * files.MEGABYTE


def check_page(page: Path | None) -> None:
    """Refuses an --html that would replace something else."""
    if page is None or not files.stamp(page):
        return
    if page.is_dir() or (
        page.is_file() and not may_give_way(decode(files.read(page, _LARGEST_PAGE)), "<")
    ):
        raise InputError(f"--html: {page} exists and is not a page; choose another name")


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
