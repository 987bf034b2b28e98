"""AS numbers and AS paths.

A path is a flat tuple, nearest AS first. An AS_SET is one element, itself a tuple, so `len(path)`
is the length that the decision process compares (RFC 4271 9.1.2.2).
"""

import re
import struct
from collections.abc import Sequence
from itertools import groupby

from routeseal.wire.reader import MalformedError, Reader

PathElement = int | tuple[int, ...]
AsPath = tuple[PathElement, ...]
Segments = tuple[tuple[int, tuple[int, ...]], ...]  # each with its type

SET, SEQUENCE, CONFED_SEQUENCE, CONFED_SET = 1, 2, 3, 4
AS_TRANS = 23456
MAX_ASN = 2**32 - 1

_NAMES_SHOWN = 4
_LAYOUTS = {
    width: [struct.Struct(f"!{size}{code}") for size in range(256)]
    for width, code in ((2, "H"), (4, "I"))
}


def parse_asn(text: str) -> int:
    """Read 64500, AS64500, as64500 or the dotted 1.10 of RFC 5396."""
    found = re.fullmatch(r"(?:as ?)?(?:(\d{1,10})|(\d{1,5})\.(\d{1,5}))", text.strip(), re.I | re.A)
    if found and int(found[3] or 0) <= 0xFFFF:
        asn = int(found[1]) if found[1] else int(found[2]) << 16 | int(found[3])
        if 0 < asn <= MAX_ASN:
            return asn
    raise ValueError(f'"{text[:60]}" is not an AS number from 1 to {MAX_ASN}')


def decode_path(data: bytes, width: int, *, skip_confederations: bool = False) -> AsPath:
    path: list[PathElement] = []
    at, end = 0, len(data)
    while at < end:
        size = data[at + 1] if at + 1 < end else 0
        after = at + 2 + size * width
        if not size or after > end:
            raise MalformedError("a segment is empty or cut short")
        members = _LAYOUTS[width][size].unpack_from(data, at + 2)
        if 0 in members:
            raise MalformedError("it holds AS 0")  # RFC 7607
        if data[at] == SEQUENCE:
            path += members
        elif data[at] == SET:
            path.append(members)
        elif not (skip_confederations and data[at] in (CONFED_SEQUENCE, CONFED_SET)):
            raise MalformedError(f"a segment has type {data[at]}")  # RFC 5065 5: we are in none
        at = after
    return tuple(path)


def split_path(data: bytes, width: int) -> Segments:
    """For a recorded path, which may hold what a session would refuse."""
    reader, segments = Reader(data), []
    while reader:
        kind, size = reader.take(2)
        if not (size and SET <= kind <= CONFED_SET):
            raise MalformedError(f"a segment has type {kind} and length {size}")
        segments.append((kind, _LAYOUTS[width][size].unpack(reader.take(size * width))))
    return tuple(segments)


def path_of(segments: Segments) -> AsPath:
    """As it would leave the confederation, if there is one (RFC 5065 4.1)."""
    path: list[PathElement] = []
    for kind, members in segments:
        if kind == SEQUENCE:
            path += members
        elif kind == SET:
            path.append(members)
    return tuple(path)


def encode_path(path: AsPath, width: int) -> bytes:
    """With a width of 2, larger numbers become AS_TRANS (RFC 6793 4.2.2)."""
    if width == 4 and 0 < len(path) < 256 and not has_set(path):
        return bytes([SEQUENCE, len(path)]) + _LAYOUTS[4][len(path)].pack(*path)
    segments: list[tuple[int, list[int]]] = []
    for element in path:
        if isinstance(element, tuple):
            segments.append((SET, list(element)))
        elif segments and segments[-1][0] == SEQUENCE and len(segments[-1][1]) < 255:
            segments[-1][1].append(element)
        else:
            segments.append((SEQUENCE, [element]))
    return b"".join(
        bytes([kind, len(members)])
        + _LAYOUTS[width][len(members)].pack(*(members if width == 4 else map(narrow, members)))
        for kind, members in segments
    )


def narrow(asn: int) -> int:
    """The number that stands for `asn` in a 2-byte field."""
    return asn if asn <= 0xFFFF else AS_TRANS


def merge_as4_path(path: AsPath, as4_path: AsPath) -> AsPath:
    """RFC 6793 4.2.3: AS4_PATH replaces the tail of AS_PATH, unless it is the longer one."""
    leading = len(path) - len(as4_path)
    return path if leading < 0 else path[:leading] + as4_path


def has_set(path: AsPath) -> bool:
    return tuple in map(type, path)


def members_of(path: AsPath) -> tuple[int, ...]:
    """Every AS in the path, those in sets too."""
    if not has_set(path):
        return path  # type: ignore[return-value]
    return tuple(asn for each in path for asn in (each if isinstance(each, tuple) else (each,)))


def collapse(path: AsPath) -> AsPath:
    """The path without prepending."""
    return path if len(set(path)) == len(path) else tuple(each for each, _ in groupby(path))


def format_path(path: AsPath) -> str:
    return " ".join(
        str(each) if isinstance(each, int) else "{" + ",".join(map(str, each)) + "}"
        for each in path
    )


def name_hop(element: PathElement) -> str:
    return f"AS{element}" if isinstance(element, int) else f"AS_SET {format_path((element,))}"


def name_ases(ases: Sequence[int]) -> str:
    if len(ases) == 1:
        return f"AS{ases[0]}"
    names = [f"AS{asn}" for asn in ases[:_NAMES_SHOWN]]
    if len(ases) > _NAMES_SHOWN:
        names[-1] = f"{len(ases) - _NAMES_SHOWN + 1} more"
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))
