"""A key generator on TCP: one question and one answer a connection, each after its length.

Nothing here needs a private channel. Rosters are signed, and grants are encrypted.
"""

import socket
import time

from msgspec import Struct

from routeseal.base.errors import RoutesealError
from routeseal.trust.documents import LARGEST, pack, unpack
from routeseal.trust.generator.exchange import Grant, KeyRequest, Nonce
from routeseal.trust.generator.roster import SignedRoster
from routeseal.trust.platform.evidence import AttestationError
from routeseal.wire.reader import MalformedError, counted

LENGTH_SIZE = 4
LONGEST_QUESTION = 16 << 10

_SILENCE, _PATIENCE = 5.0, 60.0


class Question(Struct, omit_defaults=True):
    """Without a request, it asks for the roster and a nonce."""

    known: bytes = b""  # the signature of a roster that need not be sent
    request: KeyRequest | None = None


class Answer(Struct, omit_defaults=True):
    roster: SignedRoster | None = None
    nonce: Nonce | None = None
    grant: Grant | None = None
    reason: str | None = None  # of a refusal
    detail: str = ""


def ask(server: tuple[str, int], question: Question) -> Answer:
    """Raises AttestationError for a refusal, and RoutesealError if there is no answer."""
    give_up = time.monotonic() + _PATIENCE

    def read(size: int) -> bytes:
        data = bytearray()
        while len(data) < size:
            if time.monotonic() > give_up or not (more := connection.recv(size - len(data))):
                raise MalformedError("it is cut short")
            data += more
        return bytes(data)

    try:
        with socket.create_connection(server, _SILENCE) as connection:
            if question.request is not None:  # the keys of a large AS take a while to make
                connection.settimeout(_PATIENCE)
            connection.sendall(counted(pack(question), LENGTH_SIZE))
            if (size := int.from_bytes(read(LENGTH_SIZE))) > LARGEST:
                raise MalformedError("it is too long")
            answer = unpack(Answer, read(size))
    except OSError as error:
        raise RoutesealError(f"cannot reach it: {error.strerror or 'no answer'}") from None
    except MalformedError as error:
        raise RoutesealError(f"its answer is not a key generator's: {error}") from None
    if answer.reason is not None:
        raise AttestationError(answer.reason[:40], answer.detail[:400])
    return answer
