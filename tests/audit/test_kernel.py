"""The compiled path must give what `wire` gives, whatever the bytes."""

import ctypes
import mmap
import random
import subprocess
import sys

import numpy as np
import pytest

from routeseal import audit_routes
from routeseal.audit import sources
from routeseal.audit.batch import NO_PATH
from routeseal.audit.kernel import Output, scan
from routeseal.base.errors import InputError
from routeseal.base.unpacking import unpacked_up_to
from routeseal.wire import mrt
from routeseal.wire.attributes import encode_attribute
from tests.needs import data_file

_FIELDS = ["time", "action", "family", "high", "low", "length", "path_id", "origin"]
DAEMONS = [
    *("bird-mrtdump_bgp", "bird-mrtdump_rib", "bird6-mrtdump_bgp", "bird6-mrtdump_rib"),
    *("bird6_bgp", "bird_bgp", "quagga_bgp", "quagga_rib", "openbgpd_bgp"),
    *("openbgpd_rib_table", "openbgpd_rib_table-mp", "openbgpd_rib_table-v2"),
]
LARGE = [
    "mrt/bview.20020722.2337.gz",
    "mrt/route-views.jinx.rib.20140530.2200.bz2",
    "mrt/truncated/rib.20080501.0644_firstMB.bz2",
    "mrt/truncated/rib.20140523.0600_firstMB.bz2",
    "mrt/updates.20020722.2238.gz",
    "mrt/updates.20071015.1505.gz",
    "mrt/updates.20160811.1600.gz",
    "mrt/updates.20260222.1530.bz2",
    "mrt/updates.et-header.2015.gz",
    "youtube-2008/updates.20080224.0425.bz2",
]
DUMPS = [
    *LARGE,
    *(f"mrt/daemons/{each}" for each in DAEMONS),
    *(f"mrt/bview.ipv{each}_unicast_add_path.gz" for each in "46"),
    "mrt/updates.long_withdrawal.gz",
    "mrt/updates.nlri_mask_trailing_bits.gz",
]


def start_of(name, size):
    return unpacked_up_to(data_file(name).read_bytes(), size)[:size]


def record(kind, subtype, body):
    return mrt.HEADER.pack(1_200_000_000, kind, subtype, len(body)) + body


def update(attributes, nlri=b"\x18\xcb\x00\x71", peer=1):
    body = b"\0\0" + len(attributes).to_bytes(2) + attributes + nlri
    message = b"\xff" * 16 + (19 + len(body)).to_bytes(2) + b"\2" + body
    return record(16, 1, b"\0\1\0\2\0\0\0\1" + peer.to_bytes(4) + bytes(4) + message)


def path(code, width, *segments):
    parts = (
        bytes([k, len(ases)]) + b"".join(e.to_bytes(width) for e in ases) for k, ases in segments
    )
    return encode_attribute(0x40, code, b"".join(parts))


NARROW = path(2, 2, (2, [1, 23456, 23456]))
MADE = [
    *(update(NARROW + path(17, 4, (2, range(70000, 70000 + size)))) for size in range(5)),
    update(NARROW + path(17, 4, (2, [70000]), (1, [7, 8]))),
    update(path(2, 2, (2, [1]), (1, [2, 23456])) + path(17, 4, (2, [70000]))),
    update(NARROW + path(17, 4, (2, [70000])) + b"\xc0\7\6\0\1abcd\xc0\x12\x08\0\1\0\0abcd"),
    update(path(2, 2, (3, [65000]), (2, [1, 0]))),
    update(path(2, 2)),
    update(NARROW + b"\xc0\xff\1\1"),
    update(NARROW, b"\0"),
]


@pytest.fixture
def compare(tmp_path, monkeypatch):
    def read(large):
        monkeypatch.setattr(sources, "LARGE", large)
        reading, rows = sources.Reading([tmp_path / "dump"]), []
        for batch in reading:
            assert len(set(batch.peers)) == len(batch.peers)
            paths = {e: batch.path(e) for e in set(batch.rows["path"].tolist()) - {NO_PATH}}
            rows += [
                (cells, batch.peers[peer], paths.get(number), batch.signed.get(number))
                for cells, (peer, number) in zip(
                    batch.rows[_FIELDS].tolist(), batch.rows[["peer", "path"]].tolist(), strict=True
                )
            ]
        return rows, reading.warnings, reading.skipped, reading.damaged

    def compare(data, large=0):
        (tmp_path / "dump").write_bytes(data)
        plain = read(float("inf"))
        assert read(large) == plain
        return plain[0]

    return compare


