"""Message framing, and the messages other than OPEN and UPDATE."""

import struct
from enum import IntEnum

from routeseal.wire.notification import Fault, Notification, SessionError
from routeseal.wire.prefix import Family

HEADER_SIZE = 19
STANDARD_SIZE = 4096
EXTENDED_SIZE = 65535  # RFC 8654
UNICAST = 1

_MARKER = b"\xff" * 16
_HEADER = struct.Struct("!16sHB")


class Kind(IntEnum):
    OPEN = 1
    UPDATE = 2
    NOTIFICATION = 3
    KEEPALIVE = 4
    ROUTE_REFRESH = 5


_SIZES: dict[int, tuple[Kind, int, int]] = {
    Kind.OPEN: (Kind.OPEN, 29, STANDARD_SIZE),
    Kind.UPDATE: (Kind.UPDATE, 23, EXTENDED_SIZE),
    Kind.NOTIFICATION: (Kind.NOTIFICATION, 21, EXTENDED_SIZE),
    Kind.KEEPALIVE: (Kind.KEEPALIVE, 19, 19),
    Kind.ROUTE_REFRESH: (Kind.ROUTE_REFRESH, 23, EXTENDED_SIZE),
}
FAMILY_CODES = {family.to_bytes(2) + bytes([UNICAST]): family for family in Family}


def frame(kind: Kind, body: bytes = b"") -> bytes:
    return _HEADER.pack(_MARKER, HEADER_SIZE + len(body), kind) + body


class Framer:
    """Cuts a TCP stream into messages, checking each header (RFC 4271 6.1)."""

    def __init__(self, limit: int = STANDARD_SIZE) -> None:
        self.limit = limit
        self._buffer = bytearray()

    def __len__(self) -> int:
        return len(self._buffer)

    def feed(self, data: bytes) -> None:
        self._buffer += data

    def next(self) -> tuple[Kind, bytes] | None:
        """The next whole message's kind and body."""
        buffer = self._buffer
        if len(buffer) < HEADER_SIZE:
            return None
        marker, size, code = _HEADER.unpack_from(buffer)
        if marker != _MARKER:
            raise SessionError(Fault.NOT_SYNCHRONIZED, "a message has no marker")
        kind, least, most = _SIZES.get(code, (None, HEADER_SIZE, EXTENDED_SIZE))
        if size < least or size > most or size > self.limit:
            cause = f"a message of type {code} has length {size}"
            raise SessionError(Fault.BAD_MESSAGE_LENGTH, cause, size.to_bytes(2))
        if kind is None:
            raise SessionError(Fault.BAD_MESSAGE_TYPE, f"a message has type {code}", bytes([code]))
        if len(buffer) < size:
            return None
        body = bytes(buffer[HEADER_SIZE:size])
        del buffer[:size]
        return kind, body


def encode_notification(message: Notification) -> bytes:
    body = bytes([message.code, message.subcode]) + message.data
    return frame(Kind.NOTIFICATION, body[: STANDARD_SIZE - HEADER_SIZE])


def decode_notification(body: bytes) -> Notification:
    return Notification(body[0], body[1], body[2:])


def decode_route_refresh(body: bytes) -> Family | None:
    """The family asked for. None for one that we do not know (RFC 2918 4)."""
    return FAMILY_CODES.get(body[:2] + body[3:4])
