"""gzip, bzip2 and xz as a stream that gives all it can before a fault.

The standard library's file classes would hide one: they take a damaged second member of bzip2 or
xz for the end of the file. They also drop what they have unpacked in the call that fails.
"""

import bz2
import lzma
import zlib
from collections.abc import Callable, Generator, Iterator
from itertools import chain

from routeseal.base.files import MEGABYTE

_LONGEST_MAGIC = 6


def unpacked(pieces: Iterator[bytes]) -> Iterator[bytes]:
    """Told by content, and passed on as they are if they are not packed. Raises files.DAMAGE."""
    head = b""
    while len(head) < _LONGEST_MAGIC and (piece := next(pieces, b"")):
        head += piece
    pieces = chain([head], pieces)
    member = next((each for magic, each in _MEMBERS.items() if head.startswith(magic)), None)
    if member is None:
        yield from filter(None, pieces)
        return
    for piece in pieces:
        while piece := piece.lstrip(b"\0"):  # a member may be padded
            piece = yield from member(chain([piece], pieces))


Member = Generator[bytes, None, bytes]  # yields its content, and returns what follows it


def _gzip(pieces: Iterator[bytes]) -> Member:
    unpacker = zlib.decompressobj(wbits=31)
    for piece in pieces:
        while True:
            before = unpacker.copy()
            try:
                data = unpacker.decompress(piece, MEGABYTE)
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
            data, piece = unpacker.decompress(piece, MEGABYTE // 16), b""
            if data:
                yield data
            if unpacker.eof:
                return unpacker.unused_data
            if not data:
                break
    raise EOFError


_MEMBERS: dict[bytes, Callable[[Iterator[bytes]], Member]] = {
    b"\x1f\x8b": _gzip,
    b"BZh": lambda pieces: _member(bz2.BZ2Decompressor(), pieces),
    b"\xfd7zXZ\0": lambda pieces: _member(lzma.LZMADecompressor(), pieces),
}
