"""SPV's section of the envelope: the protector of one prefix's path. See docs/wire/spv.md."""

from functools import cache
from hashlib import blake2s
from itertools import pairwise
from typing import Annotated, Literal

from msgspec import Meta, Struct, msgpack

from routeseal.schemes.packing import decoder
from routeseal.trust import ibs
from routeseal.trust.generator.region import ID_SIZE, LONGEST_PERIOD, Asn, Identity
from routeseal.wire.envelope import BUDGET
from routeseal.wire.prefix import Family, Prefix, decode_nlri, encode_nlri, length_of, pack, unpack
from routeseal.wire.reader import MalformedError

SECTION_TYPE = 4
VALUE_SIZE = 10  # the paper's 80 bits
KEY_SIZE = 16
LONGEST_CHAIN, MOST_REVEALED, MOST_EPOCHS = 32, 16, 64
Width = Literal[16, 32, 64, 128, 256, 512, 1024]

_ROOM = BUDGET - 16  # less the envelope's own bytes
_Number = Annotated[int, Meta(ge=0, lt=1 << 32)]


class Shape(Struct, frozen=True, gc=False, array_like=True):
    """The origin's choice of parameters."""

    chain: Annotated[int, Meta(ge=1, le=LONGEST_CHAIN)]  # one-time keys
    secrets: Width  # of each
    revealed: Annotated[int, Meta(ge=1, le=MOST_REVEALED)]  # by a signature
    degraded: Annotated[int, Meta(ge=0, le=MOST_REVEALED)]  # of each signature, by each later hop
    epochs: Annotated[int, Meta(ge=1, le=MOST_EPOCHS)]  # under one multi-epoch key
    period: Annotated[int, Meta(ge=1, le=LONGEST_PERIOD)]  # seconds in an epoch

    def __post_init__(self) -> None:
        if not self.degraded <= self.revealed <= self.secrets // 2:
            raise ValueError("its parameters do not suit each other")


class Header(Struct, frozen=True, gc=False, array_like=True):
    """What the prefix key signs, along with the multi-epoch key."""

    region: Annotated[bytes, Meta(min_length=ID_SIZE, max_length=ID_SIZE)]
    key_epoch: _Number  # the generator's
    key_length: Annotated[int, Meta(ge=0)]  # the key may be that of a prefix around this one
    origin: Asn
    family: Family
    nlri: bytes
    shape: Shape
    first_epoch: _Number

    def __post_init__(self) -> None:
        found = decode_nlri(self.nlri, self.family)
        if len(found) != 1 or encode_nlri(found, self.family) != self.nlri:
            raise ValueError("it should name one prefix")
        if self.key_length > length_of(found[0]):
            raise ValueError("its key is that of a longer prefix")

    @property
    def prefix(self) -> Prefix:
        return decode_nlri(self.nlri, self.family)[0]

    @property
    def identity(self) -> Identity:
        held = pack(self.family, unpack(self.prefix)[1], self.key_length)
        return Identity(self.key_epoch, self.origin, held)

    def digest(self, epoch: int | None = None) -> bytes:
        """Of one of its epochs, counted from the first, or of them all."""
        return blake2s(msgpack.encode(("routeseal spv v1 header", self, epoch))).digest()

    def signed_bytes(self, multi_epoch_key: bytes) -> bytes:
        return b"routeseal spv v1 key\0" + self.digest() + multi_epoch_key


class Signature(Struct, frozen=True, gc=False, array_like=True):
    length: _Number  # of the path as the AS sent it, so that nobody can take prepending out
    values: bytes  # the revealed secrets, then their siblings


class Section(Struct, frozen=True, gc=False, array_like=True):
    header: Header
    seal: Annotated[bytes, Meta(min_length=ibs.SIGNATURE_SIZE, max_length=ibs.SIGNATURE_SIZE)]
    epoch: _Number  # counted from the header's first
    way: bytes  # from the epoch key to the multi-epoch key
    signatures: Annotated[tuple[Signature, ...], Meta(max_length=LONGEST_CHAIN)]  # origin first
    key: bytes  # the next one-time key, unless the chain is used up
    roots: bytes  # of the keys after that

    @property
    def starts(self) -> int:
        return (self.header.first_epoch + self.epoch) * self.header.shape.period


_read = decoder(Section)
encode_section = msgpack.encode


def is_full(size: int, signatures: int, shape: Shape) -> bool:
    """Whether a section must go on as it is: for want of a key, or of room in the envelope."""
    return signatures == shape.chain or size + _longest(shape.secrets, shape.revealed) > _ROOM


@cache
def _longest(secrets: int, revealed: int) -> int:
    """A signature's bytes. A level has at most one sibling for each secret, or each two nodes."""
    levels = (1 << each for each in range(secrets.bit_length() - 1))
    return VALUE_SIZE * (revealed + sum(min(revealed, pairs) for pairs in levels)) + 8


def decode_section(data: bytes) -> Section:
    section = _read(data)
    shape = section.header.shape
    left = shape.chain - len(section.signatures)
    if not section.signatures or left < 0 or section.epoch >= shape.epochs:
        raise MalformedError("its signatures or its epoch do not suit its parameters")
    if (len(section.key), len(section.roots)) != (
        KEY_SIZE * bool(left),
        VALUE_SIZE * max(left - 1, 0),
    ):
        raise MalformedError("it does not account for the rest of its chain")
    # Else a forger could try every shorter length for a luckier hash.
    if any(a >= b for a, b in pairwise([0, *[each.length for each in section.signatures]])):
        raise MalformedError("its path does not grow with each signature")
    return section
