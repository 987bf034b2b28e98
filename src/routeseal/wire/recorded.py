"""UPDATEs and table entries as MRT and BMP carry them: with ADD-PATH, and either width of AS."""

from collections.abc import Container, Sequence
from contextlib import suppress

from msgspec import Struct
from msgspec.structs import replace

from routeseal.base.cache import Cache
from routeseal.wire.attributes import EXTENDED_LENGTH, MP_REACH, MP_UNREACH
from routeseal.wire.messages import UNICAST
from routeseal.wire.prefix import Family, Prefix, decode_nlri, length_of
from routeseal.wire.reader import MalformedError, Reader
from routeseal.wire.recorded_attributes import AttributeReader, Multiprotocol, Recorded

_CACHED_BYTES = 2 << 20
_FAMILIES = {  # unicast, multicast, and both (RFC 2858)
    family.to_bytes(2) + bytes([safi]): family for family in Family for safi in (1, 2, 3)
}


class Run(Struct, gc=False):
    """Prefixes of one family that share their fate."""

    prefixes: list[Prefix]
    path_ids: Sequence[int]  # one for each prefix under ADD-PATH (RFC 7911), or else none
    recorded: Recorded | None  # None if they are withdrawn
    multicast: bool = False


class RecordedUpdate(Struct, gc=False):
    runs: list[Run]  # withdrawals first
    foreign: bool = False  # it has routes of another family, such as a VPN's
    loss: str = ""  # why some of its prefixes may be missing
    cut: bool = False  # so that its end is missing, which `loss` does not count


class RecordedCodec:
    def __init__(self, *, four_byte_as: bool, envelope_type: int = 255) -> None:
        self._reader = AttributeReader(four_byte_as=four_byte_as, envelope_type=envelope_type)
        self._blocks: Cache[bytes, tuple[Recorded, Multiprotocol, bool]] = Cache(_CACHED_BYTES)

    def update(
        self, body: bytes, add_path: Container[Family] = (), missing: int = 0
    ) -> RecordedUpdate:
        """Of an UPDATE without its header. It never raises: see `loss`.

        `add_path` names the families that should have path identifiers. Prefixes that make sense
        only the other way are read that way. If bytes are `missing` from its end, it gives the
        whole prefixes before them.
        """
        update = RecordedUpdate([], cut=missing > 0)
        attributes_at = 4 + int.from_bytes(body[:2])
        nlri_at = attributes_at + int.from_bytes(body[attributes_at - 2 : attributes_at])
        if nlri_at > len(body) + missing:
            update.loss = "an UPDATE's lengths exceed it"
            return update
        if attributes_at > 4 and len(body) > 2:
            _add(update, body[2 : attributes_at - 2], Family.IPV4, add_path, None)
        data = body[attributes_at:nlri_at]
        if nlri_at > len(body):
            data = _closed(data)
        recorded, multiprotocol, whole = self._blocks.get(data) or self._read(data)
        if nlri_at < len(body):
            _add(update, body[nlri_at:], Family.IPV4, add_path, recorded)
        elif not whole:  # MP_REACH_NLRI may be in the part that is lost
            update.loss = recorded.faults[-1]
        if multiprotocol:
            for code, value in multiprotocol:
                _add_multiprotocol(update, value, add_path, recorded if code == MP_REACH else None)
            update.runs.sort(key=lambda run: run.recorded is not None)
        return update

    def entry(self, data: bytes) -> Recorded:
        """Of a table entry's attributes."""
        recorded, multiprotocol, _ = self._blocks.get(data) or self._read(data)
        for code, value in multiprotocol:
            if code == MP_REACH and value:
                # RFC 6396 4.3.4 keeps only the next hop. Many write it all, from the family's 0.
                at = 0 if value[0] else 3
                size = int.from_bytes(value[at : at + 1])
                return _through(recorded, value[at + 1 : at + 1 + size])
        return recorded

    def _read(self, data: bytes) -> tuple[Recorded, Multiprotocol, bool]:
        return self._blocks.keep(data, self._reader.read(data), len(data))


def _closed(data: bytes) -> bytes:
    """Attributes that were cut, without the broken one, unless it lists prefixes."""
    at = 0
    while at + 3 <= len(data):
        start = at + (4 if data[at] & EXTENDED_LENGTH else 3)
        end = start + int.from_bytes(data[at + 2 : start])
        if end > len(data):
            if data[at + 1] not in (MP_REACH, MP_UNREACH) or start >= len(data):
                break
            return data[: at + 2] + (len(data) - start).to_bytes(start - at - 2) + data[start:]
        at = end
    return data[:at]


def _through(recorded: Recorded, next_hop: bytes) -> Recorded:
    """A link-local second address means nothing beyond the link (RFC 2545 3)."""
    next_hop = next_hop[:16] if len(next_hop) in (4, 16, 32) else b""
    return replace(recorded, attributes=replace(recorded.attributes, next_hop=next_hop))


def _add_multiprotocol(
    update: RecordedUpdate, value: bytes, add_path: Container[Family], recorded: Recorded | None
) -> None:
    reader = Reader(value)
    try:
        family = _FAMILIES.get(reader.take(3))
        if family is None:
            update.foreign |= bool(reader)
            return
        if recorded is not None:
            recorded = _through(recorded, reader.counted(1))
            reader.take(1)  # reserved
    except MalformedError as error:
        if not update.cut:
            update.loss = f"a multiprotocol attribute is malformed: {error}"
        return
    if reader:
        _add(update, reader.rest(), family, add_path, recorded, value[2] != UNICAST)


def _add(
    update: RecordedUpdate,
    data: bytes,
    family: Family,
    add_path: Container[Family],
    recorded: Recorded | None,
    multicast: bool = False,
) -> None:
    # BIRD 1 records path identifiers without saying so. A small one starts with two zeros,
    # which would otherwise be the default route twice.
    expected = family in add_path
    if not expected and not data.startswith(b"\0\0"):
        try:
            update.runs.append(Run(decode_nlri(data, family), (), recorded, multicast))
            return
        except MalformedError:
            pass
    plausible = (True, False) if expected or not data[0] else (False,)
    readings = {numbered: _whole_prefixes(data, family, numbered) for numbered in plausible}
    exact = (each for each in readings.values() if not each[2])
    prefixes, path_ids, left = next(exact, readings[expected])
    if prefixes:
        update.runs.append(Run(prefixes, path_ids, recorded, multicast))
    # One stray byte, which real routers have sent, cannot have held a route.
    if left > (4 * expected + family.bits // 8 if update.cut else 1):
        update.loss = "a prefix is too long, or cut short"


def _whole_prefixes(
    data: bytes, family: Family, numbered: bool
) -> tuple[list[Prefix], list[int], int]:
    """Those before any fault, their path identifiers, and how many bytes are left."""
    prefixes: list[Prefix] = []
    path_ids: list[int] = []
    reader, left = Reader(data), len(data)
    with suppress(MalformedError):
        while reader:
            path_id = [reader.number(4)] if numbered else []
            prefixes.append(read_prefix(reader, family))
            path_ids += path_id
            left -= 4 * numbered + (length_of(prefixes[-1]) + 15 >> 3)
    return prefixes, path_ids, left


def read_prefix(reader: Reader, family: Family) -> Prefix:
    length = reader.take(1)
    return decode_nlri(length + reader.take(length[0] + 7 >> 3), family)[0]
