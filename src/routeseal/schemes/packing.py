"""Sections in MessagePack, of which only the shortest encoding is allowed."""

from collections.abc import Callable
from typing import TypeVar

from msgspec import DecodeError, msgpack

from routeseal.wire.reader import MalformedError

MOST_BYTES = 8192

T = TypeVar("T")


def decoder(kind: type[T], *, canonical: bool = True) -> Callable[[bytes], T]:
    read = msgpack.Decoder(kind).decode

    def decode(data: bytes) -> T:
        if len(data) > MOST_BYTES:
            raise MalformedError(f"it has more than {MOST_BYTES:,} bytes")
        try:
            value = read(data)
        except (DecodeError, ValueError, RecursionError) as error:
            raise MalformedError(str(error)) from None
        if canonical and msgpack.encode(value) != data:
            raise MalformedError("it is not in canonical form")
        return value

    return decode
