"""The BGPsec_PATH attribute (RFC 8205 3), and the bytes that each of its signatures covers."""

import struct
from collections.abc import Iterator
from typing import NamedTuple

from routeseal.wire.prefix import Prefix, encode_nlri, family_of
from routeseal.wire.reader import MalformedError, Reader

SKI_SIZE = 20
LONGEST_PATH = 1024  # with pCount spelt out, which would let a short attribute fill our memory

_SEGMENT = struct.Struct("!BBI")
_CONFEDERATION = 0x80
_UNICAST = b"\1"


class Segment(NamedTuple):
    repeats: int  # pCount
    flags: int
    asn: int


class Signature(NamedTuple):
    ski: bytes
    value: bytes

    def __bytes__(self) -> bytes:
        return self.ski + len(self.value).to_bytes(2) + self.value


class Block(NamedTuple):
    suite: int
    signatures: tuple[Signature, ...]  # one for each segment


class SecurePath(NamedTuple):
    segments: tuple[Segment, ...]  # nearest AS first
    blocks: tuple[Block, ...]

    @property
    def path(self) -> tuple[int, ...]:
        """Section 4.4."""
        return tuple([each.asn for each in self.segments for _ in range(each.repeats)])

    def signed_bytes(self, block: Block, prefix: Prefix, recipient: int) -> Iterator[bytes]:
        """Figure 8, for each segment, origin first. The nearest one may lack its signature yet."""
        family = family_of(prefix)
        data = bytes([block.suite]) + family.to_bytes(2) + _UNICAST + encode_nlri([prefix], family)
        targets = [*(each.asn for each in self.segments[-2::-1]), recipient]
        earlier = [b"", *map(bytes, reversed(block.signatures))]
        for segment, target, before in zip(reversed(self.segments), targets, earlier, strict=False):
            data = before + _SEGMENT.pack(*segment) + data
            yield target.to_bytes(4) + data


def decode_secure_path(data: bytes) -> SecurePath:
    """With the checks of section 5.2 that need no more than the attribute."""
    reader, blocks = Reader(data), list[Block]()
    listed = _sized(reader)
    if not listed or len(listed) % _SEGMENT.size:
        raise MalformedError("its Secure_Path is empty or cut short")
    segments = tuple(map(Segment._make, _SEGMENT.iter_unpack(listed)))
    if any(each.flags & _CONFEDERATION or not each.asn for each in segments):
        raise MalformedError("it holds AS 0, or a confederation's segment")
    if not 0 < sum(each.repeats for each in segments) <= LONGEST_PATH:
        raise MalformedError(f"its path should have 1 to {LONGEST_PATH} ASes")
    while not blocks or (reader and len(blocks) < 2):
        block = Reader(_sized(reader))
        suite = block.number(1)
        signatures = tuple([Signature(block.take(SKI_SIZE), block.counted(2)) for _ in segments])
        block.finish()
        blocks.append(Block(suite, signatures))
    reader.finish()
    return SecurePath(segments, tuple(blocks))


def encode_secure_path(path: SecurePath) -> bytes:
    fields = [
        b"".join([_SEGMENT.pack(*each) for each in path.segments]),
        *(bytes([each.suite]) + b"".join(map(bytes, each.signatures)) for each in path.blocks),
    ]
    return b"".join([(len(each) + 2).to_bytes(2) + each for each in fields])


def _sized(reader: Reader) -> bytes:
    """A field whose length counts itself."""
    if (size := reader.number(2)) < 2:
        raise MalformedError(f"a field has length {size}")
    return reader.take(size - 2)
