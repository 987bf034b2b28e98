"""Logging that no neighbour can turn against the daemon."""

import logging
import os
import queue
import threading
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress

from routeseal.base.text import count, printable, utc
from routeseal.router.events import Log

logger = logging.getLogger("routeseal")

_WINDOW = 10.0
_LINES_A_WINDOW = 20  # for each topic
_LONGEST_LINE = 9000  # holds a standard message in hex
_MOST_WAITING = 1000


class Throttle:
    """Passes lines to the logger, so many a topic at a time, and says how many it left out."""

    def __init__(self) -> None:
        self._counts: Counter[str] = Counter()
        self._window_end = 0.0

    def __call__(self, line: Log) -> None:
        self.flush()
        self._counts[line.topic] += 1
        if not line.topic or self._counts[line.topic] <= _LINES_A_WINDOW:
            logger.log(line.level, "%s", printable(line.text[:_LONGEST_LINE]))

    def flush(self) -> None:
        if time.monotonic() >= self._window_end:
            for topic, lines in self._counts.items():
                if topic and lines > _LINES_A_WINDOW:
                    logger.warning("%s: left out %s", topic, count(lines - _LINES_A_WINDOW, "line"))
            self._counts.clear()
            self._window_end = time.monotonic() + _WINDOW


class StderrHandler(logging.Handler):
    """Writes from a thread, so that a pipe that nobody reads costs lines and not sessions."""

    def __init__(self) -> None:
        super().__init__()
        self._lines: queue.Queue[str | None] = queue.Queue(_MOST_WAITING)
        self._writer = threading.Thread(target=self._write, daemon=True)
        self._writer.start()

    def emit(self, record: logging.LogRecord) -> None:
        self._put(f"{utc(record.created)} {record.levelname.lower()}: {self.format(record)}\n")

    def close(self) -> None:
        self._put(None)
        self._writer.join(1)
        super().close()

    def _put(self, line: str | None) -> None:
        with suppress(queue.Full):
            self._lines.put_nowait(line)

    def _write(self) -> None:
        while (line := self._lines.get()) is not None:
            with suppress(OSError):
                os.write(2, line.encode(errors="replace"))


@contextmanager
def logging_to_stderr() -> Iterator[None]:
    with closing(StderrHandler()) as handler:
        logging.basicConfig(handlers=[handler], level=logging.INFO, format="%(message)s")
        yield
