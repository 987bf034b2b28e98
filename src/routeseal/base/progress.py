"""A progress bar on standard error, drawn only if that is a terminal."""

import shutil
import sys
from time import monotonic

from routeseal.base.files import MEGABYTE
from routeseal.base.text import duration, printable

_QUIET_SECONDS = 0.2  # before the first drawing, and between two
_WIDTH = 20


class Progress:
    def __init__(self, total: int | None, *, wanted: bool = True) -> None:
        """`total` is in bytes, or None if it is unknown."""
        self._total, self._done = total, 0
        self._on = wanted and sys.stderr is not None and sys.stderr.isatty()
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
        self._draw(f"{line}  {printable(name)}"[: shutil.get_terminal_size().columns - 1])

    def clear(self) -> None:
        if self._drawn != self._start:
            self._draw("")

    def _draw(self, line: str) -> None:
        print(f"\r{line}\x1b[K", end="", file=sys.stderr, flush=True)
