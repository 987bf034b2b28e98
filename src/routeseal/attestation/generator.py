"""`routeseal pki generator serve`: rosters for anyone, and keys for routers that attest."""

import asyncio
import logging
import signal
import time
from contextlib import suppress

from routeseal.attestation.wire import LENGTH_SIZE, LONGEST_QUESTION, Answer, Question
from routeseal.base.errors import RoutesealError
from routeseal.base.text import printable
from routeseal.trust.documents import pack, unpack
from routeseal.trust.generator.folder import GeneratorFolder
from routeseal.trust.platform.evidence import AttestationError
from routeseal.wire.fields import Endpoint
from routeseal.wire.reader import MalformedError, counted

logger = logging.getLogger("routeseal")

_NONCE_SECONDS = 300  # a hardware TPM can take a minute
_PATIENCE = 30.0
_MOST_CLIENTS = 256  # the oldest makes way


async def serve(folder: GeneratorFolder, at: Endpoint) -> None:
    clients: list[asyncio.StreamWriter] = []

    async def attend(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        clients.append(writer)
        if len(clients) > _MOST_CLIENTS:
            clients.pop(0).transport.abort()
        try:
            with suppress(OSError, EOFError, asyncio.CancelledError):
                async with asyncio.timeout(_PATIENCE):
                    await _converse(folder, reader, writer)
        finally:
            writer.transport.abort()
            with suppress(ValueError):
                clients.remove(writer)

    stopping = asyncio.Event()
    for number in (signal.SIGTERM, signal.SIGINT):
        asyncio.get_running_loop().add_signal_handler(number, stopping.set)
    try:
        server = await asyncio.start_server(attend, str(at.address), at.port)
    except OSError as error:
        raise RoutesealError(f"cannot listen on {at}: {error.strerror}") from None
    logger.info("%s is listening on %s", printable(str(folder.region)), at)
    await stopping.wait()
    server.close()


async def _converse(
    folder: GeneratorFolder, reader: asyncio.StreamReader, writer: asyncio.StreamWriter
) -> None:
    size = int.from_bytes(await reader.readexactly(LENGTH_SIZE))
    if size > LONGEST_QUESTION:
        answer = Answer(reason="malformed", detail=f"it is over {LONGEST_QUESTION} bytes")
    else:
        answer = await asyncio.to_thread(_answer, folder, await reader.readexactly(size))
    writer.write(counted(pack(answer), LENGTH_SIZE))
    writer.close()
    await writer.wait_closed()


def _answer(folder: GeneratorFolder, data: bytes) -> Answer:
    now = time.time()
    try:
        question = unpack(Question, data)
        if question.request is None:
            roster = folder.roster(now)
            news = None if roster.signature == question.known else roster
            return Answer(news, folder.authority.nonce(now + _NONCE_SECONDS))
        try:
            grant = folder.release(question.request, now)
        except AttestationError as error:
            logger.warning("refused the %s: %s", question.request, printable(str(error)))
            return Answer(reason=error.reason, detail=error.detail)
        logger.info("granted the %s", question.request)
        return Answer(grant=grant)
    except MalformedError as error:
        return Answer(reason="malformed", detail=str(error))
    except RoutesealError as error:
        logger.error("%s", printable(str(error)))
        return Answer(reason="unavailable", detail="the generator cannot use its files")
