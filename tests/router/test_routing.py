"""What a scheme that names its recipients and follows the table is told, and when."""

import pytest

from routeseal.wire.envelope import decode_envelope
from tests.router.rig import P6, US, P, internal, many, neighbor
from tests.router.stamp import Clerk, stamped


def clerked(*neighbors, **keys):
    rig, clerk = stamped(
        *(each | {"envelope": True} for each in neighbors), schemes=[Clerk()], **keys
    )
    return rig, clerk, rig.all_up(carriers=True)


def test_each_other_as_gets_a_copy_of_its_own():
    _, clerk, peers = clerked(neighbor(1), neighbor(2), neighbor(3, asn=US + 2), internal(4))
    peers[0].announce(P)
    assert [each.recipient for each in clerk.exports] == [US + 2, None]


def test_a_choice_names_the_path_and_who_may_have_it():
    _, clerk, (one, two, _) = clerked(neighbor(1), neighbor(2, "provider"), neighbor(3, "peer"))
    two.announce(P)
    assert clerk.chosen[P] == ((US + 2,), {US + 1})
    one.announce(P)
    assert clerk.chosen[P] == ((US + 1,), {US + 1, US + 2, US + 3})


def test_a_suppressed_route_is_chosen_for_nobody():
    aggregate = {"prefix": "203.0.0.0/16", "summary_only": True}
    rig, clerk, (one, _) = clerked(neighbor(1), neighbor(2), aggregate=[aggregate])
    one.announce(P)
    assert clerk.chosen[P] == ((US + 1,), set())
    clerk.refused.add("203.0.0.0/16")
    clerk.change(resign=True)
    rig.settle()
    assert clerk.chosen[P] == ((US + 1,), {US + 1, US + 2})


@pytest.mark.parametrize("text", [P, P6])
def test_a_withdrawal_is_signed_only_for_a_neighbour_that_offers_to_read_it(text):
    neighbors = [neighbor(n, envelope=True) for n in (1, 2)]
    rig, clerk = stamped(*neighbors, schemes=[Clerk()], originate=[text])
    ours, legacy = rig.up(1, carriers=True), rig.up(2)
    rig.withdraw(text)
    assert decode_envelope(ours.updates[-1].envelope) == {clerk.section_type: (US + 1).to_bytes(4)}
    assert (legacy.updates[-1].envelope, legacy.table, ours.table) == (None, {}, {})


def test_nothing_is_signed_again_until_the_record_is_whole_again():
    rig, clerk, (one, _) = clerked(neighbor(1), neighbor(2))
    one.announce(*many(2500))
    clerk.record, clerk.chosen, clerk.exports = set(), {}, []
    clerk.change(everything=True, resign=True)
    rig.step()
    clerk.change(resign=True)  # its keys come a moment later
    rig.step()
    assert len(clerk.record) < len(clerk.chosen) == 2500 and not clerk.exports
    rig.settle()
    assert len(clerk.record) == sum(len(each.route.prefixes) for each in clerk.exports) == 2500


def test_a_message_goes_to_its_own_neighbour_alone():
    rig, clerk, (one, two) = clerked(neighbor(1), neighbor(2))
    clerk.change(messages=[(rig.peering(2).source.peer, b"hello")], notes=["we said hello"])
    rig.settle()
    assert decode_envelope(two.updates[-1].envelope) == {clerk.section_type: b"hello"}
    assert one.updates[-1].envelope is None
    assert rig.logged("stamp: we said hello")
