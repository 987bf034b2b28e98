"""Path attributes as somebody else's router recorded them.

A session drops what RFC 7606 tells it to. A record is evidence, so all that can be read is kept:
AS 0, a confederation's segments, wrong flags, and LOCAL_PREF from any peer.
"""

import struct
from collections.abc import Callable
from typing import Any

from msgspec import Struct

from routeseal.base.cache import remembering
from routeseal.wire.aspath import (
    CONFED_SEQUENCE,
    SEQUENCE,
    AsPath,
    Segments,
    path_of,
    split_path,
)
from routeseal.wire.attributes import (
    EXTENDED_LENGTH,
    MP_REACH,
    MP_UNREACH,
    ORIGINS,
    Attributes,
    specs_for,
    widen,
)
from routeseal.wire.reader import MalformedError
from routeseal.wire.secure_path import segments_of

_PATH, _AGGREGATOR, _AS4_PATH, _AS4_AGGREGATOR = 2, 7, 17, 18
_INCOMPLETE = ORIGINS.index("incomplete")


class Recorded(Struct, frozen=True, gc=False, eq=False):
    """What was said of some prefixes. Equal bytes mostly give the same object, a cheap key."""

    attributes: Attributes  # `unknown` holds those that are malformed too
    confederation: Segments = ()  # what leads the path, and is no part of `attributes.path`
    faults: tuple[str, ...] = ()
    path_lost: bool = False  # so that nobody can be called the origin


Multiprotocol = tuple[tuple[int, bytes], ...]  # code and value


class AttributeReader:
    def __init__(self, *, four_byte_as: bool, envelope_type: int) -> None:
        width = 4 if four_byte_as else 2
        self._readers: dict[int, tuple[str, Callable[[bytes], Any]]] = {
            code: (spec.name, remembering(spec.decode, 4096) if code < 11 else spec.decode)
            for code, spec in specs_for(width).items()
        }
        self._readers |= {
            _PATH: ("path", lambda value: _read_path(value, width)),
            _AGGREGATOR: ("aggregator", _read_aggregator),
            _AS4_PATH: ("as4_path", lambda value: _read_path(value, 4)[1]),
            _AS4_AGGREGATOR: ("as4_aggregator", _read_aggregator),
            envelope_type: ("envelope", bytes),
        }
        if four_byte_as:  # RFC 6793 4.1: they mean nothing here
            del self._readers[_AS4_PATH], self._readers[_AS4_AGGREGATOR]

    def read(self, data: bytes) -> tuple[Recorded, Multiprotocol, bool]:
        """Never raises. The last value says whether the block could be read to its end."""
        values: dict[str, Any] = {}
        multiprotocol: Multiprotocol = ()
        faults: tuple[str, ...] = ()
        readers, at, end, lost = self._readers, 0, len(data), False
        while at + 2 < end:
            code = data[at + 1]
            if data[at] & EXTENDED_LENGTH:
                start = at + 4
                at = start + int.from_bytes(data[at + 2 : start])
            else:
                start = at + 3
                at = start + data[at + 2]
            if at > end:
                break
            value = data[start:at]
            if code in readers:
                name, read = readers[code]
                try:
                    if name not in values:  # RFC 7606 3.g: the first one counts
                        values[name] = read(value)
                    continue
                except MalformedError as error:
                    faults += (f"{name} is malformed: {error}",)
                    lost |= code == _PATH
            elif code in (MP_REACH, MP_UNREACH):
                multiprotocol += ((code, value),)
                continue
            values["unknown"] = (*values.get("unknown", ()), (code, value))
        if at != end:
            faults += ("an attribute runs past the block",)
            lost |= "path" not in values

        confederation: Segments = ()
        if "path" in values:
            confederation, values["path"] = values["path"]
        elif "secure_path" in values:
            try:
                values["path"] = _unfold(values["secure_path"])
            except MalformedError as error:
                faults += (f"secure_path is malformed: {error}",)
                lost = True
        if "as4_path" in values or "as4_aggregator" in values:
            widen(values)
        if "origin" not in values:  # as in a router's dump of its own static routes
            values["origin"] = _INCOMPLETE
        return Recorded(Attributes(**values), confederation, faults, lost), multiprotocol, at == end


_ONE_SEQUENCE = {
    width: {bytes([SEQUENCE, size]): struct.Struct(f"!2x{size}{code}") for size in range(1, 256)}
    for width, code in ((2, "H"), (4, "I"))
}


def _read_path(value: bytes, width: int) -> tuple[Segments, AsPath]:
    layout = _ONE_SEQUENCE[width].get(value[:2])
    if layout and layout.size == len(value):
        return (), layout.unpack(value)
    segments = split_path(value, width)
    return tuple(each for each in segments if each[0] >= CONFED_SEQUENCE), path_of(segments)


def _read_aggregator(value: bytes) -> tuple[int, int]:
    """Of either width, since OpenBGPD dumps the wide one among narrow paths."""
    if len(value) not in (6, 8):
        raise MalformedError(f"its length is {len(value)}")
    return int.from_bytes(value[:-4]), int.from_bytes(value[-4:])


def _unfold(secure_path: bytes) -> AsPath:
    return tuple([each.asn for each in segments_of(secure_path) for _ in range(each.repeats)])
