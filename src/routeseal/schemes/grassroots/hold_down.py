"""Self-signed keys that wait: each must come with every preferred route for the whole time."""

from collections import Counter
from itertools import takewhile
from typing import NamedTuple

from routeseal.schemes.verdict import NEVER
from routeseal.trust.grassroots.certificates import Claim
from routeseal.wire.prefix import Prefix

_LONGEST_TICK = 60.0


class _Pending(NamedTuple):
    key: bytes
    started: float  # on the watch's own clock
    neighbor: int


class HoldDown:
    """Its clock counts only time that it has seen pass. A restart is a gap: it stores nothing."""

    def __init__(self, seconds: int, limit: int) -> None:
        self.pending: dict[Prefix, _Pending] = {}  # oldest first
        self.turned_away: set[int] = set()  # neighbours that have met the limit
        self._seconds, self._limit = seconds, limit
        self.tick = min(_LONGEST_TICK, seconds / 10)
        self._counts: Counter[int] = Counter()
        self.watched = 0.0  # its clock
        self._looked_at = -NEVER
        self._due_at = NEVER

    @property
    def deadline(self) -> float:
        return self._due_at if self.pending or self.turned_away else NEVER

    def see(self, prefix: Prefix, key: bytes | None, neighbor: int, now: float) -> None:
        """The preferred route now comes with this key, or with none."""
        if (old := self.pending.get(prefix)) is not None:
            if old.key == key:
                return
            self.drop(prefix)
        if key is None:
            return
        if self._counts[neighbor] >= self._limit:
            self.turned_away.add(neighbor)
            return
        self._look(now)
        if not self.pending:
            self._due_at = now + self.tick
        self.pending[prefix] = _Pending(key, self.watched, neighbor)
        self._counts[neighbor] += 1

    def drop(self, prefix: Prefix) -> None:
        self._counts[self.pending.pop(prefix).neighbor] -= 1

    def ripe(self, now: float) -> list[Claim]:
        """They stay until they are dropped. Only at each tick, so that they come in batches."""
        self._look(now)
        if now < self._due_at <= now + self.tick:
            return []
        self._due_at = now + self.tick
        done = takewhile(lambda pair: not self._left(pair[1]), self.pending.items())
        return [Claim(prefix, each.key) for prefix, each in done]

    def room_again(self) -> bool:
        """Whether a neighbour that met the limit has since fallen to half of it."""
        relieved = {each for each in self.turned_away if self._counts[each] <= self._limit // 2}
        self.turned_away -= relieved
        return bool(relieved)

    def left(self, claim: Claim) -> float | None:
        found = self.pending.get(claim.prefix)
        return self._left(found) if found and found.key == claim.key else None

    def clock_stepped(self, seconds: float) -> None:
        self._looked_at += seconds
        self._due_at += seconds

    def _left(self, pending: _Pending) -> float:
        return max(0, pending.started + self._seconds - self.watched)

    def _look(self, now: float) -> None:
        passed, self._looked_at = now - self._looked_at, now
        if 0 < passed <= 2 * self.tick + 1:  # any longer, and we were not running
            self.watched += passed
