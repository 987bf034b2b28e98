"""An MRT file: the kernel and the plain path give the same rows, and each format can show it."""

import json
from collections.abc import Callable

from fuzz import samples
from fuzz.samples import BOTH, HOP6, body_of
from fuzz.targets import joined, parts_of
from routeseal.audit.batch import NO_PATH, Batch, batch_of
from routeseal.audit.dump import Dump
from routeseal.audit.inputs import Source
from routeseal.audit.kernel_batches import scanned
from routeseal.audit.mrt_rows import rows_of
from routeseal.report import decode, decode_bgpdump
from routeseal.wire import mrt
from routeseal.wire.update import Dialect, UpdateCodec
from tests.wire import mrt_rig as rig

_COLUMNS = ["time", "action", "family", "high", "low", "length", "path_id", "origin"]


def seeds() -> list[bytes]:
    wide, narrow = UpdateCodec(Dialect(secure_out=BOTH)), UpdateCodec(Dialect(four_byte_as=False))
    records = [rig.message(body_of(each)) for each in samples.updates(wide)]
    records += [rig.message(body_of(each), 1, ipv6=True) for each in samples.updates(narrow)]
    numbered = rig.update(rig.basics(), rig.nlri("203.0.113.0/24", 7), rig.nlri("10.0.0.0/8", 1))
    records += [rig.message(numbered, 9, microseconds=1), rig.bgp4mp(5, b"\0\6\0\1")]
    old = narrow.attributes.encode(samples.PLAIN)
    records += [
        rig.message(rig.update(old + rig.attribute(17, rig.segment(70000)), b"\x08\x0a"), 1),
        rig.record(12, 1, bytes(4) + b"\x0a\0\0\0\x08\1" + bytes(8) + b"\0\1" + rig.sized(old)),
        rig.record(12, 2, bytes(4) + HOP6 + b"\x20\1" + bytes(20) + b"\0\1" + rig.sized(old)),
    ]
    block = wide.attributes.encode(samples.PLAIN)
    entries = rig.rib_entry(0, block), rig.rib_entry(1, wide.attributes.encode(samples.RICH))
    tables = [
        rig.rib(2, rig.nlri("203.0.113.0/24"), *entries),
        rig.rib(10, rig.nlri("2001:db8::/32"), rig.rib_entry(1, block + rig.reach(b""), 5)),
        rig.rib(6, b"\0\1\1" + rig.nlri("10.0.0.0/8"), entries[0]),
    ]
    long = rig.message(rig.update(withdrawn=rig.nlri("10.0.0.0/16") * 1400))
    longer = rig.message(rig.update(rig.basics() + rig.reach(rig.nlri("2001::/16") * 1400)))
    records += [each[: mrt.HEADER.size + mrt.CLIPPED_SIZE] for each in (long, longer)]
    files = [[each] for each in records] + [[rig.peer_index(), each] for each in tables]
    return [joined(*(each[4:8] + each[12:] for each in file)) for file in files]


def check(data: bytes) -> None:
    """Each part is a record's type, subtype and body. One of type 0 is bare bytes."""
    file = b"".join(
        rig.record(part[1], part[3], part[4:]) if len(part) > 3 and part[1] else part[2:]
        for part in parts_of(data)
    )
    assert _read(file, scanned) == _read(file, _plainly)


def _plainly(dump: Dump) -> tuple[Batch, int]:
    entries, used = dump.entries()
    decode.text(entries), decode_bgpdump.render(entries)
    for line in decode.jsonl(entries).splitlines()[:8]:
        json.loads(line)
    return batch_of(rows_of(entries)), used


def _read(file: bytes, way: Callable[[Dump], tuple[Batch, int]]) -> object:
    source = Source("file", iter([rig.record(mrt.BGP4MP, 99, b""), file]))  # so it is not packed
    dump, used, rows, unreadable = Dump(source), 0, [], 0
    while dump.advance(used):
        batch, used = way(dump)
        unreadable += batch.unreadable
        paths = {each: batch.path(each) for each in set(batch.rows["path"].tolist()) - {NO_PATH}}
        shared = batch.rows[["peer", "path"]].tolist()
        rows += [
            (cells, batch.peers[peer], paths.get(number), batch.signed.get(number))
            for cells, (peer, number) in zip(batch.rows[_COLUMNS].tolist(), shared, strict=True)
        ]
    return rows, unreadable, source.warnings, source.skipped, source.clipped
