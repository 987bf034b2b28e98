"""A scheme that keeps its own record must hear what becomes of every route."""

import pytest

from routeseal.wire.envelope import encode_envelope
from routeseal.wire.prefix import Family
from routeseal.wire.update import Dialect, UpdateCodec
from tests.router.rig import US, P, Q, many, neighbor
from tests.router.stamp import Clerk, stamped
from tests.wire.rig import prefixes


@pytest.fixture
def parts():
    """The neighbour has given us P."""
    rig, clerk = stamped(neighbor(1, envelope=True), schemes=[Clerk()])
    (peer,) = rig.all_up()
    peer.announce(P)
    assert clerk.record == {(US + 1, P)}
    return rig, clerk, peer


def test_updates_that_come_together_are_judged_together(parts):
    rig, clerk, peer = parts
    for text in many(50):
        peer.announce(text, settle=False)
    rig.settle()
    assert clerk.batches == [1, 50]


def test_a_batch_keeps_its_order(parts):
    rig, clerk, peer = parts
    peer.withdraw(P, settle=False)
    peer.announce(P, Q, settle=False)
    peer.withdraw(Q)
    assert (rig.best(P), rig.best(Q), clerk.record) == (1, None, {(US + 1, P)})


@pytest.mark.parametrize(
    "lose",
    [
        lambda peer: peer.withdraw(P),
        lambda peer: peer.announce(P, path=(US + 1, US)),  # policy rejects what replaces it
        lambda peer: peer.hang_up(),
    ],
)
def test_a_route_that_is_gone_leaves_the_record(parts, lose):
    rig, clerk, peer = parts
    lose(peer)
    assert (rig.best(), clerk.record, clerk.chosen[P][0]) == (None, set(), None)


def test_a_rejected_route_that_is_replaced_in_the_same_batch_takes_nothing_away(parts):
    _, clerk, peer = parts
    peer.announce(P, path=(US + 1, US), settle=False)
    peer.announce(P)
    assert clerk.record == {(US + 1, P)}


def test_the_scheme_sees_a_route_whose_envelope_is_malformed(parts):
    rig, clerk, peer = parts
    peer.announce(P, envelope=b"\1\2")
    assert clerk.verified == [P, P]
    assert rig.rejections() == ["invalid"]


def test_the_scheme_decides_which_withdrawals_count(parts):
    rig, clerk, peer = parts
    clerk.needs_signature = True
    peer.withdraw(P)
    assert rig.best() == 1
    envelope = encode_envelope({clerk.section_type: b"signed"})
    peer.send(UpdateCodec(Dialect()).withdraw(prefixes(P), Family.IPV4, envelope))
    assert rig.best() is None


def test_but_damage_always_withdraws(parts):
    rig, clerk, peer = parts
    clerk.needs_signature = True
    peer.announce(P, origin=7)
    assert (rig.best(), clerk.record) == (None, set())
