"""One TCP connection, between asyncio and a session."""

import asyncio
from collections.abc import Callable
from typing import Protocol, cast

from routeseal.router.session import Session

_MOST_UNREAD = 256 << 10  # beyond which the kernel holds the neighbour back
_MOST_UNSENT = 256 << 10
_LINGER = 2.0  # for a last NOTIFICATION to get out


class Driver(Protocol):
    clock: Callable[[], float]

    def adopt(self, connection: "Connection") -> Session | None:
        """Give a new connection its session, unless it is not wanted."""

    def release(self, connection: "Connection") -> None: ...

    def wake(self) -> None: ...


class Connection(asyncio.Protocol):
    transport: asyncio.Transport

    def __init__(self, driver: Driver, *, outbound: bool) -> None:
        self.outbound = outbound
        self.session: Session | None = None
        self.closed = asyncio.Event()
        self._driver = driver
        self._paused = False

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self.transport = cast(asyncio.Transport, transport)
        self.transport.set_write_buffer_limits(_MOST_UNSENT)
        self.session = self._driver.adopt(self)
        if self.session is None:
            self.transport.abort()

    def data_received(self, data: bytes) -> None:
        if self.session is not None:
            self.session.feed(data)
            if self.session.unread > _MOST_UNREAD and not self._paused:
                self._paused = True
                self.transport.pause_reading()
            self._driver.wake()

    def connection_lost(self, exc: Exception | None) -> None:
        self.closed.set()
        if self.session is not None:
            self.session.lost(self._driver.clock())
            self._driver.release(self)

    def pause_writing(self) -> None:
        if self.session is not None:
            self.session.congested = True

    def resume_writing(self) -> None:
        if self.session is not None:
            self.session.congested = False
            self._driver.wake()

    def read_on(self) -> None:
        if self._paused and self.session and self.session.unread < _MOST_UNREAD // 2:
            self._paused = False
            if not self.transport.is_closing():
                self.transport.resume_reading()

    def write(self, data: bytes) -> None:
        if not self.transport.is_closing():
            self.transport.write(data)

    def close(self) -> None:
        self.transport.close()
        if self.transport.get_write_buffer_size():
            asyncio.get_running_loop().call_later(_LINGER, self.transport.abort)
