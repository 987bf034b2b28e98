"""Prefix limits (RFC 4486 4)."""

from ipaddress import ip_address

from routeseal.wire.open import Restart
from routeseal.wire.prefix import Family
from tests.router.rig import OUR_ADDRESS, P6, START, P, Q, Rig, many, neighbor

TOO_MANY = (6, 1)


def test_it_counts_each_prefix_that_we_hold_once_rejected_or_not():
    rig = Rig(neighbor(1, max_prefixes=2))
    peer = rig.up(1)
    peer.announce(P, Q)
    peer.announce(P, path=(64501, 64500))
    peer.withdraw(Q)
    peer.announce(P6)
    assert (peer.closed, rig.rejections()) == (False, ["loop"])
    peer.announce(Q)
    assert (peer.notified, rig.best(P6)) == (TOO_MANY, None)
    assert "over 2 prefixes" in rig.peering(1).last_error


def test_nobody_hears_of_the_routes_that_broke_it():
    rig = Rig(neighbor(1, max_prefixes=1), neighbor(2, "provider"), neighbor(3, "provider"))
    leaker, upstream, other = rig.all_up()
    upstream.announce(*many(2500))  # so that the pass which clears the table takes some steps
    leaker.announce(P, Q)
    assert (leaker.notified, upstream.news(), other.news()) == (TOO_MANY, [], [])


def test_the_neighbour_is_kept_out_for_five_minutes_and_its_routes_are_not_kept():
    rig = Rig(neighbor(1, max_prefixes=1, passive=False, graceful_restart=True))
    peer = rig.up(1, restart=Restart(120, frozenset(Family)))
    peer.announce(P)
    peer.announce(Q)
    assert rig.best() is None
    rig.advance(299)
    assert rig.peering(1).connected(ip_address(OUR_ADDRESS), rig.now, outbound=False) is None
    rig.advance(1)
    assert rig.dials == [START, START + 300]
    rig.up(1).announce(P)
    assert rig.best() == 1


def test_a_new_limit_applies_at_once_either_way():
    rig = Rig(neighbor(1))
    peer = rig.up(1)
    peer.announce(P, Q)
    rig.reconfigure(neighbor(1, max_prefixes=1))
    assert peer.notified == TOO_MANY
    rig.reconfigure(neighbor(1, max_prefixes=2))
    rig.up(1).announce(P, Q)
    assert rig.best() == 1
