"""The UPDATE message (RFC 4271 4.3, RFC 4760), with the error handling of RFC 7606."""

from collections.abc import Iterable, Iterator

from msgspec import Struct
from msgspec.structs import replace

from routeseal.base.cache import Cache
from routeseal.wire.attribute_codec import AttributeCodec
from routeseal.wire.attributes import (
    EXTENDED_LENGTH,
    MP_REACH,
    MP_UNREACH,
    OPTIONAL,
    PASSED_ON,
    Attributes,
    Block,
    Consequence,
    Damage,
    encode_attribute,
)
from routeseal.wire.messages import FAMILY_CODES, HEADER_SIZE, STANDARD_SIZE, UNICAST, Kind, frame
from routeseal.wire.notification import Fault, SessionError
from routeseal.wire.prefix import (
    IPV4,
    IPV6,
    Family,
    Prefix,
    decode_nlri,
    encode_nlri,
    family_of,
    split_nlri,
)
from routeseal.wire.reader import MalformedError, Reader, counted

_EMPTY_SIZE = HEADER_SIZE + 4
_MP_OVERHEAD = 4 + 3 + 1 + 1  # header, family, the next hop's length, reserved byte
_LONGEST_PREFIX = {Family.IPV4: 5, Family.IPV6: 18}
_NEXT_HOP_SIZES = {Family.IPV4: (4,), Family.IPV6: (16, 32)}
_CACHED_BYTES = 4 << 20
END_OF_RIB = {  # RFC 4724 2: the attributes of an End-of-RIB marker
    b"": Family.IPV4,
    **{
        bytes([flags, MP_UNREACH]) + counted(code, size): family
        for flags, size in ((OPTIONAL, 1), (OPTIONAL | EXTENDED_LENGTH, 2))
        for code, family in FAMILY_CODES.items()
    },
}


class Dialect(Struct, frozen=True):
    """What the two ends of a session have agreed about UPDATEs."""

    four_byte_as: bool = True
    internal: bool = False
    envelope_type: int = 255
    limit: int = STANDARD_SIZE
    secure_in: frozenset[Family] = frozenset()  # in which BGPsec may come to us
    secure_out: frozenset[Family] = frozenset()


class Update(Struct, gc=False):
    withdrawn: list[Prefix]  # with those that damage has cost
    announced: list[tuple[Attributes, list[Prefix]]]  # one entry a next hop, so one family each
    envelope: bytes | None  # given even where there is no prefix
    damage: tuple[Damage, ...]
    size: int = 0  # of its attributes, in bytes
    ends: Family | None = None  # if it is an End-of-RIB marker


