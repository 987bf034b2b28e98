"""The OPEN message and its capabilities (RFC 4271 4.2, RFC 5492)."""

import struct
from enum import IntEnum
from typing import Literal

from msgspec import Struct

from routeseal.wire.aspath import narrow
from routeseal.wire.messages import FAMILY_CODES, UNICAST, Kind, frame
from routeseal.wire.notification import Fault, SessionError
from routeseal.wire.prefix import Family
from routeseal.wire.reader import MalformedError, Reader, counted

_VERSION = 4
_CAPABILITIES = 2  # the one optional parameter in use


class Capability(IntEnum):
    MULTIPROTOCOL = 1
    ROUTE_REFRESH = 2
    EXTENDED_MESSAGE = 6
    BGPSEC = 7
    ROLE = 9
    GRACEFUL_RESTART = 64
    FOUR_BYTE_AS = 65
    CARRIERS = 239  # experimental use (RFC 8810); see docs/wire-format.md


Role = Literal["customer", "provider", "peer", "rs", "rs-client"]
ROLES: tuple[Role, ...] = ("provider", "rs", "rs-client", "customer", "peer")  # RFC 9234, table 1
OUR_ROLE: dict[Role, int] = {  # toward a neighbour that has this one
    "customer": 0,
    "rs-client": 1,
    "rs": 2,
    "provider": 3,
    "peer": 4,
}
_SENDS = 0x08  # of BGPsec's capability, whose version is 0
_FORWARDING = 0x80
_CARRIERS_TAG = b"routeseal\x01"  # others may use the experimental code, so the value names us


class Restart(Struct, frozen=True):
    """RFC 4724 3. With no family, the sender only helps others to restart."""

    seconds: int = 0
    families: frozenset[Family] = frozenset()
    forwarding: frozenset[Family] = frozenset()  # of those, where it has kept its forwarding state


class Open(Struct, frozen=True):
    asn: int
    hold_time: int
    router_id: int
    families: frozenset[Family] = frozenset({Family.IPV4})
    four_byte_as: bool = True
    route_refresh: bool = False
    extended_messages: bool = False
    carriers: bool = False
    roles: frozenset[int] = frozenset()  # the sender's own; more than one is a fault
    sends_secure: frozenset[Family] = frozenset()  # BGPsec
    takes_secure: frozenset[Family] = frozenset()
    restart: Restart | None = None


def encode_open(message: Open) -> bytes:
    offered = [
        *(
            (Capability.MULTIPROTOCOL, struct.pack("!HxB", family, UNICAST), True)
            for family in sorted(message.families)
        ),
        (Capability.ROUTE_REFRESH, b"", message.route_refresh),
        (Capability.EXTENDED_MESSAGE, b"", message.extended_messages),
        *((Capability.BGPSEC, value, True) for value in _write_secure(message)),
        *((Capability.ROLE, bytes([role]), True) for role in sorted(message.roles)),
        *((Capability.GRACEFUL_RESTART, _write_restart(r), True) for r in [message.restart] if r),
        (Capability.FOUR_BYTE_AS, message.asn.to_bytes(4), message.four_byte_as),
        (Capability.CARRIERS, _CARRIERS_TAG, message.carriers),
    ]
    capabilities = b"".join(bytes([code]) + counted(value, 1) for code, value, on in offered if on)
    fixed = struct.pack(
        "!BHHI", _VERSION, narrow(message.asn), message.hold_time, message.router_id
    )
    parameters = bytes([_CAPABILITIES]) + counted(capabilities, 1)
    return frame(Kind.OPEN, fixed + counted(parameters, 1))


