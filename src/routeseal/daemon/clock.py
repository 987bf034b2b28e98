"""The time of day, which someone may set at any moment."""

import time
from collections.abc import Callable

_LEAST_STEP = 1.0


class Clock:
    """It reports a step before it gives a time from after it, so no timer is shifted twice."""

    def __init__(
        self, stepped: Callable[[float, float], None], read: Callable[[], float] | None = None
    ) -> None:
        """`stepped` is given the step in seconds, and the new time."""
        self._stepped, self._read = stepped, read or time.time
        self._offset = self._read() - time.monotonic()

    def __call__(self) -> float:
        now, before = self._read(), self._offset
        self._offset = now - time.monotonic()
        if abs(step := self._offset - before) > _LEAST_STEP:
            self._stepped(step, now)
        return now
