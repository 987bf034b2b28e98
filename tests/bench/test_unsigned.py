"""The made tables, and the trials with many neighbours, on a few prefixes."""

import pytest

from bench import bgp, copies, crowd
from bench.feed import Feed
from routeseal.base.errors import RoutesealError
from tests.bench.rig import FIRST, SECOND, update

FEED = Feed.of([update(FIRST, path=(64501, 7)), update(SECOND, path=(64502,))])


def test_a_share_is_spread_over_the_whole_feed():
    updates = [update(bytes([16, 10, n])) for n in range(100)]
    taken = copies.share(Feed.of(updates), 0.1).updates
    assert [updates.index(each) // 10 for each in taken] == list(range(10))


def test_copies_share_neither_prefixes_nor_paths():
    assert copies.multiple(FEED, 2).routes == {
        bytes([24, 1, 0, 0]): (64501, 7),
        bytes([24, 1, 0, 1]): (64502,),
        bytes([24, 1, 0, 2]): (64501, 2**24 + 7),
        bytes([24, 1, 0, 3]): (2**24 + 64502,),
    }


def test_rivals_each_send_everything_and_take_turns_at_winning():
    streams, best = copies.rivals(FEED, 2)
    for stream in streams:
        assert bgp.routes_after(bgp.split(stream)[0]).keys() == {FIRST, SECOND}
    assert best.routes == {FIRST: (64501, 7), SECOND: (2**24 + 64502,)}
    assert crowd.receive_from_many("routeseal", streams, best) > 0


def test_sending_to_many_ends_only_if_the_routes_are_right(monkeypatch):
    monkeypatch.setattr(crowd, "_QUIET_SECONDS", 0.05)
    assert crowd.send_to_many("routeseal", FEED, 3) > 0
    monkeypatch.setattr(crowd, "PATIENCE", 0.3)
    with pytest.raises(RoutesealError, match="a sink was wrong"):
        crowd.send_to_many("routeseal", Feed(FEED.updates[:1], FEED.routes), 3)
