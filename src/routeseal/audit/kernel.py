"""Ordinary MRT records to rows, in machine code. Any other record is left to `wire`.

Nothing here checks an index for us. Each function is given where its field ends, and proves that a
byte lies before that end before it reads it. What it writes is bounded by `Output.for_data`.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from routeseal.audit.batch import ROW, Rows
from routeseal.base.compiled import compiled, subroutine

Octets = NDArray[np.uint8]
Numbers = NDArray[np.int64]

# Spelt out again, since the compiler's cache would miss a change in another file.
_TABLE_DUMP, _TABLE_DUMP_V2, _BGP4MP, _BGP4MP_ET, _PEER_INDEX_TABLE = 12, 13, 16, 17, 1
_PATH, _MP_REACH, _MP_UNREACH, _AS4_PATH, _AS4_AGGREGATOR, _SECURE_PATH = 2, 14, 15, 17, 18, 33
_UPDATE, _EXTENDED_LENGTH, _SET, _SEQUENCE, _IPV4, _IPV6 = 2, 0x10, 1, 2, 1, 2
_ANNOUNCED, _IN_TABLE, _WITHDRAWN = 0, 1, 2
_LARGEST_RECORD = 16 << 20

_LARGEST_HANDLED = 1 << 19
_MOST_ROWS, _MOST_UNUSUAL, _MOST_SESSIONS, _SLOTS = 1 << 17, 1 << 12, 1 << 12, 1 << 13
_ABSENT = 0, 0  # an attribute's start and end

USED = np.dtype([(each, np.int64) for each in ("rows", "paths", "sessions", "unusual")])


class Output(NamedTuple):
    used: Rows  # one USED
    rows: Rows  # `peer` is a place in `sessions`
    paths: Octets
    path_starts: Numbers
    sessions: Numbers  # AS, local AS, address's offset and size; or a peer's index and three zeros
    slots: Numbers  # a hash table of places in `sessions`, plus 1
    unusual: Numbers  # a record's offset, and how many rows come before it

    @classmethod
    def for_data(cls, size: int) -> "Output":
        """A row takes at least a byte of input, a path 8, and a path at most doubles in size."""
        return cls(
            np.zeros(1, USED),
            np.empty(min(size, _MOST_ROWS + _LARGEST_HANDLED), ROW),
            np.empty(2 * size, np.uint8),
            np.zeros(size // 8 + 2, np.int64),
            np.empty((_MOST_SESSIONS, 4), np.int64),
            np.zeros(_SLOTS, np.int64),
            np.empty((_MOST_UNUSUAL, 2), np.int64),
        )


@compiled
def scan(data: Octets, table_peers: int, envelope_type: int, out: Output) -> int:
    """Returns where it stopped: when full, at no whole record, or after a PEER_INDEX_TABLE."""
    used, at = out.used[0], 0
    while at + 12 <= len(data) and used["rows"] < _MOST_ROWS and used["unusual"] < _MOST_UNUSUAL:
        time, kind = _number(data, at, 4), _number(data, at + 4, 2)
        subtype, size = _number(data, at + 6, 2), _number(data, at + 8, 4)
        start, end = at + 12, at + 12 + size
        if end > len(data) or size > _LARGEST_RECORD or not (kind or time):
            break
        rows, paths = used["rows"], used["paths"]
        if size > _LARGEST_HANDLED:
            done = False
        elif kind in (_BGP4MP, _BGP4MP_ET):
            done = _bgp4mp(data, start + 4 * (kind - _BGP4MP), end, subtype, envelope_type, out)
        elif kind == _TABLE_DUMP_V2:
            done = _rib(data, start, end, subtype, table_peers, envelope_type, out)
        else:
            done = kind == _TABLE_DUMP and _table_dump(
                data, start, end, subtype, envelope_type, out
            )
        if not done:
            used["rows"], used["paths"] = rows, paths
            out.unusual[used["unusual"], 0], out.unusual[used["unusual"], 1] = at, rows
            used["unusual"] += 1
        for row in range(rows, used["rows"]):
            out.rows[row]["time"] = time
        at = end
        if kind == _TABLE_DUMP_V2 and subtype == _PEER_INDEX_TABLE:
            break
    return at


@subroutine
def _bgp4mp(data: Octets, at: int, end: int, subtype: int, envelope: int, out: Output) -> bool:
    width, numbered = (2 if subtype in (1, 8) else 4), subtype >= 8
    address = at + 2 * width + 4
    if subtype not in (1, 4, 8, 9) or address > end:
        return False
    family = _number(data, address - 2, 2)
    size = 4 if family == _IPV4 else 16
    message = address + 2 * size
    if family not in (_IPV4, _IPV6) or message + 19 > end:
        return False
    if data[message + 18] != _UPDATE:
        return True
    if message + _number(data, message + 16, 2) != end or message + 23 > end:
        return False
    attributes = message + 23 + _number(data, message + 19, 2)
    if attributes > end:
        return False
    nlri = attributes + _number(data, attributes - 2, 2)
    if nlri > end:
        return False
    usual, path, as4_path, reach, unreach = _find(data, attributes, nlri, width, envelope)
    asn, local_asn = _number(data, at, width), _number(data, at + width, width)
    peer = _session(data, asn, local_asn, address, size, out)
    if not usual or peer < 0:
        return False

    gone = peer, _WITHDRAWN, -1, 0
    if not _nlri(data, message + 21, attributes - 2, _IPV4, numbered, gone, out):
        return False
    if unreach[0] and not _multiprotocol(data, unreach[0], unreach[1], numbered, gone, out):
        return False
    if nlri == end and not reach[0]:
        return True
    number, origin = _path(data, path, as4_path, width, out)
    come = peer, _ANNOUNCED, number, origin
    if number < 0 or not _nlri(data, nlri, end, _IPV4, numbered, come, out):
        return False
    return not reach[0] or _multiprotocol(data, reach[0], reach[1], numbered, come, out)


@subroutine
def _rib(
    data: Octets, at: int, end: int, subtype: int, peers: int, envelope: int, out: Output
) -> bool:
    family, numbered = (_IPV4 if subtype in (2, 8) else _IPV6), subtype >= 8
    if subtype not in (2, 4, 8, 10) or at + 5 > end:
        return False
    length, address = _number(data, at + 4, 1), at + 5
    at = address + (length + 7 >> 3) + 2
    if length > _bits(family) or at > end:
        return False
    for _ in range(_number(data, at - 2, 2)):
        start = at + (12 if numbered else 8)
        if start > end:
            return False
        index, path_id = _number(data, at, 2), _number(data, at + 6, start - at - 8)
        at = start + _number(data, start - 2, 2)
        if at > end or index >= peers:
            return False
        usual, path, as4_path, _, _ = _find(data, start, at, 4, envelope)
        peer = _session(data, index, 0, 0, 0, out)
        number, origin = _path(data, path, as4_path, 4, out)
        if not usual or peer < 0 or number < 0:
            return False
        _row(data, address, length, family, path_id, (peer, _IN_TABLE, number, origin), out)
    return at == end


@subroutine
def _table_dump(data: Octets, at: int, end: int, family: int, envelope: int, out: Output) -> bool:
    size = _bits(family) // 8
    start = at + 2 * size + 14
    if family not in (_IPV4, _IPV6) or start > end or start + _number(data, start - 2, 2) != end:
        return False
    length = _number(data, at + 4 + size, 1)
    usual, path, as4_path, _, _ = _find(data, start, end, 2, envelope)
    peer = _session(data, _number(data, start - 4, 2), 0, start - 4 - size, size, out)
    number, origin = _path(data, path, as4_path, 2, out)
    if not usual or peer < 0 or number < 0 or length > _bits(family):
        return False
    _row(data, at + 4, length, family, 0, (peer, _IN_TABLE, number, origin), out)
    return True


Span = tuple[int, int]
Fate = tuple[int, int, int, int]  # what prefixes share: peer, action, path and origin


@subroutine
def _find(
    data: Octets, at: int, end: int, width: int, envelope: int
) -> tuple[bool, Span, Span, Span, Span]:
    """Whether the attributes are usual, and AS_PATH, AS4_PATH, MP_REACH and MP_UNREACH_NLRI."""
    path = as4_path = reach = unreach = _ABSENT
    usual = True
    while usual and at + 3 <= end:
        code, start = data[at + 1], at + (4 if data[at] & _EXTENDED_LENGTH else 3)
        if start > end:
            break
        after = start + _number(data, at + 2, start - at - 2)
        if after > end:
            break
        if code in (envelope, _SECURE_PATH) or (code == _AS4_AGGREGATOR and width == 2):
            usual = False
        elif code == _PATH:
            usual, path = not path[0], (start, after)
        elif code == _AS4_PATH and width == 2:
            usual, as4_path = not as4_path[0], (start, after)
        elif code == _MP_REACH:
            usual, reach = not reach[0], (start, after)
        elif code == _MP_UNREACH:
            usual, unreach = not unreach[0], (start, after)
        at = after
    return usual and at == end, path, as4_path, reach, unreach


@subroutine
def _path(data: Octets, path: Span, as4_path: Span, width: int, out: Output) -> tuple[int, int]:
    """Keeps it with 4-byte numbers. Returns its number, or -1 if it is unusual, and its origin."""
    (at, end), used, origin = path, out.used[0], 0
    to = first = out.path_starts[used["paths"]]
    if at == end:
        return -1, 0
    while at < end:
        if at + 2 > end or data[at] not in (_SET, _SEQUENCE):
            return -1, 0
        after = at + 2 + data[at + 1] * width
        if not data[at + 1] or after > end:
            return -1, 0
        out.paths[to], out.paths[to + 1] = data[at], data[at + 1]
        to += 2
        for member in range(at + 2, after, width):
            out.paths[to] = out.paths[to + 1] = 0
            for byte in range(width):
                out.paths[to + 4 - width + byte] = data[member + byte]
            to += 4
        origin = _number(data, after - width, width) if data[at] == _SEQUENCE else 0
        at = after
    at, end = as4_path
    if at:  # RFC 6793 4.2.3, where each is one sequence
        size = end - at
        if size < 6 or data[at] != _SEQUENCE or size != 2 + 4 * data[at + 1] or size > to - first:
            return -1, 0
        if out.paths[first] != _SEQUENCE or to - first != 2 + 4 * out.paths[first + 1]:
            return -1, 0
        for byte in range(2, size):
            out.paths[to - size + byte] = data[at + byte]
        origin = _number(data, end - 4, 4)
    used["paths"] += 1
    out.path_starts[used["paths"]] = to
    return used["paths"] - 1, origin


@subroutine
def _multiprotocol(
    data: Octets, at: int, end: int, numbered: bool, fate: Fate, out: Output
) -> bool:
    if at + 4 > end or data[at + 2] not in (1, 2, 3):  # unicast, multicast, or both
        return False
    family = _number(data, at, 2)
    at += 3 if fate[1] == _WITHDRAWN else 5 + data[at + 3]
    return family in (_IPV4, _IPV6) and _nlri(data, at, end, family, numbered, fate, out)


@subroutine
def _nlri(
    data: Octets, at: int, end: int, family: int, numbered: bool, fate: Fate, out: Output
) -> bool:
    if not numbered and at + 1 < end and not data[at]:
        return False  # perhaps a path identifier that the record does not own up to
    while at < end:
        address = at + (5 if numbered else 1)
        if address > end:
            return False
        length, path_id = _number(data, address - 1, 1), _number(data, at, address - 1 - at)
        at = address + (length + 7 >> 3)
        if length > _bits(family) or at > end:
            return False
        _row(data, address, length, family, path_id, fate, out)
    return at == end


@subroutine
def _row(
    data: Octets, at: int, length: int, family: int, path_id: int, fate: Fate, out: Output
) -> None:
    row = out.rows[out.used[0]["rows"]]
    out.used[0]["rows"] += 1
    row["high"], row["low"] = _word(data, at, min(length, 64)), _word(data, at + 8, length - 64)
    row["length"], row["family"], row["path_id"] = length, family, path_id
    row["peer"], row["action"], row["path"], row["origin"] = fate


@subroutine
def _session(data: Octets, asn: int, local_asn: int, at: int, size: int, out: Output) -> int:
    """Its place in `sessions`, or -1 if there is no room."""
    used, known = out.used[0], out.sessions
    slot = (asn * 31 + (_number(data, at + size - 2, 2) if size else 0)) % _SLOTS
    while out.slots[slot]:
        place = out.slots[slot] - 1
        same = known[place, 0] == asn and known[place, 1] == local_asn and known[place, 3] == size
        for byte in range(size if same else 0):
            same &= data[known[place, 2] + byte] == data[at + byte]
        if same:
            return int(place)
        slot = (slot + 1) % _SLOTS
    place = used["sessions"]
    if place == _MOST_SESSIONS:
        return -1
    known[place, 0], known[place, 1], known[place, 2], known[place, 3] = asn, local_asn, at, size
    out.slots[slot] = used["sessions"] = place + 1
    return int(place)


@subroutine
def _word(data: Octets, at: int, bits: int) -> int:
    """The first `bits` from `at`, at the top of 64."""
    if bits <= 0:
        return 0
    return _number(data, at, bits + 7 >> 3) >> (-bits & 7) << 64 - bits


@subroutine
def _number(data: Octets, at: int, size: int) -> int:
    value = 0
    for place in range(at, at + size):
        value = value << 8 | data[place]
    return value


@subroutine
def _bits(family: int) -> int:
    return 32 if family == _IPV4 else 128
