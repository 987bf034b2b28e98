import pytest

from tests.router.rig import P6, P, Q, Rig, many, neighbor
from tests.router.stamp import stamped, verdict
from tests.wire.rig import prefixes


def test_routes_follow_trust_both_ways_without_a_reset():
    rig, scheme = stamped(neighbor(1), neighbor(2))
    sender, observer = rig.all_up()
    sender.announce(P)
    for status in ("invalid", "valid", "partial"):
        scheme.opinions[P] = verdict(status)
        scheme.change(ases={64501})
        rig.settle()
    assert observer.news() == [f"+{P}", f"-{P}", f"+{P}"]
    assert (sender.closed, rig.trust_changes) == (False, 3)


@pytest.mark.parametrize(
    ("change", "judged"),
    [
        ({"ases": {7}}, {P, P6}),
        ({"ases": {8}}, {Q, P6}),
        ({"ases": {99}}, {P6}),
        ({"prefixes": set(prefixes("203.0.0.0/8"))}, {P}),
        ({"prefixes": set(prefixes("203.0.113.0/25"))}, set()),
        ({"warnings": ["look"]}, set()),
    ],
)
def test_only_what_a_change_touches_is_judged_again(change, judged):
    rig, scheme = stamped(neighbor(1), originate=["203.0.0.0/24"])
    scheme.opinions[P6] = verdict("valid", fragile=True)
    sender = rig.up(1)
    sender.announce(P, path=(64501, 7))
    sender.announce(Q, path=(64501, (8, 9)))
    sender.announce(P6)
    scheme.verified.clear()
    scheme.change(**change)
    rig.settle()
    assert set(scheme.verified) == judged
    assert bool(rig.logged("stamp: look")) == ("warnings" in change)


@pytest.mark.parametrize("pass_time", [Rig.advance, Rig.set_clock])
def test_each_verdict_lapses_in_its_turn(pass_time):
    rig, scheme = stamped(neighbor(1), neighbor(2), security={"unknown": "reject"})
    scheme.opinions[P] = verdict("valid", until=rig.now + 100)
    scheme.opinions[Q] = verdict("valid", until=rig.now + 200)
    sender, observer = rig.all_up()
    sender.announce(P, Q)
    for seconds, left in [(99, {P, Q}), (1, {Q}), (99, {Q}), (1, set())]:
        pass_time(rig, seconds)
        assert set(observer.table) == left


def test_a_change_in_the_middle_of_a_pass_reaches_what_the_pass_has_left_behind():
    rig, scheme = stamped(neighbor(1), neighbor(2))
    sender, observer = rig.all_up()
    sender.announce(*many(1500))
    scheme.opinions[64501] = verdict("invalid")
    scheme.change(ases={64501})
    rig.step()
    assert 0 < len(observer.table) < 1500
    scheme.opinions.clear()
    scheme.change(ases={64501})
    rig.settle()
    assert len(observer.table) == 1500


def test_clearing_up_after_a_session_spares_the_routes_of_the_next():
    rig = Rig(neighbor(1), neighbor(2))
    old, observer = rig.all_up()
    old.announce(*many(5000))
    old.session.lost(rig.now)
    rig.settle = rig.step  # the neighbour is back before the pass is over
    rig.up(1).announce(many(5000)[-1])
    assert len(observer.table) > 1
    Rig.settle(rig)
    assert list(observer.table) == many(5000)[-1:]
