"""`routeseal pki generator serve`: rosters for anyone, and keys for routers that attest."""

import asyncio
import logging
import os
import time
from collections.abc import Callable
from functools import partial

from routeseal.attestation.wire import LENGTH_SIZE, LONGEST_QUESTION, Answer, Question
from routeseal.base.clients import Clients, host_of
from routeseal.base.errors import RoutesealError
from routeseal.base.process import stop_signal
from routeseal.router.events import Log
from routeseal.trust.documents import pack, unpack
from routeseal.trust.generator.folder import GeneratorFolder
from routeseal.trust.platform.evidence import AttestationError
from routeseal.wire.fields import Endpoint
from routeseal.wire.reader import MalformedError, counted

_NONCE_SECONDS = 300  # a hardware TPM can take a minute
_PATIENCE = 30.0  # for a client to ask, and again for it to read
_MOST_CLIENTS = 256

Logger = Callable[[Log], None]


async def serve(folder: GeneratorFolder, at: Endpoint, log: Logger) -> None:
    clients = Clients(partial(_converse, folder, log), _MOST_CLIENTS, cancellable=True)
    folder.roster(time.time())  # a ledger that cannot be read is better found now
    stopping = stop_signal()
    try:
        server = await asyncio.start_server(clients.attend, str(at.address), at.port)
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else error
        raise RoutesealError(f"cannot listen on {at}: {cause}") from None
    log(Log(f"{folder.region} is listening on {at}", logging.INFO))
    await stopping.wait()
    server.close()


async def _converse(
    folder: GeneratorFolder, log: Logger, reader: asyncio.StreamReader, writer: asyncio.StreamWriter
) -> None:
    host = host_of(writer) or "a client that has gone"
    async with asyncio.timeout(_PATIENCE):
        size = int.from_bytes(await reader.readexactly(LENGTH_SIZE))
        data = await reader.readexactly(size) if size <= LONGEST_QUESTION else None
    if data is None:
        answer = Answer(reason="malformed", detail=f"it is over {LONGEST_QUESTION} bytes")
    else:
        answer, line = await asyncio.to_thread(_answer, folder, data, host)
        if line is not None:
            log(line)
    writer.write(counted(pack(answer), LENGTH_SIZE))
    writer.close()
    await asyncio.wait_for(writer.wait_closed(), _PATIENCE)


def _answer(folder: GeneratorFolder, data: bytes, host: str) -> tuple[Answer, Log | None]:
    """Anyone can be refused, so those lines have a topic and are rationed. Grants are not."""
    now = time.time()
    try:
        question = unpack(Question, data)
        if question.request is None:
            roster = folder.roster(now)
            news = None if roster.signature == question.known else roster
            return Answer(news, folder.authority.nonce(now + _NONCE_SECONDS)), None
        asked = f"the {question.request} at {host}"
        try:
            grant = folder.release(question.request, now)
        except AttestationError as error:
            line = Log(f"refused {asked}: {error}", topic=f"refusals as {error.reason}")
            return Answer(reason=error.reason, detail=error.detail), line
        return Answer(grant=grant), Log(f"granted {asked}", logging.INFO)
    except MalformedError as error:
        return Answer(reason="malformed", detail=str(error)), None
    except RoutesealError as error:
        answer = Answer(reason="unavailable", detail="the generator cannot use its files")
        return answer, Log(str(error), logging.ERROR, "files")
