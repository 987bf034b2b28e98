"""A short way to read and write ordinary attributes. `attribute_codec` has the full rules.

Hardly two UPDATEs of a table have the same attributes, but most single attributes come again and
again. So each is worked out once, and a block is then only cut up or joined.
"""

import re
from collections.abc import Callable, Mapping
from functools import cache, partial
from operator import attrgetter, getitem
from typing import Any

from routeseal.wire.attributes import (
    EXTENDED_LENGTH,
    NEXT_HOP,
    Attributes,
    Spec,
    encode_attribute,
)
from routeseal.wire.reader import MalformedError

_SHORT = 64  # bytes of a value. Longer ones, such as signatures, do not come again
_REMEMBERED = 1024


@cache
def _cutter() -> Callable[[bytes], list[bytes]]:
    """Cuts after each short attribute. A long one takes all the rest with it."""
    header = rb"(?:[\x40\x80\xc0].|[\x50\x90\xd0].\0)"
    values = b"|".join(rb"\x%02x.{%d}" % (size, size) for size in range(_SHORT))
    return re.compile(rb"%b(?:%b)|.+" % (header, values), re.DOTALL).findall


class Reading(dict[bytes, tuple[str, Any]]):
    """From an attribute's bytes to its name and value."""

    def __init__(self, specs: Mapping[int, Spec]) -> None:
        self._specs, self._cut = specs, _cutter()

    def fields(self, data: bytes) -> dict[str, Any] | None:
        """None unless each attribute is known, sound, not partial, and there only once."""
        pieces = self._cut(data)
        try:
            values = dict(map(self.__getitem__, pieces))
        except (MalformedError, LookupError):
            return None
        return values if len(values) == len(pieces) else None

    def __missing__(self, piece: bytes) -> tuple[str, Any]:
        flags, spec = piece[0], self._specs[piece[1]]
        start = 4 if flags & EXTENDED_LENGTH else 3
        size = int.from_bytes(piece[2:start])
        if flags & ~EXTENDED_LENGTH != spec.flags or start + size != len(piece):
            raise LookupError
        field = spec.name, spec.decode(piece[start:])
        if size < _SHORT:
            if len(self) > _REMEMBERED:
                self.clear()
            self[piece] = field
        return field


class _Column(dict[Any, bytes]):
    """From the values of one attribute to its bytes."""

    def __init__(self, code: int, spec: Spec) -> None:
        self._code, self._encode = code, spec.encode
        self._wrap = partial(encode_attribute, spec.flags, code)

    def __missing__(self, value: Any) -> bytes:
        absent = value is None or (self._code == NEXT_HOP and len(value) != 4)
        piece = b"" if absent else self._wrap(self._encode(value))
        if len(piece) < _SHORT:
            if len(self) > _REMEMBERED:
                self.clear()
            self[value] = piece
        return piece


class Writing:
    def __init__(self, specs: Mapping[int, Spec]) -> None:
        codes = sorted(specs)
        self._values_of = attrgetter(*(specs[code].name for code in codes))
        self._columns = [_Column(code, specs[code]) for code in codes]

    def block(self, attributes: Attributes) -> bytes:
        """Of attributes that are all known, none partial, with an AS_PATH."""
        return b"".join(map(getitem, self._columns, self._values_of(attributes)))
