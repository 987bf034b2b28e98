import pytest

from routeseal.wire import mrt
from routeseal.wire.prefix import parse_prefix
from routeseal.wire.reader import MalformedError
from tests.wire import mrt_rig as rig
from tests.wire.mrt_rig import address, basics, nlri, peer_index, rib, rib_entry

PREFIX = "203.0.113.0/24"


def decode(data, entries=None):
    decoder, entries = mrt.Decoder(), [] if entries is None else entries
    for _, record in mrt.records(data):
        decoder.decode(record, entries)
    return entries


@pytest.mark.parametrize("microseconds", [None, 42])
@pytest.mark.parametrize(
    ("subtype", "width", "path_id", "sent"),
    [
        *[(1, 2, None, False), (4, 4, None, False), (6, 2, None, True), (7, 4, None, True)],
        *[(8, 2, 7, False), (9, 4, 7, False), (10, 2, 7, True), (11, 4, 7, True)],
    ],
)
def test_each_kind_of_message(subtype, width, path_id, sent, microseconds):
    body = rig.update(basics(rig.segment(1, 2, width=width)), nlri(PREFIX, path_id))
    (entry,) = decode(rig.message(body, subtype, microseconds=microseconds, ipv6=sent))
    ends = ("2001:db8::1", "2001:db8::2") if sent else ("192.0.2.1", "192.0.2.2")
    assert entry.peer == (address(ends[0]), 64501, address(ends[1]), 64500)
    assert (entry.microseconds, entry.form.sent, entry.in_table) == (microseconds, sent, False)
    assert entry.run.prefixes == [parse_prefix(PREFIX)]
    assert list(entry.run.path_ids) == ([path_id] if path_id else [])
    assert entry.run.recorded.attributes.path == (1, 2)


@pytest.mark.parametrize(
    ("subtype", "prefix", "path_id", "path_ids"),
    [
        (2, nlri(PREFIX), None, []),
        (8, nlri(PREFIX), 7, [7]),
        (6, b"\0\1\1" + nlri(PREFIX), None, []),
        (12, b"\0\1\1" + nlri(PREFIX, 7), None, [7]),  # RFC 8050 4.2
    ],
)
def test_each_kind_of_table(subtype, prefix, path_id, path_ids):
    listed = (rib_entry(peer, basics(), path_id) for peer in (1, 0))
    entries = decode(peer_index() + rib(subtype, prefix, *listed))
    assert [each.peer.asn for each in entries] == [4200000000, 64501]
    for each in entries:
        assert (each.run.prefixes, list(each.run.path_ids)) == ([parse_prefix(PREFIX)], path_ids)


def test_an_unknown_peer_costs_only_its_entry():
    entries, listed = [], (rib_entry(2, basics()), rib_entry(0, basics()))
    with pytest.raises(MalformedError, match="peer 2 is in no PEER_INDEX_TABLE"):
        decode(peer_index() + rib(2, nlri(PREFIX), *listed), entries)
    assert [each.peer.asn for each in entries] == [64501]


@pytest.mark.parametrize(
    "whole",
    [
        rig.announcement(microseconds=1),
        rig.bgp4mp(5, b"\0\6\0\1", ipv6=True),
        peer_index(),
        rib(8, nlri(PREFIX), rib_entry(0, basics(), 1)),
        rig.record(12, 1, bytes(8) + b"\x18" + bytes(11) + rig.sized(basics(b""))),
    ],
)
def test_a_body_that_ends_early_is_malformed(whole):
    for end in range(12, len(whole)):
        with pytest.raises(MalformedError):
            decode(peer_index() + whole + whole[:8] + rig.sized(whole[12:end], 4))


def test_mrt_is_told_from_text_even_behind_an_unknown_record():
    assert mrt.is_mrt(rig.record(999, 0, b"new") + rig.announcement()[:20])
    for encoding in ("ascii", "utf-16", "utf-16-be", "utf-16-le", "utf-32", "utf-32-be"):
        assert not mrt.is_mrt("ab\r\n\r\n10.0.0.0/8 1\n".encode(encoding))
