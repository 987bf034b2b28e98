"""Path attributes: one table row a type code, with what RFC 7606 says its damage costs."""

import struct
from collections.abc import Callable
from enum import IntEnum
from typing import Any, NamedTuple

from msgspec import Struct

from routeseal.wire.aspath import (
    AS_TRANS,
    AsPath,
    decode_path,
    encode_path,
    merge_as4_path,
    narrow,
)
from routeseal.wire.reader import MalformedError

OPTIONAL, TRANSITIVE, PARTIAL, EXTENDED_LENGTH = 0x80, 0x40, 0x20, 0x10
WELL_KNOWN = TRANSITIVE
PASSED_ON = OPTIONAL | TRANSITIVE

AS_PATH, NEXT_HOP = 2, 3
MP_REACH, MP_UNREACH, LARGE_COMMUNITIES = 14, 15, 32
SECURE_PATH, ONLY_TO_CUSTOMER = 33, 35
NO_EXPORT, NO_ADVERTISE, NO_EXPORT_SUBCONFED = 0xFFFFFF01, 0xFFFFFF02, 0xFFFFFF03  # RFC 1997
ORIGINS = ("igp", "egp", "incomplete")

LargeCommunity = tuple[int, int, int]


class Attributes(Struct, frozen=True, gc=False):
    """All that one UPDATE says about its prefixes."""

    origin: int = 0
    path: AsPath = ()
    next_hop: bytes = b""
    med: int | None = None
    local_pref: int | None = None
    atomic_aggregate: bool | None = None
    aggregator: tuple[int, int] | None = None  # AS and router ID
    communities: tuple[int, ...] | None = None
    originator_id: int | None = None
    cluster_list: tuple[int, ...] | None = None
    extended_communities: tuple[int, ...] | None = None
    large_communities: tuple[LargeCommunity, ...] | None = None
    secure_path: bytes | None = None  # BGPsec_PATH, of which `path` is then the outcome
    only_to_customer: bytes | None = None
    envelope: bytes | None = None
    unknown: tuple[tuple[int, bytes], ...] = ()  # optional transitive ones, by type code
    partial: tuple[int, ...] = ()  # known type codes whose Partial bit is set


class Consequence(IntEnum):
    """Weakest first. The third, a session reset, is a SessionError."""

    DISCARD = 1
    WITHDRAW = 2


class Damage(NamedTuple):
    consequence: Consequence
    cause: str


class Spec(Struct, frozen=True):
    name: str
    flags: int
    decode: Callable[[bytes], Any]
    encode: Callable[[Any], bytes]
    on_malformed: Consequence = Consequence.WITHDRAW


def _sized(value: bytes, size: int) -> bytes:
    if len(value) != size:
        raise MalformedError(f"its length is {len(value)}, not {size}")
    return value


def _origin(value: bytes) -> int:
    if _sized(value, 1)[0] >= len(ORIGINS):
        raise MalformedError(f"its value is {value[0]}")
    return value[0]


def _number(name: str, flags: int) -> Spec:
    return Spec(
        name, flags, lambda value: int.from_bytes(_sized(value, 4)), struct.Struct("!I").pack
    )


def _items(value: bytes, size: int) -> int:
    if not value or len(value) % size:
        raise MalformedError(f"its length is {len(value)}, not a positive multiple of {size}")
    return len(value) // size


def _numbers(name: str, flags: int, code: str) -> Spec:
    size = struct.calcsize(f"!{code}")
    return Spec(
        name,
        flags,
        lambda value: struct.unpack(f"!{_items(value, size)}{code}", value),
        lambda items: struct.pack(f"!{len(items)}{code}", *items),
    )


def _large_communities(value: bytes) -> tuple[LargeCommunity, ...]:
    _items(value, 12)
    return tuple(dict.fromkeys(struct.iter_unpack("!III", value)))  # RFC 8092 3: no duplicates


def _aggregator(name: str, width: int) -> Spec:
    def decode(value: bytes) -> tuple[int, int]:
        if not any(_sized(value, width + 4)[:width]):
            raise MalformedError("it holds AS 0")  # RFC 7607
        return int.from_bytes(value[:width]), int.from_bytes(value[width:])

    def encode(aggregator: tuple[int, int]) -> bytes:
        asn, router_id = aggregator
        return (asn if width == 4 else narrow(asn)).to_bytes(width) + router_id.to_bytes(4)

    return Spec(name, PASSED_ON, decode, encode, Consequence.DISCARD)


def specs_for(width: int) -> dict[int, Spec]:
    """The known attributes, for a session whose AS numbers are `width` bytes wide."""
    return {
        1: Spec("origin", WELL_KNOWN, _origin, int.to_bytes),
        2: Spec(
            "path",
            WELL_KNOWN,
            lambda value: decode_path(value, width),
            lambda path: encode_path(path, width),
        ),
        3: Spec("next_hop", WELL_KNOWN, lambda value: _sized(value, 4), bytes),
        4: _number("med", OPTIONAL),
        5: _number("local_pref", WELL_KNOWN),
        6: Spec(
            "atomic_aggregate",
            WELL_KNOWN,
            lambda value: not _sized(value, 0),
            lambda _: b"",
            Consequence.DISCARD,
        ),
        7: _aggregator("aggregator", width),
        8: _numbers("communities", PASSED_ON, "I"),
        9: _number("originator_id", OPTIONAL),
        10: _numbers("cluster_list", OPTIONAL, "I"),
        16: _numbers("extended_communities", PASSED_ON, "Q"),
        17: Spec(
            "as4_path",
            PASSED_ON,
            lambda value: decode_path(value, 4, skip_confederations=True),
            lambda path: encode_path(path, 4),
            Consequence.DISCARD,
        ),
        18: _aggregator("as4_aggregator", 4),
        LARGE_COMMUNITIES: Spec(
            "large_communities",
            PASSED_ON,
            _large_communities,
            lambda items: b"".join(struct.pack("!III", *item) for item in items),
        ),
        SECURE_PATH: Spec("secure_path", OPTIONAL, bytes, bytes),
        ONLY_TO_CUSTOMER: Spec(
            "only_to_customer", PASSED_ON, lambda value: _sized(value, 4), bytes
        ),
    }


KNOWN_CODES = frozenset(specs_for(4)) | {MP_REACH, MP_UNREACH}


def encode_attribute(flags: int, code: int, value: bytes) -> bytes:
    if len(value) > 255:
        return bytes((flags | EXTENDED_LENGTH, code)) + len(value).to_bytes(2) + value
    return bytes((flags, code, len(value))) + value


class Block(Struct, frozen=True, gc=False):
    """A decoded run of attributes."""

    attributes: Attributes
    complete: bool  # has ORIGIN and AS_PATH
    multiprotocol: tuple[tuple[int, int, bytes], ...]  # flags, code and value, for `update`
    damage: tuple[Damage, ...]


def widen(values: dict[str, Any]) -> None:
    """Fold AS4_PATH and AS4_AGGREGATOR into their 2-byte forms (RFC 6793 4.2.3)."""
    as4_path, as4_aggregator = values.pop("as4_path", ()), values.pop("as4_aggregator", None)
    if as4_aggregator and "aggregator" in values:
        if values["aggregator"][0] != AS_TRANS:
            return
        values["aggregator"] = as4_aggregator
    if "path" in values:
        values["path"] = merge_as4_path(values["path"], as4_path)
