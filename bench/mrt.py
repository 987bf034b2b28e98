"""Just enough MRT (RFC 6396) to replay recorded sessions."""

import struct
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from bench import bgp
from routeseal.base import files
from routeseal.base.errors import InputError

_HEADER = struct.Struct("!IHH4x")  # time, type, subtype, length
_EXTRA_TIME = {16: 0, 17: 4}  # in BGP4MP, and in BGP4MP_ET
_AS_SIZES = {1: 2, 4: 4}  # in MESSAGE, and in MESSAGE_AS4
_IPV4 = b"\0\1"


class Recorded(NamedTuple):
    time: int
    peer: bytes  # its address
    four_byte_as: bool
    message: bytes  # header and all


def recorded_updates(path: Path) -> Iterator[Recorded]:
    data, at = files.read(path, 256 * files.MEGABYTE), 0
    while at < len(data):
        start = at + _HEADER.size
        end = start + int.from_bytes(data[start - 4 : start])
        if end > len(data):
            raise InputError(f"{path}: the record at byte {at} is cut short")
        time, kind, subtype = _HEADER.unpack_from(data, at)
        if kind in _EXTRA_TIME and subtype in _AS_SIZES:
            # After two AS numbers, an interface index and the family.
            peer_at = start + _EXTRA_TIME[kind] + 2 * _AS_SIZES[subtype] + 4
            size = 4 if data[peer_at - 2 : peer_at] == _IPV4 else 16
            peer, message = data[peer_at : peer_at + size], data[peer_at + 2 * size : end]
            if len(message) >= bgp.HEADER_SIZE and bgp.kind_of(message) == bgp.UPDATE:
                yield Recorded(time, peer, _AS_SIZES[subtype] == 4, message)
        at = end
