"""The benchmark of SPV against S-BGP, on a few made-up seconds."""

import bz2
import json
import struct
from xml.etree import ElementTree

import pytest

from bench import bgp
from bench.figure7.chart import chart
from bench.figure7.summary import quantile, render
from tests.bench.rig import FIRST, SECOND, run_bench

PEER, OTHER = bytes([12, 0, 1, 63]), bytes([10, 0, 0, 1])
AS_SET, AS_SEQUENCE = 1, 2


def record(time, nlri, path, peer=PEER, kind=AS_SEQUENCE):
    """A BGP4MP_MESSAGE, whose AS numbers have two bytes (RFC 6396 4.4.2)."""
    segment = struct.pack(f"!BB{len(path)}H", kind, len(path), *path)
    attributes = bytes.fromhex("400101 00 400304 0a000001 4002") + bytes([len(segment)]) + segment
    message = bgp.frame(bgp.UPDATE, struct.pack("!HH", 0, len(attributes)) + attributes + nlri)
    body = struct.pack("!HHHH4s4x", path[0], 6447, 0, 1, peer) + message
    return struct.pack("!IHHI", 1_200_000_000 + time, 16, 1, len(body)) + body


@pytest.fixture
def data(tmp_path):
    records = [
        record(0, FIRST, (3356, 9), peer=OTHER),
        record(2, FIRST + SECOND, (7018, 5, 5, 9)),
        record(2, FIRST, (7018, 8), kind=AS_SET),
        record(7, FIRST, (7018, 6)),  # a second origin
        record(36, SECOND, (7018, 4)),  # too late
    ]
    (tmp_path / "youtube-2008").mkdir()
    (tmp_path / "youtube-2008" / "updates.1.bz2").write_bytes(bz2.compress(b"".join(records)))
    return tmp_path


def test_it_replays_one_peer_for_the_time_asked(data):
    done = run_bench("spv", data, "--hours", "0.01", "--json")
    assert done.returncode == 0, done.stderr
    summary = json.loads(done.stdout)
    facts = {"peer": 7018, "seconds": 36, "updates": 2, "skipped": 1, "routes": 3, "ases": 4}
    assert facts.items() <= summary.items()
    assert [len(each["busy_seconds"]) for each in summary["series"].values()] == [2, 2, 2]
    assert "94% of them have no announcement" in render(summary)
    curves = ElementTree.fromstring(chart(summary)).findall("{*}polyline")
    assert len(curves) == 3


def test_a_silent_peer_is_an_error(data):
    done = run_bench("spv", data, "--peer", "10.0.0.2")
    assert (done.returncode, "10.0.0.2 announces nothing" in done.stderr) == (2, True)


@pytest.mark.parametrize(("share", "enough"), [(0.5, 0), (0.7, 0), (0.8, 1), (0.85, 2), (1, 5)])
def test_idle_seconds_count_toward_a_quantile(share, enough):
    assert quantile([1, 2, 5], 10, share) == enough
