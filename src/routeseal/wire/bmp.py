"""The BGP Monitoring Protocol (RFC 7854), as a station reads it."""

import struct
from enum import IntEnum
from typing import NamedTuple

from msgspec import Struct

from routeseal.wire.messages import FAMILY_CODES, HEADER_SIZE, Kind
from routeseal.wire.notification import SessionError
from routeseal.wire.open import OUR_ROLE, ROLES, Capability, Role, read_capabilities
from routeseal.wire.prefix import Family
from routeseal.wire.reader import MalformedError, Reader

LONGEST = 1 << 18  # room for an extended BGP message, and for the longest TLVs beside it

_VERSION = 3
_HEADER = struct.Struct("!BIB")
_PEER = struct.Struct("!BB8s16sI12x")  # less the BGP ID, and a time by a clock that is not ours
_IPV6, _POST_POLICY, _TWO_BYTE_AS, _RIB_OUT = 0x80, 0x40, 0x20, 0x10
_LAST_INSTANCE = 2  # of the peer types. The next is Loc-RIB (RFC 9069)
_ADD_PATH, _RECEIVES, _SENDS = 69, 1, 2  # RFC 7911 4
_STRING, _REASON, _SYSTEM_NAME = 0, 1, 2
_OUR_ROLES = {code: role for role, code in OUR_ROLE.items()}
_DOWN_REASONS = {
    1: "the router closed the session",
    2: "the router closed the session without a NOTIFICATION",
    3: "the peer closed the session",
    4: "the peer closed the session without a NOTIFICATION",
    5: "it is no longer monitored",
}
_END_REASONS = {
    0: "administratively closed",
    2: "out of resources",
    3: "redundant connection",
    4: "permanently closed",
}


class Type(IntEnum):
    ROUTE_MONITORING = 0
    PEER_DOWN = 2
    PEER_UP = 3
    INITIATION = 4
    TERMINATION = 5


class Peer(NamedTuple):
    """What tells one of a router's peers from another."""

    instance: int
    distinguisher: bytes
    address: bytes


class Monitoring(Struct, gc=False):
    peer: Peer
    asn: int
    post_policy: bool
    four_byte_as: bool
    update: bytes  # its body


class PeerUp(Struct):
    peer: Peer
    asn: int
    local_asn: int = 0
    role: Role | None = None  # what the peer is to the router
    add_path: frozenset[Family] = frozenset()  # in which the peer sends path IDs


class PeerDown(Struct):
    peer: Peer
    reason: str


class Initiation(Struct):
    name: str


class Termination(Struct):
    reason: str


Message = Monitoring | PeerUp | PeerDown | Initiation | Termination


class Framer:
    """Cuts a TCP stream into messages. It has no marker, so nothing after a bad header is read."""

    def __init__(self) -> None:
        self._buffer = bytearray()

    def feed(self, data: bytes) -> None:
        self._buffer += data

    def next(self) -> tuple[int, bytes] | None:
        """The next whole message's type and body."""
        buffer = self._buffer
        if len(buffer) < _HEADER.size:
            return None
        version, size, code = _HEADER.unpack_from(buffer)
        if version != _VERSION:
            raise MalformedError(
                f"it is not BMP version {_VERSION}: a message begins {version:#04x}"
            )
        if not _HEADER.size <= size <= LONGEST:
            raise MalformedError(f"a message has length {size}, and the limit is {LONGEST}")
        if len(buffer) < size:
            return None
        body = bytes(buffer[_HEADER.size : size])
        del buffer[:size]
        return code, body


def decode(code: int, body: bytes) -> Message | None:
    """None for all that says nothing of an Adj-RIB-In.

    That is statistics, mirroring, unknown types (RFC 7854 4.1), Adj-RIB-Out (RFC 8671) and Loc-RIB.
    """
    if code == Type.INITIATION:
        return Initiation(_text(_read_tlvs(body).get(_SYSTEM_NAME, b"")))
    if code == Type.TERMINATION:
        said = _read_tlvs(body)
        reason = _END_REASONS.get(int.from_bytes(said.get(_REASON, b"\1")), "no reason given")
        return Termination(f'{reason}: "{_text(said[_STRING])}"' if _STRING in said else reason)
    if code not in (Type.ROUTE_MONITORING, Type.PEER_DOWN, Type.PEER_UP):
        return None
    reader = Reader(body)
    instance, flags, distinguisher, address, asn = _PEER.unpack(reader.take(_PEER.size))
    if instance > _LAST_INSTANCE:
        return None
    peer = Peer(instance, distinguisher, address if flags & _IPV6 else address[12:])
    if code == Type.PEER_UP:  # this and Peer Down are of the session, whatever the O flag says
        return _read_peer_up(peer, asn, reader)
    if code == Type.PEER_DOWN:
        return PeerDown(
            peer, _DOWN_REASONS.get(int.from_bytes(reader.rest()[:1]), "no reason given")
        )
    if flags & _RIB_OUT:
        return None
    update = _read_bgp(reader, Kind.UPDATE)
    return Monitoring(peer, asn, bool(flags & _POST_POLICY), not flags & _TWO_BYTE_AS, update)


def _read_bgp(reader: Reader, kind: Kind) -> bytes:
    size, code = struct.unpack("!16xHB", reader.take(HEADER_SIZE))
    if code != kind or size < HEADER_SIZE:
        raise MalformedError(f"a BGP message of type {code} and length {size} is no {kind.name}")
    return reader.take(size - HEADER_SIZE)


def _read_peer_up(peer: Peer, asn: int, reader: Reader) -> PeerUp:
    reader.take(20)  # the local address, and both ports
    (local_asn, ours), (_, theirs) = _read_open(reader), _read_open(reader)
    # Either end's word for its own role will do (RFC 9234 4.2), and the router's comes first.
    roles = [_OUR_ROLES.get(each[0]) for each in ours.get(Capability.ROLE, []) if each]
    roles += [ROLES[e[0]] for e in theirs.get(Capability.ROLE, []) if e and e[0] < len(ROLES)]
    add_path = _add_path(ours, _RECEIVES) & _add_path(theirs, _SENDS)
    return PeerUp(peer, asn, local_asn, next(filter(None, roles), None), add_path)


def _read_open(reader: Reader) -> tuple[int, dict[int, list[bytes]]]:
    """Its AS and capabilities. It is not ours to check: some routers make one up for BMP."""
    body = _read_bgp(reader, Kind.OPEN)
    try:
        capabilities = read_capabilities(body[9:]) if body[9:] else {}
    except SessionError as error:
        raise MalformedError(str(error)) from None
    asn, *_ = capabilities.get(Capability.FOUR_BYTE_AS, [body[1:3]])
    return int.from_bytes(asn[:4]), capabilities


def _add_path(capabilities: dict[int, list[bytes]], way: int) -> frozenset[Family]:
    listed = b"".join(each for each in capabilities.get(_ADD_PATH, []) if not len(each) % 4)
    codes = (code for code, ways in struct.iter_unpack("!3sB", listed) if ways & way)
    return frozenset(FAMILY_CODES[code] for code in codes if code in FAMILY_CODES)


def _read_tlvs(data: bytes) -> dict[int, bytes]:
    reader, found = Reader(data), dict[int, bytes]()
    while reader:
        found.setdefault(reader.number(2), reader.counted(2))
    return found


def _text(value: bytes) -> str:
    return value[:255].decode(errors="replace")
