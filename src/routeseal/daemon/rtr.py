"""RPKI caches on real sockets."""

from collections.abc import Callable, Sequence

from routeseal.router.events import Log
from routeseal.trust.rpki.table import Rpki
from routeseal.wire.fields import Endpoint


class Caches:
    def __init__(self, rpki: Rpki, wake: Callable[[], None], log: Callable[[Log], None]) -> None:
        self._rpki, self._wake, self._log = rpki, wake, log

    def configure(self, caches: Sequence[Endpoint]) -> None:
        """In order of preference. Those that stay keep their sessions and their data."""

    async def close(self) -> None:
        pass
