"""MRT (RFC 6396), with ADD-PATH (RFC 8050): records, and the routes that they hold."""

import struct
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from msgspec import Struct

from routeseal.base.cache import Cache
from routeseal.wire.messages import FAMILY_CODES, HEADER_SIZE, Kind
from routeseal.wire.prefix import Family, decode_nlri
from routeseal.wire.reader import MalformedError, Reader
from routeseal.wire.recorded import RecordedCodec, Run, read_prefix

HEADER = struct.Struct("!IHHI")  # time, type, subtype, and the length of what follows
LARGEST_RECORD = 16 << 20  # a prefix that 1,000 peers have announced takes about 100 kB
CLIPPED_SIZE = 4096  # Zebra wrote no more of a record, though a message alone may be as long
TABLE_DUMP, TABLE_DUMP_V2, BGP4MP, BGP4MP_ET = 12, 13, 16, 17
PEER_INDEX_TABLE = 1
STATES = dict(enumerate(("Idle", "Connect", "Active", "OpenSent", "OpenConfirm", "Established"), 1))
ESTABLISHED = 6

_TYPES = {11, TABLE_DUMP, TABLE_DUMP_V2, BGP4MP, BGP4MP_ET, 32, 33, 48, 49}  # section 4
_ADDRESS_SIZES = {b"\0\1": 4, b"\0\2": 16}
_BOTH = frozenset(Family)


class Form(NamedTuple):
    """What a record's subtype says of its layout."""

    width: int  # of an AS number
    family: Family | None = None  # of a table, unless the record names it
    add_path: bool = False
    sent: bool = False  # by the recording router, to the peer
    state: bool = False


_BGP4MP_FORMS = {
    0: Form(2, state=True),
    1: Form(2),
    4: Form(4),
    5: Form(4, state=True),
    6: Form(2, sent=True),
    7: Form(4, sent=True),
    8: Form(2, add_path=True),
    9: Form(4, add_path=True),
    10: Form(2, add_path=True, sent=True),
    11: Form(4, add_path=True, sent=True),
}
_FORMS = {
    TABLE_DUMP: {
        1: Form(2, Family.IPV4),
        2: Form(2, Family.IPV6),
        3: Form(4, Family.IPV4),  # these two are in no RFC, but bgpdump knows them
        4: Form(4, Family.IPV6),
    },
    TABLE_DUMP_V2: {
        PEER_INDEX_TABLE: Form(4),
        2: Form(4, Family.IPV4),
        4: Form(4, Family.IPV6),
        6: Form(4),
        8: Form(4, Family.IPV4, add_path=True),
        10: Form(4, Family.IPV6, add_path=True),
        12: Form(4, add_path=True),
    },
    BGP4MP: _BGP4MP_FORMS,
    BGP4MP_ET: _BGP4MP_FORMS,
}


class Record(Struct, gc=False):
    time: int
    type: int
    subtype: int
    body: bytes


class Peer(NamedTuple):
    address: bytes
    asn: int
    local_address: bytes = b""  # a table does not say
    local_asn: int = 0


class Entry(Struct, gc=False):
    """A run of routes, or else a change of state."""

    record: Record
    form: Form
    peer: Peer
    run: Run | None
    states: tuple[int, int] = (0, 0)  # old and new

    @property
    def in_table(self) -> bool:
        return self.record.type < BGP4MP

    @property
    def microseconds(self) -> int | None:
        return int.from_bytes(self.record.body[:4]) if self.record.type == BGP4MP_ET else None


def is_mrt(head: bytes) -> bool:
    """MRT has no magic number. So: whether whole records lead to the header of a known type."""
    if head[:2] in (b"\xff\xfe", b"\xfe\xff") or (head[0:3:2] == b"\0\0" and all(head[1:4:2])):
        return False  # UTF-16
    at = 0
    while at + HEADER.size <= len(head):
        _, kind, subtype, size = HEADER.unpack_from(head, at)
        if not kind or size > LARGEST_RECORD:
            return False
        if kind in _TYPES and subtype < 32:
            return True
        at += HEADER.size + size
    return 0 < at == len(head)


def records(data: bytes, at: int = 0) -> Iterator[tuple[int, Record]]:
    """Each with its offset, up to the first that is cut short, too large or mere zeros."""
    end, unpack = len(data), HEADER.unpack_from
    while (start := at + 12) <= end:
        time, kind, subtype, size = unpack(data, at)
        if start + size > end or size > LARGEST_RECORD or not (kind or time):
            return
        yield at, Record(time, kind, subtype, data[start : start + size])
        at = start + size


def form_of(record: Record) -> Form | None:
    return _FORMS[record.type].get(record.subtype) if record.type in _FORMS else None