class UpdateCodec:
    def __init__(self, dialect: Dialect) -> None:
        self.dialect = dialect
        self.attributes = AttributeCodec(
            four_byte_as=dialect.four_byte_as,
            internal=dialect.internal,
            envelope_type=dialect.envelope_type,
            secure=bool(dialect.secure_in | dialect.secure_out),
        )
        self._blocks: Cache[bytes, Block] = Cache(_CACHED_BYTES)

    def decode(self, body: bytes) -> Update:
        """Raises SessionError only when the prefixes themselves cannot be told."""
        attributes_at = 4 + int.from_bytes(body[:2])
        nlri_at = attributes_at + int.from_bytes(body[attributes_at - 2 : attributes_at])
        if nlri_at > len(body):
            raise SessionError(Fault.MALFORMED_ATTRIBUTE_LIST, "an UPDATE's lengths exceed it")
        try:
            withdrawn = decode_nlri(body[2 : attributes_at - 2], IPV4) if attributes_at > 4 else []
            reached = decode_nlri(body[nlri_at:], IPV4)
        except MalformedError as error:
            raise SessionError(Fault.INVALID_NETWORK_FIELD, str(error)) from None

        data = body[attributes_at:nlri_at]
        if not reached:
            block = self.attributes.decode(data, has_nlri=False)
        elif (known := self._blocks.get(data)) is not None:
            block = known
        else:
            block = self._blocks.keep(data, self.attributes.decode(data, has_nlri=True), len(data))

        announced = [(block.attributes, reached)] if reached else []
        update = Update(withdrawn, announced, block.attributes.envelope, block.damage, len(data))
        if block.multiprotocol:
            _add_multiprotocol(update, block)
        if not (withdrawn or announced):
            update.ends = END_OF_RIB.get(data) if len(data) < 8 else None
        elif announced and block.attributes.secure_path is not None:
            prefixes = announced[0][1]
            if reached or len(prefixes) > 1 or family_of(prefixes[0]) not in self.dialect.secure_in:
                fault = "BGPsec needs one prefix, in MP_REACH_NLRI, of an agreed family"
                update.damage += (Damage(Consequence.WITHDRAW, fault),)
        if announced and not (block.complete and announced[0][0].next_hop) and not _fatal(update):
            update.damage += (Damage(Consequence.WITHDRAW, "a mandatory attribute is missing"),)
        if update.damage and (cause := _fatal(update)):
            if not reached and all(code != MP_REACH for _, code, _ in block.multiprotocol):
                raise SessionError(Fault.MALFORMED_ATTRIBUTE_LIST, cause)  # RFC 7606 5.2
            for _, prefixes in announced:
                withdrawn += prefixes
            announced.clear()
        return update

    def room(self, block: bytes, family: Family, *, secure: bool = False) -> int:
        """Bytes left for prefixes beside these encoded attributes; 0 if not every prefix fits."""
        room = self.dialect.limit - _EMPTY_SIZE - len(block)
        room -= _MP_OVERHEAD + family.bits // 8 if secure or family is IPV6 else 0
        return room if room >= _LONGEST_PREFIX[family] else 0

    def announce(
        self, block: bytes, next_hop: bytes, prefixes: list[Prefix], *, secure: bool = False
    ) -> bytes:
        """As few UPDATEs as hold these prefixes, which are of the next hop's family."""
        if len(next_hop) == 4 and not secure:
            head = len(block).to_bytes(4) + block  # its first two bytes say: nothing withdrawn
            nlri = b"".join(prefixes)
            if HEADER_SIZE + len(head) + len(nlri) <= self.dialect.limit:
                return frame(Kind.UPDATE, head + nlri)
            runs = self._runs(prefixes, block, Family.IPV4)
            return b"".join(frame(Kind.UPDATE, head + nlri) for nlri in runs)
        head = counted(next_hop, 1) + b"\0"
        family = family_of(prefixes[0])
        runs = self._runs(prefixes, block, family)
        return b"".join(_bare(_multiprotocol(MP_REACH, head + e, family) + block) for e in runs)

    def withdraw(
        self, prefixes: Iterable[Prefix], family: Family, envelope: bytes | None = None
    ) -> bytes:
        block = (
            encode_attribute(PASSED_ON, self.dialect.envelope_type, envelope) if envelope else b""
        )
        runs = self._runs(prefixes, block, family)
        if family is Family.IPV4:
            tail = counted(block, 2)
            return b"".join(frame(Kind.UPDATE, counted(nlri, 2) + tail) for nlri in runs)
        return b"".join(_bare(_multiprotocol(MP_UNREACH, nlri) + block) for nlri in runs)

    def end_of_rib(self, family: Family) -> bytes:
        """RFC 4724 2."""
        return _bare(b"" if family is Family.IPV4 else _multiprotocol(MP_UNREACH, b""))

    def lone_envelope(self, envelope: bytes) -> bytes:
        """An UPDATE with no prefix, which RFC 4271 6.3 allows."""
        return _bare(encode_attribute(PASSED_ON, self.dialect.envelope_type, envelope))

    def _runs(self, prefixes: Iterable[Prefix], block: bytes, family: Family) -> Iterator[bytes]:
        return (encode_nlri(run, family) for run in split_nlri(prefixes, self.room(block, family)))


def _fatal(update: Update) -> str | None:
    return next((d.cause for d in update.damage if d.consequence is Consequence.WITHDRAW), None)


def _bare(attributes: bytes) -> bytes:
    return frame(Kind.UPDATE, b"\0\0" + counted(attributes, 2))


def _multiprotocol(code: int, value: bytes, family: Family = Family.IPV6) -> bytes:
    value = family.to_bytes(2) + bytes([UNICAST]) + value
    return bytes([OPTIONAL | EXTENDED_LENGTH, code]) + counted(value, 2)


def _add_multiprotocol(update: Update, block: Block) -> None:
    codes = [code for _, code, _ in block.multiprotocol]
    if len(set(codes)) < len(codes):
        raise SessionError(Fault.MALFORMED_ATTRIBUTE_LIST, "a multiprotocol attribute is repeated")
    for flags, code, value in block.multiprotocol:
        try:
            if flags & PASSED_ON != OPTIONAL:
                raise MalformedError(f"its flags are {flags:#x}")
            reader = Reader(value)
            family = FAMILY_CODES.get(reader.take(3))
            if family is None:
                continue
            if code == MP_UNREACH:
                update.withdrawn += decode_nlri(reader.rest(), family)
                continue
            next_hop, _reserved = reader.counted(1), reader.take(1)
            if len(next_hop) not in _NEXT_HOP_SIZES[family]:
                raise MalformedError(f"its next hop has {len(next_hop)} bytes")
            if prefixes := decode_nlri(reader.rest(), family):
                # A link-local second address means nothing beyond the link (RFC 2545 3).
                attributes = replace(block.attributes, next_hop=next_hop[:16])
                update.announced.append((attributes, prefixes))
        except MalformedError as error:
            cause = f"multiprotocol attribute {code} is malformed: {error}"
            data = encode_attribute(flags & ~EXTENDED_LENGTH, code, value)
            raise SessionError(Fault.OPTIONAL_ATTRIBUTE_ERROR, cause, data) from None
