"""Progress on standard error, drawn only if that is a terminal."""

import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from time import monotonic

from routeseal.base.files import MEGABYTE
from routeseal.base.text import duration, printable

_QUIET_SECONDS = 0.2  # before the first drawing, and between two
_WIDTH = 20


class Progress:
    def __init__(self, total: int | None, *, wanted: bool = True) -> None:
        """`total` is in bytes, or None if it is unknown."""
        self._total, self._done = total, 0
        self._on = wanted and _on_terminal()
        self._start = self._drawn = monotonic()

    def advance(self, size: int, name: str) -> None:
        self._done += size
        if not self._on or (now := monotonic()) - self._drawn < _QUIET_SECONDS:
            return
        self._drawn = now
        line = f"{self._done / MEGABYTE:,.0f} MB"
        if self._total and self._done:
            share = min(self._done / self._total, 1)
            left = duration((now - self._start) * (1 / share - 1))
            line = f"[{'#' * int(share * _WIDTH):<{_WIDTH}}] {share:4.0%}, {left} left"
        status(f"{line}  {name}")

    def clear(self) -> None:
        if self._drawn != self._start:
            status("")


@contextmanager
def doing(what: str) -> Iterator[None]:
    """For work whose length is unknown. `status` may say more of it meanwhile."""
    status(what)
    try:
        yield
    finally:
        status("")


def status(text: str) -> None:
    """In place of the last. The cursor goes back, so that a message overwrites it too."""
    if _on_terminal():
        line = printable(text)[: shutil.get_terminal_size().columns - 1]
        print(f"\x1b[K{line}\r", end="", file=sys.stderr, flush=True)


def _on_terminal() -> bool:
    return sys.stderr is not None and sys.stderr.isatty()