class Decoder:
    """For the records of one file, in order."""

    def __init__(self, envelope_type: int = 255) -> None:
        self.envelope_type = envelope_type
        self.peers: list[Peer] = []  # of the last PEER_INDEX_TABLE
        self.skipped: Counter[str] = Counter()  # records, by what they are
        self.clipped = 0  # records
        self._sessions: Cache[bytes, Peer] = Cache(4096)
        self._codecs = {
            width: RecordedCodec(four_byte_as=width == 4, envelope_type=envelope_type)
            for width in (2, 4)
        }

    def decode(self, record: Record, entries: list[Entry]) -> None:
        """Adds to `entries`. Raises MalformedError after adding all that can be read."""
        kind, form = record.type, form_of(record)
        if form is None:
            self.skipped[f"type {kind}, subtype {record.subtype}"] += 1
        elif kind >= BGP4MP:
            self._bgp4mp(record, form, entries)
        elif kind == TABLE_DUMP:
            self._table_dump(record, form, entries)
        elif record.subtype == PEER_INDEX_TABLE:
            self._peer_index(Reader(record.body))
        else:
            self._rib(record, form, entries)

    def session(self, record: Record, form: Form) -> tuple[Peer, bytes]:
        """Of a BGP4MP record: its two ends, and the message or the states that follow them."""
        body, width = record.body, form.width
        start = 4 if record.type == BGP4MP_ET else 0
        at = start + 2 * width + 4
        size = _ADDRESS_SIZES.get(body[at - 2 : at], 0)
        end = at + 2 * size
        if (peer := self._sessions.get(key := body[start:end])) is None or len(key) != end - start:
            if not size or end > len(body):
                raise MalformedError("its peer's address is cut short, or of no known family")
            asn, local_asn = int.from_bytes(key[:width]), int.from_bytes(key[width : 2 * width])
            peer = Peer(body[at : at + size], asn, body[at + size : end], local_asn)
            self._sessions.keep(key, peer)
        return peer, body[end:]

    def _bgp4mp(self, record: Record, form: Form, entries: list[Entry]) -> None:
        peer, message = self.session(record, form)
        if form.state:
            reader = Reader(message)
            entries.append(Entry(record, form, peer, None, (reader.number(2), reader.number(2))))
            return
        if len(message) < HEADER_SIZE:
            raise MalformedError("its message is cut short")
        if message[HEADER_SIZE - 1] != Kind.UPDATE:
            return
        size = message[16] << 8 | message[17]
        body, missing = message[HEADER_SIZE:size], max(size - len(message), 0)
        clipped = missing > 0 and len(record.body) == CLIPPED_SIZE
        self.clipped += clipped
        # Elsewhere it is the length that is in doubt, and so what it takes in.
        update = self._codecs[form.width].update(
            body, _BOTH if form.add_path else (), missing if clipped else 0
        )
        for run in update.runs:
            entries.append(Entry(record, form, peer, run))
        if update.foreign:
            self.skipped["another address family"] += 1
        if missing and not clipped:
            raise MalformedError("its message is cut short")
        if update.loss:
            raise MalformedError(update.loss)

    def _table_dump(self, record: Record, form: Form, entries: list[Entry]) -> None:
        assert form.family
        reader, size = Reader(record.body), form.family.bits // 8
        reader.take(4)  # view and sequence number
        while True:  # RFC 6396 shows one entry, and the draft before it allowed more
            fixed = reader.take(2 * size + 6 + form.width)
            length = fixed[size]
            prefixes = decode_nlri(bytes([length]) + fixed[: length + 7 >> 3], form.family)
            peer = Peer(fixed[size + 6 : -form.width], int.from_bytes(fixed[-form.width :]))
            recorded = self._codecs[form.width].entry(reader.counted(2))
            entries.append(Entry(record, form, peer, Run(prefixes, (), recorded)))
            if not reader:
                return

    def _peer_index(self, reader: Reader) -> None:
        self.peers = []
        reader.take(4), reader.counted(2)  # the collector's identifier, and the view's name
        for _ in range(reader.number(2)):
            flags, _identifier = reader.number(1), reader.take(4)
            address = reader.take(16 if flags & 1 else 4)
            self.peers.append(Peer(address, reader.number(4 if flags & 2 else 2)))

    def _rib(self, record: Record, form: Form, entries: list[Entry]) -> None:
        reader = Reader(record.body)
        reader.take(4)  # sequence number
        family = form.family or FAMILY_CODES.get(reader.take(3))
        if family is None:
            self.skipped["another address family"] += 1
            return
        # RFC 8050 4.2: RIB_GENERIC has one path identifier, in its NLRI. The others, one an entry.
        path_ids = (reader.number(4),) if form.add_path and not form.family else ()
        prefixes, count, data = [read_prefix(reader, family)], reader.number(2), reader.rest()
        numbered = form.add_path and not path_ids
        read, peers, at, stranger = self._codecs[4].entry, self.peers, 0, None
        for _ in range(count):
            start = at + (12 if numbered else 8)
            end = start + int.from_bytes(data[start - 2 : start])
            if end > len(data):
                raise MalformedError("an entry runs past the record")
            if numbered:
                path_ids = (int.from_bytes(data[at + 6 : at + 10]),)
            if (index := data[at] << 8 | data[at + 1]) < len(peers):
                run = Run(prefixes, path_ids, read(data[start:end]))
                entries.append(Entry(record, form, peers[index], run))
            else:
                stranger = index
            at = end
        if stranger is not None:
            raise MalformedError(f"peer {stranger} is in no PEER_INDEX_TABLE before it")
