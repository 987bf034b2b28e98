"""The receiving side of graceful restart (RFC 4724 4.2): routes that outlive their session."""

from collections.abc import Callable, Iterable

from routeseal.router.route import Source
from routeseal.schemes.verdict import NEVER
from routeseal.wire.open import Restart
from routeseal.wire.prefix import Family

STALE_SECONDS = 360.0  # from the new session's start, if no End-of-RIB comes


class Stale:
    """One neighbour's."""

    def __init__(self, drop: Callable[[Source, Iterable[Family]], None]) -> None:
        self.source: Source | None = None
        self.deadline = NEVER
        self._drop = drop

    @property
    def count(self) -> int:
        return self.source.received if self.source else 0

    def keep(self, source: Source, restart: Restart | None, now: float) -> None:
        """A session has ended: gracefully, if its neighbour's capability is given."""
        self.drop()  # routes that were stale already do not outlive a second session
        self.source, source.stale = source, None
        self.deadline = now + restart.seconds if restart else NEVER
        self.drop(set(Family) - (restart.families if restart else set()))

    def resume(self, source: Source, restart: Restart | None, now: float) -> None:
        """The new session's routes replace the stale ones as they come."""
        self.drop(set(Family) - (restart.forwarding if restart else set()))
        if self.source is not None:
            source.stale, self.deadline = self.source, now + STALE_SECONDS

    def drop(self, families: Iterable[Family] = Family) -> None:
        if self.source is not None:
            self._drop(self.source, families)
            if not self.source.families:
                self.source, self.deadline = None, NEVER
