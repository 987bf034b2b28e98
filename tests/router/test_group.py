import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from routeseal.router import group, review
from routeseal.wire.prefix import Family
from tests.router.rig import P6, US, P, Q, Rig, many, neighbor
from tests.router.stamp import stamped


@pytest.fixture
def rig():
    return Rig(neighbor(1), neighbor(2), neighbor(3))


def test_a_route_never_goes_back_where_it_came_from(rig):
    one, two, three = rig.all_up()
    two.announce(P)
    assert [each.news() for each in (one, two, three)] == [[f"+{P}"], [], [f"+{P}"]]
    one.announce(P)
    assert [each.news() for each in (one, two, three)] == [[f"-{P}"], [f"+{P}"], [f"+{P}"]]


def test_nothing_is_said_twice(rig):
    sender, observer, _ = rig.all_up()
    sender.announce(P)
    sender.announce(P)
    sender.announce(P, Q, med=7)  # which does not leave our AS
    sender.announce(P, med=8)
    sender.withdraw(P, P, "10.0.0.0/8")
    assert observer.news() == [f"+{P}", f"+{Q}", f"-{P}"]


def test_a_late_neighbour_gets_a_packed_table_and_then_end_of_rib(rig):
    sender = rig.up(1)
    for prefix in many(2500):
        sender.announce(prefix, settle=False)
    rig.settle()
    for late in (rig.up(2), rig.up(3)):
        assert list(late.table) == many(2500)
        assert [bool(each.announced) for each in late.updates] == [True] * 3 + [False] * 2
    sender.hang_up()
    assert late.table == {}


def test_our_own_prefixes_share_an_update():
    peer = Rig(neighbor(1), originate=many(50)).up(1)
    assert len(peer.updates[0].announced[0][1]) == 50


def test_a_group_signs_once():
    rig, scheme = stamped(*(neighbor(n, envelope=True) for n in (1, 2, 3, 4)))
    sender, early = rig.up(1), rig.up(2)
    sender.announce(P, Q)
    assert early.table == rig.up(3).table == rig.up(4).table != {}
    assert len(scheme.exports) == 1


def test_a_slow_neighbour_holds_nobody_up_and_gets_only_the_outcome(rig):
    sender, slow, fast = rig.all_up()
    sender.announce(P6)
    slow.news()
    slow.congest()
    for origin in (7, 8, 9):
        sender.announce(P, Q, path=(64501, origin))
    sender.withdraw(Q)
    sender.withdraw(P6)
    assert (slow.news(), list(fast.table)) == ([], [P])
    slow.congest(False)
    assert (slow.news(), slow.table) == ([f"+{P}", f"-{P6}"], fast.table)


def test_route_refresh_sends_one_family_again():
    rig = Rig(neighbor(1), neighbor(2, families=["ipv4"]), originate=[P, P6])
    both, ipv4 = rig.all_up()
    both.announce(Q)
    both.news(), ipv4.news()
    both.refresh(Family.IPV4)
    assert both.news() == [f"+{P}"]
    both.refresh(Family.IPV6)
    assert both.news() == [f"+{P6}"]
    ipv4.refresh(Family.IPV6)
    ipv4.refresh(25)
    assert (ipv4.news(), ipv4.closed) == ([], False)


@pytest.mark.parametrize("clock_step", [0, 86400, -86400])
def test_mrai_spaces_changes_out_for_its_neighbour_alone(clock_step):
    rig = Rig(neighbor(1), neighbor(2, mrai=30), neighbor(3))
    sender, paced, prompt = rig.all_up()
    sender.announce(P, Q)
    assert paced.news() == [f"+{P}", f"+{Q}"]
    sender.announce(P, path=(64501, 7))
    sender.announce(P, path=(64501, 8))
    sender.withdraw(Q)
    assert prompt.table[P].path == (US, 64501, 8)
    rig.set_clock(clock_step)
    rig.advance(22)  # jitter may take a quarter off
    assert paced.news() == []
    rig.advance(8)
    assert (paced.news(), paced.table) == ([f"+{P}", f"-{Q}"], prompt.table)


def test_mrai_does_not_stretch_one_round():
    rig = Rig(neighbor(1), neighbor(2), neighbor(3, mrai=30))
    rig.up(1).announce(*many(5000))
    rig.up(2)
    assert len(rig.up(3).table) == 5000


# Two groups, each with a paced member, and two sessions to one AS.
ENTRIES = {
    1: neighbor(1),
    2: neighbor(2, asn=64501),
    3: neighbor(3, mrai=5),
    4: neighbor(4, "provider"),
    5: neighbor(5, "provider", mrai=5),
}
IPV4 = many(4)
batches = st.lists(st.sampled_from(IPV4), min_size=1, max_size=3) | st.just([P6])
verbs = ["announce"] * 4 + ["withdraw", "flap", "congest", "refresh", "own", "step", "wait"]
moves = st.tuples(
    st.sampled_from(verbs), st.sampled_from(list(ENTRIES)), batches, st.integers(0, 2)
)


def expected_table(n, offered, own):
    """What neighbour n should hold, given each neighbour's paths by prefix."""

    def upstream(m):
        return ENTRIES[m]["role"] == "provider"

    table = dict.fromkeys(own, (US,))
    for prefix in {*IPV4, P6} - own:
        rivals = [(upstream(m), len(his[prefix]), m) for m, his in offered.items() if prefix in his]
        if rivals and (best := min(rivals)[2]) != n and not (upstream(best) and upstream(n)):
            table[prefix] = (US, *offered[best][prefix])
    return table


@pytest.fixture
def tiny_slices(monkeypatch):
    """So that moves land in the middle of the router's work."""
    monkeypatch.setattr(group, "_SLICE", 2)
    monkeypatch.setattr(review, "_SLICE", 2)


@pytest.mark.usefixtures("tiny_slices")
@settings(max_examples=150, deadline=None)
@given(st.sets(st.sampled_from(list(ENTRIES))), st.lists(moves, min_size=10, max_size=40))
def test_whatever_happens_each_neighbour_ends_up_with_what_it_should(first, script):
    rig = Rig(*ENTRIES.values())
    peers = {n: rig.up(n, hold_time=0) for n in first}
    offered, own = {n: {} for n in peers}, set()
    for verb, n, some, number in script:
        peer = peers.get(n)
        if peer is None:
            peers[n], offered[n] = rig.up(n, hold_time=0), {}
        elif verb == "announce":
            path = (peer.asn, *[7] * number)
            peer.announce(*some, path=path, settle=False)
            offered[n] |= dict.fromkeys(some, path)
        elif verb == "withdraw":
            peer.withdraw(*some, settle=False)
            offered[n] = {each: path for each, path in offered[n].items() if each not in some}
        elif verb == "flap":
            peer.session.lost(rig.now)
            del peers[n], offered[n]
        elif verb == "congest":
            peer.session.congested ^= True
        elif verb == "refresh":
            peer.refresh(Family.IPV4, settle=False)
        elif verb == "own":
            (rig.withdraw if some[0] in own else rig.announce)(some[0])
            own ^= {some[0]}
        elif verb == "wait":
            rig.settle()
            rig.advance(3)
        rig.step()

    for peer in peers.values():
        peer.congest(False)
    rig.settle()
    rig.advance(20)
    for n, peer in peers.items():
        source = rig.peering(n).source
        expected = expected_table(n, offered, own)
        assert {prefix: each.path for prefix, each in peer.table.items()} == expected
        assert source.received == source.accepted == len(offered[n])
