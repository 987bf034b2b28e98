"""Just enough MRT (RFC 6396) to replay a recorded session."""

import gzip
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path

from routeseal.base.errors import InputError

_HEADER = struct.Struct("!4xHH4x")  # time, type, subtype, length
_BGP4MP_ET, _MESSAGE_AS4 = 17, 4
_FAMILY_AT = 14  # after the microseconds, two AS numbers and an interface index
_IPV4 = b"\0\1"


def recorded_messages(path: Path) -> Iterator[bytes]:
    """Each BGP message, header and all, in a gzipped file's BGP4MP_ET MESSAGE_AS4 records."""
    try:
        data = gzip.decompress(path.read_bytes())
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{path}: cannot read it: {error}") from None
    at = 0
    while at < len(data):
        start = at + _HEADER.size
        end = start + int.from_bytes(data[start - 4 : start])
        if end > len(data):
            raise InputError(f"{path}: the record at byte {at} is cut short")
        if _HEADER.unpack_from(data, at)[:2] == (_BGP4MP_ET, _MESSAGE_AS4):
            addresses_at = start + _FAMILY_AT + 2
            address_size = 4 if data[addresses_at - 2 : addresses_at] == _IPV4 else 16
            yield data[addresses_at + 2 * address_size : end]
        at = end
