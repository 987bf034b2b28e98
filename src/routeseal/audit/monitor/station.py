"""The sockets on which routers send BMP."""

import asyncio
import logging
import socket
from collections import Counter
from collections.abc import Callable
from contextlib import suppress

from routeseal.audit.monitor.config import Config
from routeseal.audit.monitor.feed import ClosedError, Feed
from routeseal.audit.monitor.inspector import Inspector
from routeseal.base.errors import RoutesealError
from routeseal.daemon import tcp
from routeseal.router.events import Log
from routeseal.wire.fields import parse_address

MOST_CONNECTIONS = 8  # of a router, which may open one for each VRF. The oldest makes way

_SLICE = 32 << 10  # bytes read in one turn of the loop
# BMP has no keepalive, and the routes of a router that has vanished must not stand for ever.
_PROBES = {"TCP_KEEPIDLE": 60, "TCP_KEEPINTVL": 10, "TCP_KEEPCNT": 6}


class Station:
    def __init__(
        self,
        config: Config,
        inspector: Inspector,
        log: Callable[[Log], None],
        clock: Callable[[], float],
    ) -> None:
        self._config, self._inspector, self._log, self._clock = config, inspector, log, clock
        self._routers = {each.address.packed: str(each) for each in config.routers}
        self._servers: list[asyncio.Server] = []
        self.connections = {name: list[asyncio.Task[None]]() for name in self._routers.values()}
        self.counts = {name: Counter[str]() for name in self._routers.values()}
        self.refused = 0

    async def listen(self) -> None:
        for at in self._config.listen:
            try:
                listener = tcp.listener(at)
            except OSError as error:
                raise RoutesealError(tcp.cannot_listen(at, error)) from None
            self._servers.append(await asyncio.start_server(self._accept, sock=listener))

    async def close(self) -> None:
        for server in self._servers:
            server.close()
        tasks = [task for some in self.connections.values() for task in some]
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)

    def _accept(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        remote = writer.get_extra_info("peername")
        if not remote:  # it has hung up already
            return writer.close()
        address = parse_address(remote[0].partition("%")[0])
        if (router := self._routers.get(address.packed)) is None:
            self.refused += 1
            self._log(Log(f"refused {address}: no [[router]] has this address", topic="strangers"))
            return writer.transport.abort()
        _probe_when_idle(writer.get_extra_info("socket"))
        held, task = self.connections[router], asyncio.create_task(self._attend(router, reader))
        held.append(task)
        task.add_done_callback(held.remove)
        task.add_done_callback(lambda _: writer.close())
        for oldest in held[:-MOST_CONNECTIONS]:
            self._say(router, f"over {MOST_CONNECTIONS} connections, so its oldest is closed")
            oldest.cancel()
        return None

    async def _attend(self, router: str, reader: asyncio.StreamReader) -> None:
        feed = Feed(router, self._inspector, self.counts[router], self._log)
        self._say(router, "connected", logging.INFO)
        try:
            while data := await reader.read(_SLICE):
                feed.receive(data, self._clock())
                await asyncio.sleep(0)  # the others' turn
            self._say(router, "lost: it hung up")
        except ClosedError as error:
            self._say(router, f"lost: {error}")
        except OSError as error:
            self._say(router, f"lost: {tcp.why(error)}")
        except Exception as error:  # a fault of ours costs one connection
            self._say(router, f"lost: internal error: {error!r}", logging.ERROR)
        finally:
            feed.close(self._clock())

    def _say(self, router: str, text: str, level: int = logging.WARNING) -> None:
        self._log(Log(f"router {router}: {text}", level, f"connections of {router}"))


def _probe_when_idle(connected: socket.socket) -> None:
    with suppress(OSError, AttributeError):  # it has hung up, or this is not Linux
        connected.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
        for name, value in _PROBES.items():
            connected.setsockopt(socket.IPPROTO_TCP, getattr(socket, name), value)
