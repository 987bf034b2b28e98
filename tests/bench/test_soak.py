"""The soak, on a recording of three UPDATEs."""

import struct

from bench import bgp, soak


def record(asn, withdrawn=b"", announced=b""):
    attributes = b"\x40\1\1\0\x40\2\4\2\1" + asn.to_bytes(2) + b"\x40\3\4\xc0\0\2\1"
    fields = (withdrawn, attributes if announced else b"")
    update = b"".join(len(each).to_bytes(2) + each for each in fields) + announced
    body = struct.pack("!HHHHII", asn, 6447, 0, 1, asn, 1) + bgp.frame(bgp.UPDATE, update)
    return struct.pack("!IHHI", 1203811200, 16, 1, len(body)) + body


def test_each_replay_ends_with_the_routes_that_the_recording_leaves(tmp_path):
    one, two = b"\x10\x0a\1", b"\x10\x0a\2"
    records = record(64496, b"", one + two), record(64497, b"", one), record(64496, one)
    (tmp_path / "updates.20080224.0000").write_bytes(b"".join(records))
    day = soak.Day.read(tmp_path)
    assert (day.updates, [each.prefixes for each in day.neighbors]) == (3, [{two}, {one}])
    assert [each.routes for each in soak.replays(day, 3)] == [2, 2, 2]


def test_growth_counts_from_the_second_replay_and_a_miss_is_owned_up_to():
    def text(*megabytes):
        return soak.render(soak.Day([], [], 0), [soak.Replay(0, each, 0) for each in megabytes])

    assert text(50, 100, 104, 101).endswith("+4.0%. The target is at most +5%: met.")
    assert text(50, 100, 106, 101).endswith("MISSED.")
