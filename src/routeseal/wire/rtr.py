"""The router's side of RPKI-to-Router: RFC 6810, RFC 8210 and draft-ietf-sidrops-8210bis."""

import struct
from collections.abc import Callable, Iterator
from enum import IntEnum
from functools import partial

from msgspec import Struct

from routeseal.wire.reader import MalformedError, Reader, counted

NEWEST_VERSION = 2
LONGEST_PDU = 65535

_HEADER = struct.Struct("!BBHI")  # version, type, a field whose use depends on the type, length
_IPV4, _IPV6 = struct.Struct("!8xBBBx4sI"), struct.Struct("!8xBBBx16sI")
_SERIAL_QUERY, _RESET_QUERY, _ERROR_REPORT = 1, 2, 10
_LONGEST_QUOTE = 256  # of a PDU, in the report of its fault
_SKI_SIZE = 20


class Code(IntEnum):
    CORRUPT_DATA = 0
    INTERNAL_ERROR = 1
    NO_DATA_AVAILABLE = 2
    INVALID_REQUEST = 3
    UNSUPPORTED_PROTOCOL_VERSION = 4
    UNSUPPORTED_PDU_TYPE = 5
    WITHDRAWAL_OF_UNKNOWN_RECORD = 6
    DUPLICATE_ANNOUNCEMENT = 7
    UNEXPECTED_PROTOCOL_VERSION = 8
    ASPA_PROVIDER_LIST_ERROR = 9
    TRANSPORT_FAILURE = 10
    ORDERING_ERROR = 11
    CACHE_RESTART = 12
    CACHE_SHUTDOWN = 13


class RtrError(Exception):
    """A fault that ends the session, with the code that tells the cache of it."""

    def __init__(self, text: str, code: Code = Code.CORRUPT_DATA) -> None:
        super().__init__(text)
        self.code = code


class OldAspaError(RtrError):
    """Early drafts had the flags in the body, so their every ASPA reads as a long withdrawal."""


class SerialNotify(Struct):
    session: int
    serial: int


class CacheResponse(Struct):
    session: int


class CacheReset(Struct):
    pass


class EndOfData(Struct):
    session: int
    serial: int
    intervals: tuple[int, ...]  # refresh, retry and expire; none in version 0


class PrefixPdu(Struct):
    announced: bool
    node: int  # as `prefix.node_of` numbers it
    max_length: int
    asn: int


class RouterKeyPdu(Struct):
    announced: bool
    ski: bytes
    asn: int
    spki: bytes


class AspaPdu(Struct):
    announced: bool
    customer: int
    providers: frozenset[int]


class ErrorReport(Struct):
    code: int
    text: str

    def __str__(self) -> str:
        names = {each.value: each.name.lower().replace("_", " ") for each in Code}
        name = names.get(self.code, f"error {self.code}")
        return f"{name} ({self.text[:200]})" if self.text else name


Record = PrefixPdu | RouterKeyPdu | AspaPdu
Pdu = Record | SerialNotify | CacheResponse | CacheReset | EndOfData | ErrorReport


def reset_query(version: int) -> bytes:
    return _frame(version, _RESET_QUERY, 0, b"")


def serial_query(version: int, session: int, serial: int) -> bytes:
    return _frame(version, _SERIAL_QUERY, session, serial.to_bytes(4))


def error_report(version: int, error: RtrError, culprit: bytes) -> bytes:
    """Empty if the culprit is a report itself: those are never answered."""
    if culprit[1:2] == bytes([_ERROR_REPORT]):
        return b""
    code = error.code
    if version == 0 and code is Code.UNEXPECTED_PROTOCOL_VERSION:  # which RFC 6810 lacks
        code = Code.UNSUPPORTED_PROTOCOL_VERSION
    body = counted(culprit[:_LONGEST_QUOTE], 4) + counted(str(error).encode(), 4)
    return _frame(version, _ERROR_REPORT, code, body)


def _frame(version: int, kind: int, field: int, body: bytes) -> bytes:
    return _HEADER.pack(version, kind, field, _HEADER.size + len(body)) + body


