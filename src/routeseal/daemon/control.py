"""The answering end of the control socket. `client` describes the protocol."""

import asyncio
import heapq
import socket
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Literal

import msgspec

from routeseal.base.clients import Clients
from routeseal.base.errors import RoutesealError
from routeseal.daemon.challenge import Challenges
from routeseal.daemon.client import short_name
from routeseal.daemon.exporter import accepted
from routeseal.daemon.logs import logger
from routeseal.daemon.rtr import Caches
from routeseal.daemon.speaker import Speaker
from routeseal.router import views
from routeseal.wire.fields import parse_address
from routeseal.wire.prefix import Prefix, contains, format_prefix, parse_prefix, reading_order

_LONGEST_REQUEST = 4096
_MOST_CLIENTS = 64  # the oldest makes way, so that idle ones cannot lock the operator out
_SLICE = 1000  # prefixes that are listed in one turn
_RUN = 10_000  # and sorted

Reload = Callable[[], Awaitable[list[str]]]  # which returns the warnings


class Request(msgspec.Struct, forbid_unknown_fields=True):
    command: Literal[
        "neighbors",
        "routes",
        "trust",
        "explain",
        "announce",
        "withdraw",
        "challenge",
        "origins",
        "reload",
    ]
    prefix: str | None = None
    rejected_too: bool = False
    neighbor: str = ""


@asynccontextmanager
async def serve(
    speaker: Speaker, path: Path, reload: Reload, caches: Caches
) -> AsyncIterator[None]:
    answer = partial(_answer, speaker, Challenges(speaker), reload, caches)
    clients = Clients(partial(_converse, answer), _MOST_CLIENTS)
    server = await asyncio.start_unix_server(
        clients.attend, sock=_bind(path), limit=_LONGEST_REQUEST
    )
    try:
        yield
    finally:
        server.close()
        clients.dismiss_all()
        path.unlink(missing_ok=True)


def _bind(path: Path) -> socket.socket:
    listener = socket.socket(socket.AF_UNIX)
    try:
        path.unlink(missing_ok=True)  # we hold the directory's lock, so it is left from a crash
        with short_name(path) as name:
            listener.bind(name)
        path.chmod(0o600)  # nobody can connect before we listen
    except OSError as error:
        listener.close()
        raise RoutesealError(f"{path}: cannot make the socket: {error.strerror or error}") from None
    return listener


async def _converse(
    answer: Callable[[Request], AsyncIterator[object]],
    reader: asyncio.StreamReader,
    writer: asyncio.StreamWriter,
) -> None:
    async def say(**line: object) -> None:
        writer.write(msgspec.json.encode(line) + b"\n")
        await writer.drain()

    try:
        async for data in answer(await _read_request(reader)):
            await say(data=data)
    except (ValueError, RoutesealError) as error:
        await say(error=str(error))
    else:
        await say(end=True)


async def _read_request(reader: asyncio.StreamReader) -> Request:
    try:
        line = await reader.readline()
    except ValueError:
        raise ValueError(f"bad request: it is longer than {_LONGEST_REQUEST} bytes") from None
    try:
        return msgspec.json.decode(line, type=Request)
    except (ValueError, msgspec.DecodeError) as error:
        raise ValueError(f"bad request: {error}") from None


async def _answer(
    speaker: Speaker, challenges: Challenges, reload: Reload, caches: Caches, request: Request
) -> AsyncIterator[object]:
    router, now = speaker.router, speaker.clock()
    prefix = None if request.prefix is None else parse_prefix(request.prefix)
    if request.command == "neighbors":
        yield [each for each in views.neighbors(router) if _within(prefix, each["address"])]
    elif request.command == "trust":
        tables = {scheme.name: scheme.describe(prefix, now) for scheme in router.schemes}
        yield tables | ({"rtr": {"caches": states}} if (states := caches.states()) else {})
    elif request.command == "routes":
        async for some in _in_reading_order([prefix] if prefix else list(router.routing.rib.table)):
            yield views.listing(router, some, rejected_too=request.rejected_too)
            await asyncio.sleep(0)  # the sessions' turn
    elif request.command == "origins":
        async for name, origins in accepted(router, now):  # in JSON, "never" becomes null
            yield name, [(format_prefix(o.prefix), o.max_length, o.asn, o.expires) for o in origins]
            await asyncio.sleep(0)
    elif request.command == "challenge":
        yield await challenges.outcome(parse_address(request.neighbor))
    elif request.command == "reload":
        yield {"warnings": await reload()}
    elif prefix is None:
        raise ValueError(f"{request.command} needs a prefix")
    elif request.command == "explain":
        yield views.explain(router, prefix, now)
    else:
        yield _originate(speaker, prefix, wanted=request.command == "announce")


async def _in_reading_order(prefixes: list[Prefix]) -> AsyncIterator[list[Prefix]]:
    """In slices. One sort of a whole table would hold up the sessions, even from a thread."""
    runs = []
    for at in range(0, len(prefixes), _RUN):
        runs.append(sorted(prefixes[at : at + _RUN], key=reading_order))
        await asyncio.sleep(0)
    merged = heapq.merge(*runs, key=reading_order)
    while some := list(islice(merged, _SLICE)):
        yield some


def _within(prefix: Prefix | None, address: str) -> bool:
    host = f"{address.partition('%')[0]}/{128 if ':' in address else 32}"
    return prefix is None or contains(prefix, parse_prefix(host))


def _originate(speaker: Speaker, prefix: Prefix, *, wanted: bool) -> dict[str, object]:
    router, name = speaker.router, format_prefix(prefix)
    changed = router.routing.originates(prefix) != wanted
    (router.announce if wanted else router.withdraw)(prefix)
    speaker.wake()
    if changed:
        logger.info("%s %s on request", "announced" if wanted else "withdrew", name)
    warnings = [
        f"{scheme.name}: {problem}"
        for scheme in (router.schemes if wanted else ())
        for problem in scheme.problems([prefix], speaker.clock())
    ]
    return {"prefix": name, "announced": wanted, "changed": changed, "warnings": warnings}
