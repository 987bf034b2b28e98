"""RPKI caches on real sockets. All are followed at once, so that losing one leaves no gap."""

import asyncio
import logging
import os
import socket
import time
from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from typing import NoReturn

from msgspec import Struct

from routeseal.base.text import count
from routeseal.router.events import Log
from routeseal.trust.rpki.table import Rpki
from routeseal.trust.rtr.client import Amended, Client, Dropped, Failed, Loaded, Send, State
from routeseal.wire.fields import Endpoint

_SLICE = 64 << 10  # bytes read in one turn of the loop


class CacheState(Struct, frozen=True):
    cache: str
    state: State
    version: int | None  # this and the serial are None if the next answer will be a whole set
    serial: int | None
    vrps: int
    aspas: int
    router_keys: int
    updated: int | None  # this and the expiry are Unix times, or None if we hold no data
    expires: int | None
    last_error: str | None

    @property
    def up(self) -> bool:
        """Whether it is in step with us, or is being asked for changes."""
        return self.serial is not None and self.state not in (State.DOWN, State.CONNECTING)


class Caches:
    def __init__(
        self,
        rpki: Rpki,
        wake: Callable[[], None],
        log: Callable[[Log], None],
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self._rpki, self._wake, self._log, self._clock = rpki, wake, log, clock
        self._clients: dict[Endpoint, Client] = {}
        self._tasks: dict[Endpoint, asyncio.Task[NoReturn]] = {}
        self._leaving: dict[Endpoint, asyncio.TimerHandle] = {}  # until their data expires

    def configure(self, caches: Sequence[Endpoint]) -> None:
        """Those that stay keep their sessions. The data of the rest serves until one has some."""
        old = self._clients
        self._clients = {at: old.get(at) or Client() for at in caches}
        for at in old.keys() - self._clients.keys():
            self._tasks.pop(at).cancel()
            if old[at].updated is not None:
                left = old[at].expires - self._clock()
                self._leaving[at] = asyncio.get_running_loop().call_later(left, self._release, at)
        for at in self._clients.keys() - old.keys():
            self._tasks[at] = asyncio.create_task(self._follow(at, self._clients[at]))
        if not caches or any(each.updated is not None for each in self._clients.values()):
            self._release(*self._leaving)

    def states(self) -> list[CacheState]:
        """In the order of the config."""
        offset = time.time() - self._clock()
        return [
            CacheState(
                cache=str(at),
                state=each.state,
                version=each.cursor.version if each.cursor else None,
                serial=each.cursor.serial if each.cursor else None,
                vrps=each.held.vrps,
                aspas=len(each.held.aspas),
                router_keys=each.held.router_keys,
                updated=None if each.updated is None else int(each.updated + offset),
                expires=None if each.updated is None else int(each.expires + offset),
                last_error=each.last_error,
            )
            for at, each in self._clients.items()
        ]

    async def close(self) -> None:
        for timer in self._leaving.values():
            timer.cancel()
        for task in self._tasks.values():
            task.cancel()
        await asyncio.gather(*self._tasks.values(), return_exceptions=True)

    async def _follow(self, at: Endpoint, client: Client) -> NoReturn:
        while True:
            try:
                if client.state is State.DOWN:
                    await asyncio.sleep(client.deadline - self._clock())
                else:
                    await self._converse(at, client)
            except OSError as error:
                client.lost(_why(error), self._clock())
            except Exception as error:  # a fault of ours must not keep data past its expiry
                client.start_over(f"internal error: {error!r}", self._clock())
            client.tick(self._clock())
            self._carry_out(at, client)

    async def _converse(self, at: Endpoint, client: Client) -> None:
        async with asyncio.timeout(client.deadline - self._clock()):
            reader, writer = await asyncio.open_connection(str(at.address), at.port, limit=_SLICE)
        with closing(writer):
            writer.get_extra_info("socket").setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
            client.connected(self._clock())
            while True:
                if (data := self._carry_out(at, client)) and not writer.is_closing():
                    writer.write(data)
                if client.state in (State.DOWN, State.CONNECTING):
                    return
                await asyncio.sleep(0)  # the BGP sessions' turn
                await self._read(reader, writer, client)
                client.tick(self._clock())

    async def _read(
        self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter, client: Client
    ) -> None:
        """Or wait for the client's deadline."""
        with suppress(TimeoutError):
            async with asyncio.timeout(client.deadline - self._clock()):
                try:
                    data, why = await reader.read(_SLICE), "it hung up"
                    if writer.transport.get_write_buffer_size() > _SLICE:
                        data, why = b"", "it does not read our queries"
                except OSError as error:
                    data, why = b"", _why(error)
            if data:
                client.receive(data, self._clock())
            else:
                client.lost(why, self._clock())

    def _carry_out(self, at: Endpoint, client: Client) -> bytes:
        """Returns what is to be sent."""
        source, outgoing = _source(at), b""
        for event in client.take_events():
            match event:
                case Send(data):
                    outgoing += data
                case Loaded(payloads):
                    self._rpki.replace(source, payloads, time.time())
                    if returned := self._leaving.pop(at, None):
                        returned.cancel()
                    self._release(*self._leaving)
                    self._say(at, f"loaded {_tally(client)}", logging.INFO)
                case Amended(added, removed) if added or removed:
                    self._rpki.amend(source, added, removed)
                    self._say(at, f"{len(added):,} added, {len(removed):,} removed", logging.INFO)
                case Dropped(why):
                    self._rpki.drop(source)
                    self._say(at, f"dropped its data: {why}", logging.ERROR)
                case Failed(why):
                    self._say(at, why, logging.WARNING)
            self._wake()
        return outgoing

    def _release(self, *caches: Endpoint) -> None:
        for at in caches:
            self._leaving.pop(at).cancel()
            self._rpki.drop(_source(at))
            self._wake()

    def _say(self, at: Endpoint, text: str, level: int) -> None:
        self._log(Log(f"cache {at}: {text}", level, f"cache {at}"))


def _why(error: OSError) -> str:
    return os.strerror(error.errno) if error.errno else "no answer in time"


def _source(at: Endpoint) -> str:
    return f"rtr {at}"


def _tally(client: Client) -> str:
    held = client.held
    numbers = {"VRP": held.vrps, "ASPA": len(held.aspas), "router key": held.router_keys}
    listed = ", ".join(count(number, noun) for noun, number in numbers.items())
    return f"{listed} by RTR version {client.version}"
