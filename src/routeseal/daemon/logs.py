"""Logging, one line an event, that no neighbour can turn against the daemon."""

import json
import logging
import os
import queue
import threading
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress

from routeseal.base.text import count, printable, utc
from routeseal.router.config import Logging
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
            _log(line)

    def flush(self) -> None:
        """Call it now and then, or the count of a flood waits for the next line."""
        if time.monotonic() >= self._window_end:
            self.close()
            self._window_end = time.monotonic() + _WINDOW

    def close(self) -> None:
        for topic, lines in self._counts.items():
            if topic and (more := lines - _LINES_A_WINDOW) > 0:
                _log(Log(f"{topic}: left out {count(more, 'line')}", topic=topic))
        self._counts.clear()


def _log(line: Log) -> None:
    logger.log(line.level, "%s", printable(line.text[:_LONGEST_LINE]), extra={"topic": line.topic})


class StderrHandler(logging.Handler):
    """Writes from a thread, so that a pipe that nobody reads costs lines and not sessions."""

    def __init__(self, settings: Logging) -> None:
        super().__init__()
        self.settings = settings  # may be changed at any time
        self._lines: queue.Queue[str | None] = queue.Queue(_MOST_WAITING)
        self._lost = 0
        self._writer = threading.Thread(target=self._write, daemon=True)
        self._writer.start()

    def emit(self, record: logging.LogRecord) -> None:
        level, topic = record.levelname.lower(), getattr(record, "topic", "")
        lines = self._line(record.created, level, topic, self.format(record))
        if self._lost:
            loss = f"log: left out {count(self._lost, 'line')}, since stderr was not read"
            lines = self._line(record.created, "warning", "log", loss) + lines
        try:
            self._lines.put_nowait(lines)
            self._lost = 0
        except queue.Full:
            self._lost += 1

    def close(self) -> None:
        with suppress(queue.Full):
            self._lines.put_nowait(None)
        self._writer.join(1)
        super().close()

    def _line(self, at: float, level: str, topic: str, text: str) -> str:
        text = printable(text)  # a library's traceback, too, is one line
        if self.settings.format == "text":
            return f"{utc(at)} {level}: {text}\n"
        event = {"time": round(at, 3), "level": level, "topic": topic or None, "message": text}
        return json.dumps(event) + "\n"

    def _write(self) -> None:
        while (line := self._lines.get()) is not None:
            with suppress(OSError):
                os.write(2, line.encode(errors="replace"))


@contextmanager
def logging_to_stderr(settings: Logging | None = None) -> Iterator[StderrHandler]:
    with closing(StderrHandler(settings or Logging())) as handler:
        logging.basicConfig(handlers=[handler], level=logging.INFO, format="%(message)s")
        logging.captureWarnings(True)
        yield handler
