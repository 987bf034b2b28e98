"""The CPU time of a router and of the services that it has started, on Linux."""

import time
from contextlib import suppress
from pathlib import Path


class Meter:
    def __init__(self, router: int) -> None:
        self._router, self.services = router, _children(router)

    def read(self) -> tuple[float, float]:
        """Seconds used so far by the router, and by its services."""
        return _cpu_seconds(self._router), sum(map(_cpu_seconds, self.services))


def _cpu_seconds(pid: int) -> float:
    """Of all threads, by clock_getcpuclockid(3)'s clock. /proc counts in steps of 10 ms."""
    return time.clock_gettime(~pid << 3 | 2)


def _children(parent: int) -> list[int]:
    found = []
    for stat in Path("/proc").glob("[0-9]*/stat"):
        with suppress(OSError):  # it has ended since
            if int(stat.read_bytes().rpartition(b")")[2].split()[1]) == parent:
                found.append(int(stat.parent.name))
    return found
