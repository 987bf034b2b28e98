"""The BGPsec_PATH attribute (RFC 8205 3), and the bytes that each of its signatures covers."""

import struct
from functools import lru_cache
from typing import NamedTuple

from routeseal.wire.prefix import Prefix, encode_nlri, family_of
from routeseal.wire.reader import MalformedError, Reader

SKI_SIZE = 20
MOST_SEGMENTS = 64  # each costs a verification; about 40 fit a message of 4,096 bytes
LONGEST_PATH = 1024  # with pCount spelt out, which would let a short attribute fill our memory

_SEGMENT = struct.Struct("!BBI")
_CONFEDERATION = 0x80
_RESERVED_SUITES = {0, 255}  # RFC 8608 2.1
_UNICAST = 1
_ENDING = struct.Struct("!BHB")  # suite, AFI and SAFI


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
        path: tuple[int, ...] = ()
        for repeats, _, asn in self.segments:
            path += (asn,) * repeats
        return path

    def block(self, suite: int) -> Block | None:
        for each in self.blocks:
            if each.suite == suite:
                return each
        return None

    def signed_bytes(self, block: Block, prefix: Prefix, recipient: int) -> list[bytes]:
        """Figure 8, for each segment, origin first. The nearest one may lack its signature yet."""
        family = family_of(prefix)
        data = _ENDING.pack(block.suite, family, _UNICAST) + encode_nlri([prefix], family)
        messages, segments = [], self.segments
        for at in range(-1, -len(segments) - 1, -1):
            data = _SEGMENT.pack(*segments[at]) + data
            if at < -1:
                ski, value = block.signatures[at + 1]
                data = ski + len(value).to_bytes(2) + value + data
            target = segments[at - 1].asn if at > -len(segments) else recipient
            messages.append(target.to_bytes(4) + data)
        return messages


@lru_cache(maxsize=256)  # a slice of input is read, verified and signed in turn
def decode_secure_path(data: bytes) -> SecurePath:
    """With the checks of section 5.2 that need no more than the attribute."""
    reader = Reader(data)
    segments = _read_segments(reader)
    if any(flags & _CONFEDERATION or not asn for _, flags, asn in segments):
        raise MalformedError("it holds AS 0, or a confederation's segment")
    if not 0 < sum([each.repeats for each in segments]) <= LONGEST_PATH:
        raise MalformedError(f"its path should have 1 to {LONGEST_PATH} ASes")
    blocks = [_read_block(reader, len(segments))]
    if reader:
        blocks.append(_read_block(reader, len(segments)))
        if blocks[0].suite == blocks[1].suite:
            raise MalformedError("its two Signature_Blocks are of one algorithm suite")
    reader.finish()
    return SecurePath(segments, tuple(blocks))


def segments_of(data: bytes) -> tuple[Segment, ...]:
    """Of an attribute that is known to be well formed, without the cost of its signatures."""
    return _read_segments(Reader(data))


def encode_secure_path(path: SecurePath) -> bytes:
    fields = [
        b"".join([_SEGMENT.pack(*each) for each in path.segments]),
        *(bytes([each.suite]) + b"".join(map(bytes, each.signatures)) for each in path.blocks),
    ]
    return b"".join([(len(each) + 2).to_bytes(2) + each for each in fields])


def prepend_hop(data: bytes, segment: Segment, signature: Signature) -> bytes:
    """To a well-formed attribute with one block, which spares encoding the other hops again."""
    at = int.from_bytes(data[:2])
    segments = _SEGMENT.pack(*segment) + data[2:at]
    block = data[at + 2 : at + 3] + bytes(signature) + data[at + 3 :]
    return (len(segments) + 2).to_bytes(2) + segments + (len(block) + 2).to_bytes(2) + block


def _read_segments(reader: Reader) -> tuple[Segment, ...]:
    listed = _sized(reader)
    if not listed or len(listed) % _SEGMENT.size:
        raise MalformedError("its Secure_Path is empty or cut short")
    if len(listed) > MOST_SEGMENTS * _SEGMENT.size:
        raise MalformedError(f"its Secure_Path has over {MOST_SEGMENTS} segments")
    return tuple(map(Segment._make, _SEGMENT.iter_unpack(listed)))


def _read_block(reader: Reader, size: int) -> Block:
    block = Reader(_sized(reader))
    if (suite := block.number(1)) in _RESERVED_SUITES:
        raise MalformedError(f"algorithm suite {suite} is reserved")
    signatures = []
    for _ in range(size):
        head = block.take(SKI_SIZE + 2)
        signatures.append(Signature(head[:-2], block.take(head[-2] << 8 | head[-1])))
    block.finish()
    return Block(suite, tuple(signatures))


def _sized(reader: Reader) -> bytes:
    """A field whose length counts itself."""
    if (size := reader.number(2)) < 2:
        raise MalformedError(f"a field has length {size}")
    return reader.take(size - 2)
