import pytest
from msgspec.structs import replace

from routeseal.wire.attributes import Attributes
from tests.router.rig import OUR_ADDRESS, P6, US, P, Q, Rig, internal, neighbor, packed
from tests.router.stamp import stamped
from tests.wire.rig import MANDATORY, attribute, h, message, nlri, update_body

TRANSITIVE, NON_TRANSITIVE = 0x0002 << 48, 0x4002 << 48
RECEIVED = {
    "origin": 1,
    "path": (64501, (7, 8)),
    "med": 5,
    "atomic_aggregate": True,
    "aggregator": (7, 1),
    "communities": (1, 2),
    "extended_communities": (TRANSITIVE, NON_TRANSITIVE),
    "large_communities": ((1, 2, 3),),
}


def test_what_changes_on_the_way_through():
    provider = neighbor(1, "provider")
    sender, outside, inside = Rig(provider, neighbor(2), internal(3)).all_up()
    sender.announce(P, **RECEIVED)
    route = Attributes(**RECEIVED)
    assert inside.table[P] == replace(route, next_hop=packed("10.0.0.1"), local_pref=50)
    assert outside.table[P] == replace(
        route,
        path=(US, 64501, (7, 8)),
        next_hop=packed(OUR_ADDRESS),
        med=None,
        extended_communities=(TRANSITIVE,),
    )


def test_internal_attributes_stay_inside():
    sender, outside = Rig(internal(1), neighbor(2, "provider")).all_up()
    sender.announce(P, local_pref=7, originator_id=1, cluster_list=(1,))
    assert outside.table[P] == Attributes(path=(US,), next_hop=packed(OUR_ADDRESS))


def test_our_own_route():
    outside, inside = Rig(neighbor(1), internal(2), originate=[P]).all_up()
    assert outside.table[P] == Attributes(path=(US,), next_hop=packed(OUR_ADDRESS))
    assert inside.table[P] == Attributes(next_hop=packed(OUR_ADDRESS), local_pref=100)


@pytest.mark.parametrize(
    ("entry", "local", "ipv4", "ipv6"),
    [
        (neighbor(2), "10.9.9.9", "10.9.9.9", "::ffff:10.9.9.9"),
        (neighbor(2), "fd00::9", OUR_ADDRESS, "fd00::9"),
        (neighbor(2), "127.0.0.9", OUR_ADDRESS, "2002:a00:64::1"),
        (neighbor(2, next_hop_ipv4="1.1.1.1", next_hop_ipv6="1::1"), "::1", "1.1.1.1", "1::1"),
        (internal(2), "10.9.9.9", "10.0.0.1", "2001:db8::1"),
        (internal(2, next_hop_self=True), "10.9.9.9", "10.9.9.9", "::ffff:10.9.9.9"),
    ],
)
def test_next_hops(entry, local, ipv4, ipv6):
    rig = Rig(neighbor(1), entry)
    sender, observer = rig.up(1), rig.up(2, local=local)
    sender.announce(P)
    sender.announce(P6)
    assert [observer.table[each].next_hop for each in (P, P6)] == [packed(ipv4), packed(ipv6)]


def test_unknown_attributes_go_on_as_partial_if_they_are_transitive():
    sender, observer = Rig(neighbor(1), neighbor(2)).all_up()
    unknown = attribute(0xC0, 240, "abcd") + attribute(0x80, 241, "ef")
    sender.send(message(2, update_body(MANDATORY, unknown, reach=nlri(P))))
    assert observer.heard[-1][2].endswith(packed(OUR_ADDRESS) + h("e0 f0 02 abcd") + nlri(P))


def test_what_we_attach_to_anothers_route_is_partial():
    rig, _ = stamped(neighbor(1), neighbor(2, envelope=True), internal(3), originate=[P6])
    customer, outside, inside = rig.all_up()
    customer.announce(P)
    customer.announce(Q, large_communities=((1, 2, 3),), envelope=h("01 09 0001 aa"))
    assert [outside.table[each].partial for each in (P, Q, P6)] == [(255,), (), ()]
    assert [inside.table[each].partial for each in (P, Q, P6)] == [(32,), (), ()]


def test_wide_as_numbers_cross_two_byte_neighbours():
    rig = Rig(neighbor(1), neighbor(2), neighbor(3), asn=80000)
    sender, old, new = rig.up(1, four_byte_as=False), rig.up(2, four_byte_as=False), rig.up(3)
    sender.announce(P, path=(64501, 70000))
    assert h("40 02 08 0203 5ba0 fbf5 5ba0") in old.heard[-1][2]
    assert old.table[P].path == new.table[P].path == (80000, 64501, 70000)
    sender.announce(P, path=(64501, 80000))
    assert rig.rejections() == ["loop"]  # which only AS4_PATH shows


def test_the_envelope_goes_only_to_neighbours_that_are_set_to_get_it():
    sender, willing, other = Rig(neighbor(1), neighbor(2, envelope=True), neighbor(3)).all_up()
    sender.announce(P, envelope=b"anything")
    assert (willing.table[P].envelope, other.table[P].envelope) == (b"anything", None)


def test_an_update_that_outgrows_4096_bytes_is_held_back():
    rig = Rig(neighbor(1), neighbor(2), neighbor(3))
    sender, standard, extended = rig.up(1), rig.up(2), rig.up(3, extended_messages=True)
    sender.announce(P, Q)
    full = ((240, bytes(4096 - 23 - len(MANDATORY) - 4 - len(nlri(P)))),)
    sender.announce(P, unknown=full)
    assert (list(standard.table), extended.table[P].unknown) == ([Q], full)
    whom, cause = f"{neighbor(2)['address']} AS64502", "its UPDATE would outgrow 4096 bytes"
    assert rig.logged("held back") == [f"held back {P} from neighbor {whom}: {cause}"]
    sender.announce(P)
    assert P in standard.table


def test_an_attribute_that_outgrows_its_length_field_is_held_back():
    rules = [{"add_community": [f"1:{each}" for each in range(100)]}]
    rig = Rig(neighbor(1), neighbor(2, export_policy=["out"]), policy={"out": rules})
    sender, observer = rig.up(1, extended_messages=True), rig.up(2, extended_messages=True)
    sender.announce(P, communities=tuple(range(16_300)))  # 16,383 fit the field
    assert (rig.best(), observer.table) == (1, {})
    assert rig.logged("would outgrow 65535 bytes")


def test_prepend_adds_our_as_for_that_neighbour_alone():
    one, two, three = Rig(neighbor(1), neighbor(2, prepend=2), neighbor(3)).all_up()
    one.announce(P)
    assert two.table[P].path == (US, US, US, US + 1)
    assert three.table[P].path == (US, US + 1)
