"""A server's short conversations, of which only so many may be open."""

import asyncio
from collections import Counter
from collections.abc import Awaitable, Callable
from contextlib import suppress
from typing import Any, NamedTuple

Converse = Callable[[asyncio.StreamReader, asyncio.StreamWriter], Awaitable[None]]

# uvloop reports a write to a client that has gone as a RuntimeError.
_GONE = OSError, RuntimeError, EOFError, asyncio.CancelledError


class _Client(NamedTuple):
    host: str
    task: asyncio.Task[Any]


def host_of(writer: asyncio.StreamWriter) -> str:
    """Empty on a Unix socket, and for a client that has gone."""
    peer = writer.get_extra_info("peername")
    return peer[0] if isinstance(peer, tuple) else ""


class Clients:
    """Past `most`, the busiest host's oldest makes way, so a flood pushes out only its own.

    Work that it has asked for still runs to its end, unless that is `cancellable`.
    """

    def __init__(self, converse: Converse, most: int, *, cancellable: bool = False) -> None:
        self._converse, self._most, self._cancellable = converse, most, cancellable
        self._open: dict[asyncio.StreamWriter, _Client] = {}  # oldest first

    async def attend(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        task = asyncio.current_task()
        assert task is not None
        self._open[writer] = _Client(host_of(writer), task)
        if len(self._open) > self._most:
            [(busiest, _)] = Counter(each.host for each in self._open.values()).most_common(1)
            self._dismiss(next(w for w, each in self._open.items() if each.host == busiest))
        try:
            with suppress(*_GONE):
                await self._converse(reader, writer)
                writer.close()
                await writer.wait_closed()  # it counts until it has read the answer
        finally:
            writer.transport.abort()
            self._open.pop(writer, None)

    def dismiss_all(self) -> None:
        for writer in list(self._open):
            self._dismiss(writer)

    def _dismiss(self, writer: asyncio.StreamWriter) -> None:
        task = self._open.pop(writer).task
        writer.transport.abort()
        if self._cancellable:
            task.cancel()
