from ipaddress import ip_address

import pytest

from routeseal.router.session import State
from tests.router.rig import OUR_ADDRESS, START, US, P, Rig, neighbor

COLLISION = (6, 7)
OUR_ID = int(ip_address(OUR_ADDRESS))


@pytest.fixture
def rig():
    return Rig(neighbor(1, passive=False, connect_retry=8))


def wait_for_dial(rig):
    """How long it takes the router to dial again."""
    start, count = rig.now, len(rig.dials)
    while len(rig.dials) == count:
        rig.advance(rig.router.deadline - rig.now)
    return rig.now - start


def test_an_active_neighbour_is_dialled_at_once(rig):
    assert (rig.dials, rig.peering(1).state) == ([START], State.CONNECT)


def test_a_passive_neighbour_is_never_dialled():
    rig = Rig(neighbor(1))
    rig.up(1).hang_up()
    rig.advance(1000)
    assert (rig.dials, rig.peering(1).state) == ([], State.ACTIVE)


def test_a_dial_without_an_answer_is_made_again(rig):
    assert 6 <= wait_for_dial(rig) <= 8


def test_failed_dials_back_off_and_are_logged_once(rig):
    for delay in (1, 2, 4, 8, 8):
        rig.peering(1).dial_failed("refused", rig.now)
        assert rig.peering(1).state is State.ACTIVE
        assert 0.75 * delay <= wait_for_dial(rig) <= delay
    assert rig.log == ["neighbor 10.0.0.1 AS64501: cannot connect: refused"]


def test_only_a_session_that_lasted_resets_the_delay(rig):
    for lasted, delay in [(0, 1), (0, 2), (0, 4), (9, 1)]:
        peer = rig.up(1, outbound=True)
        rig.advance(lasted)
        peer.hang_up()
        assert 0.75 * delay <= wait_for_dial(rig) <= delay


def test_a_dial_that_fails_after_the_neighbour_got_through_changes_nothing(rig):
    rig.up(1, hold_time=0)
    rig.peering(1).dial_failed("refused", rig.now)
    rig.advance(1000)
    assert (rig.dials, rig.peering(1).last_error) == ([START], None)


def test_stopping_says_goodbye_and_takes_no_more_calls(rig):
    peer = rig.up(1)
    rig.router.stop(rig.now)
    rig.settle()
    rig.peering(1).dial_failed("refused", rig.now)
    rig.advance(1000)
    assert (peer.notified, rig.dials, rig.peering(1).state) == ((6, 2), [START], State.IDLE)
    assert rig.peering(1).connected(ip_address(OUR_ADDRESS), rig.now, outbound=False) is None


@pytest.mark.parametrize("ours_opens_first", [True, False])
@pytest.mark.parametrize(
    ("router_id", "asn", "ours_stays"),
    [
        (OUR_ID - 1, US + 1, True),
        (OUR_ID + 1, US - 1, False),
        (OUR_ID, US - 1, True),  # RFC 6286 2.3: then the higher AS
        (OUR_ID, US + 1, False),
    ],
)
def test_a_collision_keeps_what_the_higher_router_id_dialled(
    router_id, asn, ours_stays, ours_opens_first
):
    rig = Rig(neighbor(1, asn=asn), originate=[P])
    ours, theirs = (rig.connect(1, outbound=way, router_id=router_id) for way in (True, False))
    for peer in (ours, theirs) if ours_opens_first else (theirs, ours):
        peer.open()
    winner, loser = (ours, theirs) if ours_stays else (theirs, ours)
    winner.keepalive()
    assert (loser.notified, list(winner.table)) == (COLLISION, [P])
    assert not rig.logged("down")


def test_a_connection_that_comes_during_openconfirm_can_lose_too(rig):
    ours = rig.connect(1, outbound=True)
    ours.open()
    assert rig.up(1).notified == COLLISION
    ours.keepalive()
    assert rig.peering(1).state is State.ESTABLISHED


@pytest.mark.parametrize("outbound", [True, False])
def test_an_established_session_beats_any_newcomer(rig, outbound):
    old = rig.up(1)
    old.announce(P)
    assert rig.up(1, outbound=outbound).notified == COLLISION
    assert (old.closed, rig.best()) == (False, 1)


def test_a_silent_connection_cannot_keep_a_live_one_out(rig):
    silent = rig.connect(1, outbound=True)  # it would win the collision
    live = rig.up(1, hold_time=0)
    rig.advance(1000)
    assert (silent.notified, live.closed) == ((4, 0), False)
    assert (rig.peering(1).state, rig.peering(1).last_error) == (State.ESTABLISHED, None)


def test_stalled_connections_do_not_pile_up(rig):
    peers = [rig.connect(1) for _ in range(3)]
    assert [peer.notified for peer in peers] == [COLLISION, COLLISION, None]