def mutants(records, seed, number):
    """Each is framed rightly, so that reading goes on after it."""
    chance = random.Random(seed)
    for each in chance.choices(records, k=number):
        body = bytearray(each.body)
        for _ in range(chance.randint(1, 2) if len(body) > 8 else 0):
            at = chance.randrange(len(body))
            values = [0, 1, 2, 17, 255, body[at] + 1, body[at] - 1, chance.randrange(256)]
            body[at] = chance.choice(values) & 0xFF
        if chance.random() < 0.1:
            del body[chance.randint(0, len(body)) :]
        subtype = chance.randrange(2, 13) if chance.random() < 0.1 else each.subtype
        yield record(each.type, subtype, bytes(body))


def seeds_of(name):
    """What must come first, and the records to mutate."""
    data = start_of(name, 6000) if name else b"".join(MADE)
    (_, first), *rest = mrt.records(data)
    rest = [each for _, each in rest if (each.type, each.subtype) != (13, 1)]
    return record(first.type, first.subtype, first.body), rest or [first]


@pytest.mark.parametrize("name", DUMPS)
def test_real_dumps_read_alike(name, compare):
    assert compare(start_of(name, 200_000)) or name.endswith("table-mp")


@pytest.mark.parametrize("name", LARGE)
def test_few_records_of_a_collector_are_left_to_wire(name):
    data = start_of(name, 200_000)
    records, decoder = list(mrt.records(data)), mrt.Decoder()
    decoder.decode(records[0][1], [])
    rest, out = np.frombuffer(data[records[1][0] :], np.uint8), Output.for_data(len(data))
    scan(rest, len(decoder.peers), 255, out)
    assert out.used[0]["unusual"] < len(records) / 10


def test_as4_path_is_merged_unless_it_is_the_longer(compare):
    paths = [each[2] for each in compare(b"".join(MADE))]
    assert paths[2:5] == [(1, 70000, 70001), (70000, 70001, 70002), (1, 23456, 23456)]


@pytest.mark.parametrize("name", [None, *DUMPS[:-2]])
def test_mutants_read_alike(name, compare):
    first, records = seeds_of(name)
    assert compare(first + b"".join(mutants(records, 1, 400))) or name.endswith("table-mp")


def test_no_byte_beyond_a_record_is_read():
    """Each mutant lies right before a page that may not be touched."""
    size = 4 * mmap.PAGESIZE
    memory = np.frombuffer(mmap.mmap(-1, size + mmap.PAGESIZE), np.uint8)
    guard = ctypes.c_void_p(memory.ctypes.data + size)
    assert ctypes.CDLL(None).mprotect(guard, mmap.PAGESIZE, 0) == 0
    for name in [None, *DUMPS[:-2]]:
        for data in mutants(seeds_of(name)[1], 2, 300):
            window = memory[size - len(data) : size]
            window[:] = np.frombuffer(data, np.uint8)
            window.flags.writeable = False
            assert scan(window, 100, 255, Output.for_data(len(data))) == len(data)


def test_input_that_fills_each_of_the_kernels_arrays(compare):
    peers = [update(NARROW, peer=each << 16) for each in range(4200)]
    states = [record(16, 0, b"\0\1\0\2\0\0\0\1" + bytes(8) + b"\0\6\0\1")] * 4200
    dense = [update(NARROW, b"\1\0" + bytes(50_000))] * 3
    assert len(compare(b"".join(peers + states + dense))) == 8400 + 150_003


def test_a_second_table_has_its_own_peers(compare):
    names = ["mrt/daemons/quagga_rib", "mrt/daemons/bird-mrtdump_rib"] * 2
    assert compare(b"".join(start_of(each, 6000) for each in names))


def test_the_kernel_takes_over_within_a_packed_file(compare):
    data = data_file("mrt/updates.20071015.1505.gz").read_bytes()
    assert compare(data, large=len(data) + 1)


def test_a_small_file_loads_no_compiler(tmp_path):
    (tmp_path / "dump").write_bytes(b"".join(MADE))
    code = "import routeseal, sys; routeseal.audit_routes(['dump']); print('numba' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path) == b"False\n"


def test_an_audit_that_reads_ahead_finds_the_same(monkeypatch, tmp_path):
    (tmp_path / "roas.csv").write_text("AS1,192.0.0.0/4,24\n")
    dumps = [data_file(each) for each in ("mrt/updates.20020722.2238.gz", "mrt/daemons/quagga_rib")]
    plain = audit_routes(dumps, rpki=tmp_path / "roas.csv")
    monkeypatch.setattr(sources, "LARGE", 0)
    assert plain.findings
    assert audit_routes(dumps, rpki=tmp_path / "roas.csv") == plain
    (tmp_path / "paper").write_bytes(b"%PDF-1.4\n")
    with pytest.raises(InputError, match="paper"):  # the reader's refusal, from its thread
        audit_routes([*dumps, tmp_path / "paper"])
