"""The receiving side of graceful restart (RFC 4724 4.2)."""

import pytest

from routeseal.router import views
from routeseal.router.session import State
from routeseal.wire.messages import Kind, frame
from routeseal.wire.open import Restart, decode_open
from routeseal.wire.prefix import Family
from tests.router.rig import P6, P, Q, Rig, neighbor
from tests.router.stamp import Clerk, stamped, verdict

BOTH, IPV4 = frozenset(Family), frozenset([Family.IPV4])
ABLE = Restart(120, BOTH, BOTH)
HELPED = neighbor(1)


def start(rig=None, restart=ABLE, hold_time=0):
    rig = rig or Rig(HELPED, neighbor(2))
    peer, watcher = rig.up(1, restart=restart, hold_time=hold_time), rig.up(2, hold_time=0)
    peer.announce(P, Q)
    peer.announce(P6)
    watcher.news()
    return rig, peer, watcher


def test_we_offer_to_help_and_claim_no_family_for_ourselves():
    _, peer, _ = start()
    assert decode_open(peer.heard[0][2]).restart == Restart(0, frozenset(), frozenset())


@pytest.mark.parametrize("judged", [False, True])
def test_others_hear_only_of_what_did_not_come_back(judged):
    rig, peer, watcher = start(stamped(HELPED, neighbor(2))[0] if judged else None)
    peer.hang_up()
    rig.advance(119)
    assert (rig.explain()["routes"][0]["stale"], views.neighbors(rig.router)[0]["stale"]) == (
        True,
        3,
    )
    again = rig.up(1, restart=ABLE, hold_time=0)
    rig.advance(100)
    again.announce(P)
    assert ([each["stale"] for each in rig.explain()["routes"]], watcher.news()) == ([False], [])
    again.end_of_rib(Family.IPV4)
    assert watcher.news() == [f"-{Q}"]
    again.end_of_rib(Family.IPV6)
    assert watcher.news() == [f"-{P6}"]
    rig.advance(1000)
    assert (rig.best(), again.table, rig.logged("time is up")) == (1, {}, [])


def test_the_new_session_can_withdraw_a_stale_route():
    rig, peer, watcher = start()
    peer.hang_up()
    rig.up(1, restart=ABLE).withdraw(P)
    assert watcher.news() == [f"-{P}"]


@pytest.mark.parametrize(("comes_back", "seconds"), [(False, 120), (True, 360)])
def test_stale_routes_go_when_their_time_is_up(comes_back, seconds):
    rig, peer, watcher = start()
    peer.hang_up()
    if comes_back:
        rig.up(1, restart=ABLE, hold_time=0)
    rig.set_clock(5000)
    rig.advance(seconds - 1)
    assert len(watcher.table) == 3
    rig.advance(1)
    assert (watcher.table, len(rig.logged("time is up"))) == ({}, 1)


@pytest.mark.parametrize(
    ("restart", "kept"), [(None, set()), (Restart(120), set()), (Restart(120, IPV4), {P, Q})]
)
def test_only_the_families_that_it_named_are_kept(restart, kept):
    _, peer, watcher = start(restart=restart)
    peer.hang_up()
    assert watcher.table.keys() == kept


@pytest.mark.parametrize(
    ("offers", "kept"),
    [
        ({}, set()),
        ({"restart": Restart(120, BOTH)}, set()),
        ({"restart": Restart(120, BOTH, IPV4)}, {P, Q}),
        ({"restart": ABLE, "families": IPV4}, {P, Q}),
    ],
)
def test_what_it_has_not_gone_on_forwarding_goes_when_it_is_back(offers, kept):
    rig, peer, watcher = start()
    peer.hang_up()
    rig.up(1, **offers)
    assert watcher.table.keys() == kept


def test_a_route_is_not_stale_twice():
    rig, peer, watcher = start()
    peer.hang_up()
    again = rig.up(1, restart=ABLE)
    again.announce(P)
    again.hang_up()
    assert watcher.table.keys() == {P}


@pytest.mark.parametrize("ending", ["cease", "unread cease", "silence"])
def test_an_end_with_a_notification_is_not_graceful(ending):
    rig, peer, watcher = start(hold_time=90)
    if ending == "silence":
        rig.advance(90)
    else:
        peer.send(frame(Kind.NOTIFICATION, b"\6\2"), settle=ending == "cease")
        peer.hang_up()
    assert watcher.table == {}


def test_it_can_be_turned_off():
    _, peer, watcher = start(Rig(neighbor(1, graceful_restart=False), neighbor(2)))
    peer.hang_up()
    assert (decode_open(peer.heard[0][2]).restart, watcher.table) == (None, {})


def test_a_new_connection_replaces_a_session_whose_end_we_missed():
    rig, peer, watcher = start()
    again = rig.up(1, restart=ABLE)
    assert (peer.closed, peer.notified, again.session.state) == (True, None, State.ESTABLISHED)
    assert watcher.news() == []


def test_a_collision_is_not_taken_for_a_restart():
    rig = Rig(HELPED)
    first, second = (rig.connect(1, outbound=way, restart=ABLE) for way in (False, True))
    first.open()
    first.keepalive()
    second.open()
    assert (first.session.state, second.notified) == (State.ESTABLISHED, (6, 7))


def test_a_stale_route_is_still_judged_and_stays_in_a_schemes_record():
    rig, clerk = stamped(HELPED, neighbor(2), schemes=[Clerk()])
    _, peer, watcher = start(rig)
    peer.hang_up()
    clerk.opinions[P] = verdict("invalid")
    clerk.change(everything=True)
    rig.settle()
    assert (watcher.news(), len(clerk.record)) == ([f"-{P}"], 3)
    rig.advance(120)
    assert clerk.record == set()
