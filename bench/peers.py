"""The feeder and the sink. While the clock runs they only move bytes."""

import socket
import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from ipaddress import IPv4Address

from bench import bgp
from routeseal.base.errors import RoutesealError

Endpoint = tuple[str, int]

PATIENCE = 300.0  # seconds, for a load or a withdrawal
_START_SECONDS = 30.0
_QUIET_SECONDS = 0.5
_SMALL_CHUNK, _GATHER_SECONDS = 4096, 0.001


def dial(
    source: str, asn: int, router: Endpoint, offers: bytes = b"", *, wide: bool = True
) -> socket.socket:
    """A connection with an established session, as soon as the router takes one."""
    deadline = time.monotonic() + _START_SECONDS
    while True:
        try:
            with socket.create_connection(router, _START_SECONDS, (source, 0)) as connection:
                router_id = int(IPv4Address(source))
                connection.sendall(bgp.open_message(asn, router_id, offers, wide=wide))
                _expect(connection, bgp.OPEN)
                connection.sendall(bgp.frame(bgp.KEEPALIVE))
                _expect(connection, bgp.KEEPALIVE)
                return connection.dup()
        except OSError as error:
            if time.monotonic() > deadline:
                raise RoutesealError(f"no session came up from {source}: {error}") from None
            time.sleep(0.05)


def _expect(connection: socket.socket, kind: int) -> None:
    def read(size: int) -> bytes:
        data = b""
        while len(data) < size:
            if not (more := connection.recv(size - len(data))):
                raise ConnectionError("the router hung up")
            data += more
        return data

    header = read(bgp.HEADER_SIZE)
    body = read(int.from_bytes(header[16:18]) - bgp.HEADER_SIZE)
    if bgp.kind_of(header) != kind:
        raise ConnectionError(f"the router sent message {bgp.kind_of(header)}, {body.hex()}")


class Peer:
    """One end of a connection. A thread keeps all that arrives, with the time that it came."""

    def __init__(self, connection: socket.socket) -> None:
        connection.settimeout(PATIENCE)
        self._connection = connection
        self._chunks: deque[tuple[float, bytes]] = deque()
        self._sending, self._ended = threading.Lock(), threading.Event()
        self._stirred = threading.Event()  # by a chunk, or by the end
        for work in (self._record, self._keep_alive):
            threading.Thread(target=work, daemon=True).start()

    def send(self, data: bytes) -> None:
        try:
            with self._sending:
                self._connection.sendall(data)
        except OSError as error:
            raise RoutesealError(f"it did not take the feed: {error}") from None

    def close(self) -> None:
        with suppress(OSError):
            self._connection.shutdown(socket.SHUT_RDWR)
        self._ended.wait()
        self._connection.close()

    def _keep_alive(self) -> None:
        with suppress(RoutesealError):
            while not self._ended.wait(bgp.HOLD_TIME / 3):
                self.send(bgp.frame(bgp.KEEPALIVE))

    def _record(self) -> None:
        with suppress(OSError):
            while chunk := self._connection.recv(1 << 18):
                self._chunks.append((time.monotonic(), chunk))
                self._stirred.set()
                if len(chunk) < _SMALL_CHUNK:  # waking us for each message would slow the router
                    time.sleep(_GATHER_SECONDS)
        self._ended.set()
        self._stirred.set()


class Sink(Peer):
    """A peer that works out its routes in pauses, so as to take no time from the router."""

    def __init__(self, connection: socket.socket) -> None:
        super().__init__(connection)
        self.routes: bgp.Routes = {}
        self._changed_at = 0.0
        self._partial = b""

    def wait_until(self, wrong: Callable[[bgp.Routes], int], patience: float = PATIENCE) -> float:
        """Wait until no route is `wrong`, and give the time at which the last change arrived."""
        deadline = time.monotonic() + patience
        count = None
        while True:
            backlog = len(self._chunks)
            hung_up, late = self._ended.wait(_QUIET_SECONDS), time.monotonic() > deadline
            if len(self._chunks) == backlog or hung_up or late:
                if self._chunks or count is None:
                    self._catch_up()
                    count = wrong(self.routes)
                if not count:
                    return self._changed_at
                if hung_up or late:
                    when = "when its session ended" if hung_up else f"after {patience:g} s"
                    raise RoutesealError(f"the sink was wrong {when}: {count:,} of its prefixes")

    def wait_for(self, prefix: bytes, path: bgp.AsPath, patience: float = 30) -> float:
        """As soon as it holds this route, give the time at which that arrived."""
        while True:
            self._stirred.clear()
            self._catch_up()
            if self.routes.get(prefix) == path:
                return self._changed_at
            if self._ended.is_set() or not self._stirred.wait(patience):
                raise RoutesealError("the sink did not get a lone update")

    def _catch_up(self) -> None:
        for _ in range(len(self._chunks)):
            arrived_at, chunk = self._chunks.popleft()
            messages, self._partial = bgp.split(self._partial + chunk)
            for message in messages:
                if bgp.kind_of(message) == bgp.UPDATE and self._apply(message):
                    self._changed_at = arrived_at

    def _apply(self, update: bytes) -> bool:
        return bgp.apply(update, self.routes)


class Counter(Peer):
    """A peer that only counts UPDATEs, so that it knows at once when the last has come."""

    def __init__(self, connection: socket.socket) -> None:
        super().__init__(connection)
        self._partial = b""

    def take(self, count: int, patience: float = 30) -> tuple[list[bytes], float]:
        """At least `count` UPDATEs that announce something, and when the last one arrived."""
        updates: list[bytes] = []
        while len(updates) < count:
            self._stirred.clear()
            if self._chunks:
                arrived_at, chunk = self._chunks.popleft()
                messages, self._partial = bgp.split(self._partial + chunk)
                updates += [
                    m for m in messages if bgp.kind_of(m) == bgp.UPDATE and bgp.fields(m)[2]
                ]
            elif self._ended.is_set() or not self._stirred.wait(patience):
                raise RoutesealError(f"the sink got only {len(updates):,} of {count:,} UPDATEs")
        return updates, arrived_at
