"""What keeps one neighbour, or one AS, from taking the router's time from the others."""

from collections.abc import Callable, Collection, Iterator
from typing import TypeVar

from routeseal.base.cache import Cache
from routeseal.schemes.protocol import Change
from routeseal.schemes.verdict import NEVER

T = TypeVar("T")
Stopwatch = Callable[[], float]

LONGEST_ROUND = 0.05  # seconds, after which no further turn starts
TURN_BYTES = 32 << 10
MOST_FAILURES_A_TURN, SHORT_TURNS, SHORT_TURN_BYTES = 100, 1000, 2 << 10
MOST_FAILURES_A_SECOND, MOST_FAILURES_AT_ONCE = 2000, 10_000
MOST_CHANGES_AT_ONCE, CHANGE_SECONDS = 64, 60  # of one AS's objects, and then one so often
_GRACE = MOST_FAILURES_AT_ONCE / MOST_FAILURES_A_SECOND


class Rota:
    """Turns in a fixed order. Whoever a round has no time for is first in the next."""

    def __init__(self) -> None:
        self._first = 0

    def round(self, takers: Collection[T], stopwatch: Stopwatch) -> Iterator[tuple[T, bool]]:
        """Each, and whether there is still time for its turn."""
        order, first, self._first = list(takers), self._first, 0
        end, in_time = stopwatch() + LONGEST_ROUND, True
        for at in range(first, first + len(order)):
            yield order[at % len(order)], in_time
            if in_time and stopwatch() >= end:
                in_time, self._first = False, (at + 1) % len(order)


class Portion:
    """The bytes for a turn. Failed checks make a byte cost many times more, so it shrinks."""

    def __init__(self) -> None:
        self._short_turns = 0

    @property
    def size(self) -> int:
        return SHORT_TURN_BYTES if self._short_turns else TURN_BYTES

    def taken(self, failures: int) -> None:
        costly = failures > MOST_FAILURES_A_TURN
        self._short_turns = SHORT_TURNS if costly else max(self._short_turns - 1, 0)


class Allowance:
    """Of signature checks that fail. A neighbour that has used it up is not read for a while."""

    def __init__(self) -> None:
        self.resumes_at = 0.0

    def charge(self, failures: int, now: float) -> None:
        self.resumes_at = max(self.resumes_at, now - _GRACE) + failures / MOST_FAILURES_A_SECOND


class Damper:
    """An AS can sign new objects at will, and each may cost a pass over the table or a re-signing.

    Its objects count at once for routes that arrive. Only the routes that we hold wait.
    """

    def __init__(self) -> None:
        self.deadline = NEVER
        self._held = Change()
        self._paid_until: Cache[int, float] = Cache(1 << 18)  # by AS

    def holds(self, change: Change, now: float) -> bool:
        """A change also names bystanders, so the quietest AS of those that it names pays."""
        if change.everything or not change.ases:
            return False
        paid_until, asn = min((self._paid_until.get(each, 0.0), each) for each in change.ases)
        paid_until = max(paid_until, now - MOST_CHANGES_AT_ONCE * CHANGE_SECONDS) + CHANGE_SECONDS
        if paid_until <= now:
            self._paid_until.keep(asn, paid_until)
            return False
        self._held.ases |= change.ases
        self._held.prefixes |= change.prefixes
        self._held.resign |= change.resign
        self.deadline = min(self.deadline, now + CHANGE_SECONDS)
        return True

    def release(self) -> Change:
        held, self._held, self.deadline = self._held, Change(), NEVER
        return held

    def clock_stepped(self, seconds: float) -> None:
        self.deadline += seconds
        self._paid_until.clear()
