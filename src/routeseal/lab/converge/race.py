"""One timed run: what is on the links, whose turn is next, and the totals."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping
from heapq import heappop, heappush
from itertools import count

from routeseal.router.router import Router
from routeseal.router.session import Session
from routeseal.schemes.verdict import NEVER
from routeseal.wire.messages import EXTENDED_SIZE, HEADER_SIZE, Framer, Kind

_END_OF_RIB = bytes(4)


class Race:
    def __init__(
        self, microseconds: Mapping[str, float], delay: Callable[[int, int], float], mrai: float
    ) -> None:
        self.operations: Counter[str] = Counter()
        self.update_bytes = 0
        self.last_update_at = 0.0  # when its receiver was done with it
        self._microseconds, self._delay, self._mrai = microseconds, delay, mrai
        self._numbers = count()  # what is due at the same time goes in the order of asking
        self._inboxes = defaultdict[Router, list[tuple[float, int, Session, bytes]]](list)
        self._turns: list[tuple[float, int, Router]] = []
        self._next_turn: dict[Router, float] = {}
        self._busy_until: dict[Router, float] = {}

    def turns(self) -> Iterator[tuple[float, Router]]:
        while self._turns:
            time, _, router = heappop(self._turns)
            if self._next_turn.get(router) == time:
                del self._next_turn[router]
                yield time, router

    def wake(self, router: Router, time: float) -> None:
        time = max(time, self._busy_until.get(router, 0))
        if time < self._next_turn.get(router, NEVER):
            self._next_turn[router] = time
            heappush(self._turns, (time, next(self._numbers), router))

    def post(self, sender: Router, peer: Router, far_end: Session, data: bytes, now: float) -> None:
        arrival = now + self._delay(sender.config.asn, peer.config.asn)
        heappush(self._inboxes[peer], (arrival, next(self._numbers), far_end, data))
        self.wake(peer, arrival)

    def hand_over(self, router: Router, now: float) -> int:
        """Feed it what has arrived. Returns the number of UPDATEs in that."""
        inbox, framer, updates = self._inboxes[router], Framer(EXTENDED_SIZE), 0
        while inbox and inbox[0][0] <= now:
            _, _, session, data = heappop(inbox)
            session.feed(data)
            framer.feed(data)
        for kind, body in iter(framer.next, None):
            if kind is Kind.UPDATE and body != _END_OF_RIB:
                updates += 1
                self.update_bytes += HEADER_SIZE + len(body)
        return updates

    def charge(self, work: Counter[str]) -> float:
        """In seconds."""
        self.operations.update(work)
        return sum(self._microseconds[each] * work[each] for each in sorted(work)) / 1e6

    def rest(self, router: Router, now: float, *, had_updates: bool) -> None:
        if had_updates:
            self.last_update_at = max(self.last_update_at, now)
        self._busy_until[router] = now
        if inbox := self._inboxes[router]:
            self.wake(router, inbox[0][0])
        if (deadline := router.deadline) <= now + self._mrai:  # a later one is some renewal
            self.wake(router, deadline)