class Framer:
    def __init__(self) -> None:
        self._rest = b""

    def split(self, data: bytes) -> Iterator[bytes]:
        """Whole PDUs. A header with an impossible length comes alone, for `decode` to refuse."""
        data, at = self._rest + data, 0
        while len(data) - at >= 8:
            length = _HEADER.unpack_from(data, at)[3]
            end = at + (length if 8 <= length <= LONGEST_PDU else 8)
            if end > len(data):
                break
            yield data[at:end]
            at = end
        self._rest = data[at:]


def decode(pdu: bytes) -> Pdu:
    """Its version is its first byte, which is for the session to judge."""
    version, kind, field, length = _HEADER.unpack_from(pdu)
    if length != len(pdu):
        raise RtrError(f"a PDU claims {length:,} bytes, outside 8 to {LONGEST_PDU:,}")
    if kind == 4 and length == _IPV4.size:
        return _prefix(2, 32, *_IPV4.unpack(pdu))
    if kind == 6 and length == _IPV6.size:
        return _prefix(3, 128, *_IPV6.unpack(pdu))
    if kind in (4, 6):
        raise RtrError(f"a prefix PDU has {length} bytes")
    since, read = _READERS.get(kind, (0, None))
    if read is None or version < since:
        raise RtrError(f"version {version} has no PDU {kind} for us", Code.UNSUPPORTED_PDU_TYPE)
    body = Reader(pdu[_HEADER.size :])
    try:
        found = read(version, field, body)
        body.finish()
    except MalformedError as error:
        raise RtrError(f"in a PDU of type {kind}, {error}") from None
    return found


def _prefix(
    root: int, bits: int, flags: int, length: int, max_length: int, packed: bytes, asn: int
) -> PrefixPdu:
    if not length <= max_length <= bits:
        raise RtrError(f"a prefix of length {length} has the maximum length {max_length}")
    address, spare = int.from_bytes(packed), bits - length
    if address >> spare << spare != address:
        raise RtrError(f"a prefix of length {length} has host bits set")
    return PrefixPdu(flags & 1 == 1, root << length | address >> spare, max_length, asn)


def _end_of_data(version: int, session: int, body: Reader) -> EndOfData:
    serial, *intervals = (body.number(4) for _ in range(4 if version else 1))
    return EndOfData(session, serial, tuple(intervals))


def _router_key(version: int, field: int, body: Reader) -> RouterKeyPdu:
    return RouterKeyPdu(bool(field >> 8 & 1), body.take(_SKI_SIZE), body.number(4), body.rest())


def _aspa(version: int, field: int, body: Reader) -> AspaPdu:
    announced, customer, providers = bool(field >> 8 & 1), body.number(4), set[int]()
    if body and not announced:
        raise OldAspaError("its ASPAs have an earlier draft's layout")
    while body:
        providers.add(body.number(4))
    refuse = partial(RtrError, code=Code.ASPA_PROVIDER_LIST_ERROR)
    if announced and not providers:
        raise refuse(f"the ASPA of AS{customer} has no provider")
    if 0 in providers and len(providers) > 1:
        raise refuse(f"the ASPA of AS{customer} has AS0 among other providers")
    return AspaPdu(announced, customer, frozenset(providers))


def _error_report(version: int, code: int, body: Reader) -> ErrorReport:
    body.counted(4)  # the PDU of ours that it is about
    return ErrorReport(code, body.counted(4).decode(errors="replace").strip("\0\n "))


# By type: the first version to have it, and its reader.
_READERS: dict[int, tuple[int, Callable[[int, int, Reader], Pdu]]] = {
    0: (0, lambda _, session, body: SerialNotify(session, body.number(4))),
    3: (0, lambda _, session, body: CacheResponse(session)),
    7: (0, _end_of_data),
    8: (0, lambda *_: CacheReset()),
    9: (1, _router_key),
    _ERROR_REPORT: (0, _error_report),
    11: (2, _aspa),
}