def decode_open(body: bytes) -> Open:
    """Checks what RFC 4271 6.2 asks, apart from what depends on the config."""
    version, asn, hold_time, router_id = struct.unpack_from("!BHHI", body)
    if version != _VERSION:
        cause = f"it speaks BGP version {version}"
        raise SessionError(Fault.UNSUPPORTED_VERSION, cause, _VERSION.to_bytes(2))
    if asn == 0:  # RFC 7607 2, whatever a capability says
        raise SessionError(Fault.BAD_PEER_AS, "it claims AS 0")
    if hold_time in (1, 2):
        raise SessionError(Fault.UNACCEPTABLE_HOLD_TIME, f"it offers a hold time of {hold_time} s")
    if router_id == 0:  # RFC 6286
        raise SessionError(Fault.BAD_BGP_IDENTIFIER, "its router ID is 0.0.0.0")
    try:
        capabilities = read_capabilities(body[9:])
    except MalformedError as error:
        raise SessionError(Fault.BAD_OPEN, f"its OPEN is malformed: {error}") from None
    protocols = capabilities.get(Capability.MULTIPROTOCOL, [])
    wide_asn = capabilities.get(Capability.FOUR_BYTE_AS, [])
    roles, secure = capabilities.get(Capability.ROLE, []), capabilities.get(Capability.BGPSEC, [])
    restarts = capabilities.get(Capability.GRACEFUL_RESTART, [])
    if (
        any(len(value) != 4 for value in protocols + wide_asn)
        or any(len(value) != 1 for value in roles)
        or any(len(value) % 4 != 2 for value in restarts)
    ):
        raise SessionError(Fault.BAD_OPEN, "a capability has the wrong length")
    codes = [value[:2] + value[3:] for value in protocols]
    families = [FAMILY_CODES[code] for code in codes if code in FAMILY_CODES]
    return Open(
        asn=int.from_bytes(wide_asn[0]) if wide_asn else asn,
        hold_time=hold_time,
        router_id=router_id,
        families=frozenset(families if protocols else [Family.IPV4]),
        four_byte_as=bool(wide_asn),
        route_refresh=Capability.ROUTE_REFRESH in capabilities,
        extended_messages=Capability.EXTENDED_MESSAGE in capabilities,
        carriers=_CARRIERS_TAG in capabilities.get(Capability.CARRIERS, []),
        roles=frozenset(value[0] for value in roles),
        sends_secure=_read_secure(secure, _SENDS, families),
        takes_secure=_read_secure(secure, 0, families),
        restart=_read_restart(restarts[-1]) if restarts else None,
    )


def secure_families(sender: Open, receiver: Open) -> frozenset[Family]:
    """Those in which the one may send BGPsec to the other (RFC 8205 2.2)."""
    if not (sender.four_byte_as and receiver.four_byte_as):
        return frozenset()
    return sender.families & receiver.families & sender.sends_secure & receiver.takes_secure


def lacking_bgpsec(local: Open, remote: Open) -> str | None:
    """In words, if it is not agreed both ways for every family of the session."""
    agreed = secure_families(local, remote) & secure_families(remote, local)
    names = [f"IPv{each.name[-1]}" for each in sorted(local.families & remote.families - agreed)]
    return f"BGPsec is not agreed both ways for {' and '.join(names)}" if names else None


def bgpsec_offer(message: Open) -> bytes:
    """As a NOTIFICATION lists the capabilities that it misses (RFC 5492 5)."""
    return b"".join(bytes([Capability.BGPSEC]) + counted(e, 1) for e in _write_secure(message))


def _write_secure(message: Open) -> list[bytes]:
    return [
        bytes([direction]) + family.to_bytes(2)
        for direction, some in ((0, message.takes_secure), (_SENDS, message.sends_secure))
        for family in sorted(some)
    ]


def _read_secure(values: list[bytes], direction: int, offered: list[Family]) -> frozenset[Family]:
    """RFC 8205 2.2: only beside the multiprotocol capability, even for IPv4."""
    named = {value[1:] for value in values if value and value[0] & 0xF8 == direction}
    return frozenset(family for family in offered if family.to_bytes(2) in named)


def _write_restart(restart: Restart) -> bytes:
    return restart.seconds.to_bytes(2) + b"".join(
        struct.pack("!HBB", each, UNICAST, _FORWARDING * (each in restart.forwarding))
        for each in sorted(restart.families)
    )


def _read_restart(value: bytes) -> Restart:
    listed = struct.iter_unpack("!3sB", value[2:])
    flags = {FAMILY_CODES[code]: each for code, each in listed if code in FAMILY_CODES}
    forwarding = frozenset(family for family, each in flags.items() if each & _FORWARDING)
    return Restart(int.from_bytes(value[:2]) & 0x0FFF, frozenset(flags), forwarding)


def read_capabilities(data: bytes) -> dict[int, list[bytes]]:
    length_size = 2 if data[0] and data[1:2] == b"\xff" else 1  # RFC 9072
    reader = Reader(data[2:] if length_size == 2 else data)
    parameters = Reader(reader.counted(length_size))
    reader.finish()
    found: dict[int, list[bytes]] = {}
    while parameters:
        kind, values = parameters.number(1), Reader(parameters.counted(length_size))
        if kind != _CAPABILITIES:
            cause = f"its OPEN has optional parameter {kind}"
            raise SessionError(Fault.UNSUPPORTED_OPTIONAL_PARAMETER, cause)
        while values:
            found.setdefault(values.number(1), []).append(values.counted(1))
    return found
