"""Trust objects in band.

Neighbours that also run routeseal are flooded with every object, in UPDATEs that have no prefix.
Other routers would drop those, so our own objects also ride on routes, which do cross them.
"""

from collections import deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress

from routeseal.router.session import Session
from routeseal.schemes.protocol import Scheme
from routeseal.schemes.verdict import NEVER
from routeseal.wire.envelope import (
    ITEM_OVERHEAD,
    OBJECTS,
    Item,
    decode_items,
    encode_envelope,
    encode_items,
)
from routeseal.wire.reader import MalformedError

PAGE_INTERVAL = 30.0  # long enough for a page to get through routers that delay and merge updates
_ROUND_INTERVAL = 3600.0  # between starts of a round of pages, at least
_FLOOD_BYTES = 16 << 10  # in one UPDATE
_UPDATE_OVERHEAD = 64
_LONGEST_QUEUE = 1 << 20


def paginate(items: Iterable[Item], room: int) -> Iterator[list[Item]]:
    """Runs of objects that each fit `room`. An object that fits no page is left out."""
    page: list[Item] = []
    used = 0
    for item in items:
        size = ITEM_OVERHEAD + len(item[1])
        if size <= room:
            if used + size > room:
                yield page
                page, used = [], 0
            page.append(item)
            used += size
    if page:
        yield page


class Courier:
    def __init__(self, schemes: Sequence[Scheme], *, floods: bool) -> None:
        self._schemes, self._floods = schemes, floods
        self._queues: dict[Session, deque[Item]] = {}
        self._credentials: list[Item] = []
        self._round_start = 0.0

    @property
    def busy(self) -> bool:
        return any(queue and not session.congested for session, queue in self._queues.items())

    def attach(self, session: Session) -> None:
        if self._floods and session.takes_carriers:
            self._queues[session] = self._everything()

    def detach(self, session: Session) -> None:
        self._queues.pop(session, None)

    def receive(self, sections: Mapping[int, bytes], now: float) -> None:
        if section := sections.get(OBJECTS):
            with suppress(MalformedError):  # objects only ever help, so damage costs no route
                objects = decode_items(section)
                for scheme in self._schemes:
                    scheme.learn(objects, now)

    def flood(self, objects: list[Item]) -> None:
        for session, queue in self._queues.items():
            queue += objects
            if len(queue) > _LONGEST_QUEUE:  # a neighbour that does not read: most are outdated
                self._queues[session] = self._everything()

    def step(self) -> None:
        for session, queue in self._queues.items():
            objects, size = [], 0
            while queue and size < _FLOOD_BYTES and not session.congested:
                objects.append(queue.popleft())
                size += len(objects[-1][1])
            for page in paginate(objects, session.codec.dialect.limit - _UPDATE_OVERHEAD):
                envelope = encode_envelope({OBJECTS: encode_items(page)})
                assert envelope is not None
                session.send(session.codec.lone_envelope(envelope))

    def riders(self, carried: bytes, room: int, now: float, *, add: bool) -> tuple[bytes, float]:
        """The objects section for a route, and when to send the route again with other objects.

        What it carried so far goes first. Then, with `add`, one page of our own objects.
        """
        try:
            riders = next(paginate(decode_items(carried), room), [])
        except MalformedError:
            riders = []
        turn_at = NEVER
        if add:
            room -= len(encode_items(riders))
            own = [item for item in self._own(now) if item not in riders]
            pages = list(paginate(own, room))
            turn = int((now - self._round_start) // PAGE_INTERVAL)
            if turn >= len(pages) and now >= self._round_start + _ROUND_INTERVAL:
                self._round_start, turn = now, 0
            if 0 <= turn < len(pages) - 1:
                turn_at = self._round_start + (turn + 1) * PAGE_INTERVAL
            riders += pages[turn if 0 <= turn < len(pages) else 0] if pages else []
        return encode_items(riders), turn_at

    def _own(self, now: float) -> list[Item]:
        credentials = [item for scheme in self._schemes for item in scheme.credentials(now)]
        if credentials != self._credentials:
            self._credentials, self._round_start = credentials, now
        return credentials

    def _everything(self) -> deque[Item]:
        return deque(item for scheme in self._schemes for item in scheme.objects())
