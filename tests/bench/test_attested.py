"""The feed of the table under TBGP, and the check of what comes out."""

import pytest

from bench import bgp
from bench.attested import feed
from bench.figure6.keys import Keys
from routeseal.base.errors import RoutesealError

ATTRIBUTES = bytes.fromhex("40010100 4002060201 00000007 400304 0a000001 400504 00000064")
NETS = [bytes([24, 10, *number.to_bytes(2)]) for number in range(300)]
UPDATE = bgp.frame(bgp.UPDATE, len(ATTRIBUTES).to_bytes(4) + ATTRIBUTES + b"".join(NETS))


def test_both_feeds_hold_the_same_routes_and_only_the_signed_one_is_split(tmp_path):
    for keys, messages in ((None, 1), (Keys(tmp_path, ()), 2)):
        updates, routes = feed.exported([UPDATE], 2, keys), {}
        for update in updates:
            bgp.apply(update, routes)
            assert not bgp.attribute(bgp.fields(update)[1], 5)
        assert (len(updates), routes) == (messages, dict.fromkeys(NETS, (3856, 7)))


def test_the_check_refuses_all_that_is_not_signed_for_the_sink(tmp_path):
    keys = Keys(tmp_path, ())
    good, _ = feed.exported([UPDATE], 2, keys)
    assert feed.check_signatures([good], 2, keys) == 1
    other_prefix = good[:-3] + bytes([11, 0, 0])
    for bad in ([other_prefix], feed.exported([UPDATE], 3, keys), feed.exported([UPDATE], 2)):
        with pytest.raises(RoutesealError, match="without a good signature"):
            feed.check_signatures(bad, 2, keys)


def test_forgeries_are_spread_through_the_feed_and_fail_by_their_signature_alone(tmp_path):
    keys = Keys(tmp_path, ())
    good = feed.exported([UPDATE], 2, keys)
    mixed = feed.with_forgeries(good, 2, keys)
    assert (len(mixed), [mixed.index(each) for each in good]) == (102, [50, 101])
    forged = [each for each in mixed if each not in good]
    assert bgp.routes_after(forged) == dict.fromkeys(feed.FORGED, (3856,))
    for update in forged:
        with pytest.raises(RoutesealError, match="without a good signature"):
            feed.check_signatures([update], 2, keys)
        mended = bytearray(update)
        mended[-4 - 32] ^= 1  # the envelope ends just before the prefix
        assert feed.check_signatures([bytes(mended)], 2, keys) == 1
