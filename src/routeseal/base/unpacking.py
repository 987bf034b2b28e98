"""gzip, bzip2 and xz as a stream that gives all it can before a fault.

The standard library's file classes would hide one: they take a damaged second member of bzip2 or
xz for the end of the file. They also drop what they have unpacked in the call that fails.
"""

import bz2
import lzma
import re
import zlib
from collections.abc import Callable, Generator, Iterator
from functools import partial
from itertools import chain
from typing import Any

DAMAGE = (OSError, EOFError, lzma.LZMAError, zlib.error)

# Routes and RPKI exports shrink some 10 to 50 times. A kilobyte of bzip2 can hold gigabytes.
MOST_GROWTH, _FREE_GROWTH = 500, 32 << 20
_MOST_XZ_MEMORY = 256 << 20  # which its header claims; `xz -9` asks for 65 MB

_PIECE = 1 << 20
_unxz = partial(lzma.LZMADecompressor, memlimit=_MOST_XZ_MEMORY)
_LONGEST_MAGIC = 6
_UNPACKERS: dict[bytes, Callable[[], Any]] = {
    b"\x1f\x8b": lambda: zlib.decompressobj(wbits=31),
    b"BZh": bz2.BZ2Decompressor,
    b"\xfd7zXZ\0": _unxz,
}


class OverLimitError(OSError):
    """Sound data, perhaps, that we will not unpack. It is one of DAMAGE."""


def unpacked(pieces: Iterator[bytes]) -> Iterator[bytes]:
    """Told by content, and passed on as they are if they are not packed. Raises DAMAGE."""
    head = b""
    while len(head) < _LONGEST_MAGIC and (piece := next(pieces, b"")):
        head += piece
    pieces = chain([head], pieces)
    member = next((each for magic, each in _MEMBERS.items() if re.match(magic, head)), None)
    if member is None:
        yield from filter(None, pieces)
        return
    room = _FREE_GROWTH

    def counted(piece: bytes) -> bytes:
        nonlocal room
        room += MOST_GROWTH * len(piece)
        return piece

    for piece in _members(member, map(counted, pieces)):
        if (room := room - len(piece)) < 0:
            raise OverLimitError(
                f"it unpacks to more than the limit of {MOST_GROWTH} times its size"
            )
        yield piece


def _members(
    member: "Callable[[Iterator[bytes]], Member]", pieces: Iterator[bytes]
) -> Iterator[bytes]:
    for piece in pieces:
        while piece := piece.lstrip(b"\0"):  # a member may be padded
            piece = yield from member(chain([piece], pieces))


def unpacked_at_once(data: bytes, limit: int) -> bytes | None:
    """In one call, which lets other threads run. None if `unpacked` would have more to say."""
    make = next((each for magic, each in _UNPACKERS.items() if data.startswith(magic)), None)
    if make is None:
        return data
    unpacker = make()
    try:
        data = unpacker.decompress(data, min(limit, _FREE_GROWTH + MOST_GROWTH * len(data)))
    except DAMAGE:
        return None
    is_all = unpacker.eof and not unpacker.unused_data and not data.startswith(tuple(_UNPACKERS))
    return data if is_all else None


def unpacked_up_to(data: bytes, limit: int) -> bytes:
    """All of it, or at least `limit` bytes. Raises DAMAGE."""
    if (whole := unpacked_at_once(data, limit)) is not None:
        return whole
    pieces, size = [], 0
    for piece in unpacked(data[at : at + _PIECE] for at in range(0, len(data), _PIECE)):
        pieces.append(piece)
        if (size := size + len(piece)) >= limit:
            break
    return b"".join(pieces)


Member = Generator[bytes, None, bytes]  # yields its content, and returns what follows it


def _gzip(pieces: Iterator[bytes]) -> Member:
    unpacker = zlib.decompressobj(wbits=31)
    for piece in pieces:
        while True:
            before = unpacker.copy()
            try:
                data = unpacker.decompress(piece, _PIECE)
            except zlib.error:  # again byte by byte, for all that comes before the fault
                for at in range(len(piece)):
                    if data := before.decompress(piece[at : at + 1]):
                        yield data
                raise
            if data:
                yield data
            if unpacker.eof:
                return unpacker.unused_data
            if not ((piece := unpacker.unconsumed_tail) or data):
                break
    raise EOFError


def _member(
    unpacker: bz2.BZ2Decompressor | lzma.LZMADecompressor, pieces: Iterator[bytes]
) -> Member:
    for piece in pieces:
        while True:
            try:
                data, piece = unpacker.decompress(piece, _PIECE // 16), b""
            except lzma.LZMAError as error:
                if "limit" not in str(error):
                    raise
                cause = f"it asks for more than the limit of {_MOST_XZ_MEMORY >> 20} MB of memory"
                raise OverLimitError(cause) from None
            if data:
                yield data
            if unpacker.eof:
                return unpacker.unused_data
            if not data:
                break
    raise EOFError


_MEMBERS: dict[bytes, Callable[[Iterator[bytes]], Member]] = {
    b"\x1f\x8b": _gzip,
    # "BZh" alone is also how an MRT file of 11 April 2005 starts.
    b"BZh[1-9](1A|\x17r|$)": lambda pieces: _member(bz2.BZ2Decompressor(), pieces),
    b"\xfd7zXZ\0": lambda pieces: _member(_unxz(), pieces),
}
