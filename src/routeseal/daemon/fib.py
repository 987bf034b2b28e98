"""Keeps a kernel routing table in step with the best routes, and never makes the router wait."""

import asyncio
import logging
import socket
from collections.abc import AsyncIterator, Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import AsyncExitStack, asynccontextmanager, suppress
from functools import partial
from typing import NoReturn

from routeseal.daemon.background import keep_running
from routeseal.daemon.kernel import KernelTable, why
from routeseal.router.events import Log
from routeseal.wire.prefix import Prefix

_SLICE = 100  # prefixes that the thread takes at a time; the rest can still be overtaken
_LINKS_AND_ADDRESSES = 0x1 | 0x10 | 0x100  # RTMGRP_LINK, RTMGRP_IPV4_IFADDR, RTMGRP_IPV6_IFADDR
_SETTLE_SECONDS = 0.5


class Fib:
    def __init__(
        self, table: KernelTable, thread: ThreadPoolExecutor, log: Callable[[Log], None]
    ) -> None:
        self._table, self._log = table, log
        self._aside = partial(asyncio.get_running_loop().run_in_executor, thread)
        self._wanted: dict[Prefix, bytes] = {}
        self._stale: set[Prefix] = set()
        self._work = asyncio.Event()

    def forward(self, prefixes: list[Prefix], next_hop: bytes | None) -> None:
        if next_hop:
            self._wanted.update(dict.fromkeys(prefixes, next_hop))
        else:
            for prefix in prefixes:
                self._wanted.pop(prefix, None)
        self._stale.update(prefixes)
        self._work.set()

    async def follow_routes(self) -> NoReturn:
        self._stale.update(self._wanted)  # if we start again, a slice may have been lost
        await self._sweep()
        while True:
            await self._work.wait()
            self._work.clear()
            await self._catch_up()

    async def follow_links(self, news: socket.socket) -> NoReturn:
        """A link that goes down takes its routes along, and one that comes up brings next hops."""
        while True:
            with suppress(OSError):  # an overflow is news too
                await asyncio.get_running_loop().sock_recv(news, 1)
            await asyncio.sleep(_SETTLE_SECONDS)  # a burst of changes shares one pass
            with suppress(OSError):
                while news.recv(1):
                    pass
            self._stale.update(self._wanted)
            self._work.set()

    async def empty(self) -> None:
        self.forward(list(self._wanted), None)
        await self._catch_up()
        await self._sweep()  # last, since reading a route takes far longer than removing it

    async def _sweep(self) -> None:
        """Removes the routes of ours that are not wanted, such as those that a crash has left."""
        try:
            self._stale.update(await self._aside(self._table.survey))
        except OSError as error:
            self._log(Log(f"fib: cannot read the table: {why(error)}", logging.ERROR, "fib"))
        await self._catch_up()

    async def _catch_up(self) -> None:
        while self._stale:
            prefixes = [self._stale.pop() for _ in range(min(_SLICE, len(self._stale)))]
            latest = {prefix: self._wanted.get(prefix) for prefix in prefixes}
            for failure in await self._aside(self._table.write, latest):
                self._log(Log(f"fib: {failure}", topic="fib"))


@asynccontextmanager
async def forwarding(number: int, log: Callable[[Log], None]) -> AsyncIterator[Fib]:
    """Our routes are in the table of this number for as long as the block lasts."""
    async with AsyncExitStack() as stack:
        thread = stack.enter_context(ThreadPoolExecutor(1))
        table = await asyncio.wrap_future(thread.submit(KernelTable, number))
        stack.callback(thread.submit, table.close)
        news = stack.enter_context(socket.socket(socket.AF_NETLINK, socket.SOCK_RAW))
        news.bind((0, _LINKS_AND_ADDRESSES))
        news.setblocking(False)
        fib = Fib(table, thread, log)
        stack.push_async_callback(fib.empty)
        keep_running(stack, log, "fib", fib.follow_routes)
        keep_running(stack, log, "fib", partial(fib.follow_links, news))
        yield fib
