import pytest
from hypothesis import given
from hypothesis import strategies as st
from msgspec.structs import replace

from routeseal.wire.aspath import AS_TRANS
from routeseal.wire.attribute_codec import AttributeCodec
from routeseal.wire.attributes import Attributes, Consequence
from tests.wire.rig import MANDATORY, NEXT_HOP, ORIGIN, any_attributes, attribute, h

PLAIN = Attributes(path=(64501,), next_hop=h("c6336401"))
NARROW_PATH = attribute(0x40, 2, "02 02 fbf5 5ba0")  # 64501 23456
AS4_PATH = attribute(0xC0, 17, "02 01 00011170")  # 70000
AS4_AGGREGATOR = attribute(0xC0, 18, "00011170 0a000001")


def codec(*, four_byte_as=True, internal=True, envelope_type=255):
    return AttributeCodec(four_byte_as=four_byte_as, internal=internal, envelope_type=envelope_type)


def decode(*attributes, **dialect):
    return codec(**dialect).decode(b"".join(attributes), has_nlri=True)


def consequences(block):
    return [damage.consequence for damage in block.damage]


@pytest.mark.parametrize(
    ("wire", "values"),
    [
        ("", {}),
        ("80 04 04 00000000", {"med": 0}),
        ("40 05 04 000000c8", {"local_pref": 200}),
        ("40 06 00", {"atomic_aggregate": True}),
        ("c0 07 08 0000fbf5 0a000001", {"aggregator": (64501, 0x0A000001)}),
        ("c0 08 08 fbf50001 ffffff01", {"communities": (64501 << 16 | 1, 0xFFFFFF01)}),
        ("e0 08 04 00000001", {"communities": (1,), "partial": (8,)}),
        ("80 09 04 00000007", {"originator_id": 7}),
        ("80 0a 08 00000001 00000002", {"cluster_list": (1, 2)}),
        ("c0 10 08 0002fbf500000001", {"extended_communities": (0x0002FBF500000001,)}),
        ("c0 20 0c 00011170 00000001 00000002", {"large_communities": ((70000, 1, 2),)}),
        ("c0 23 04 0000fbf5", {"only_to_customer": h("0000fbf5")}),
        ("e0 f0 02 abcd", {"unknown": ((240, h("abcd")),)}),
        ("c0 ff 01 01", {"envelope": b"\x01"}),
        pytest.param("c0 ff ff" + "00" * 255, {"envelope": bytes(255)}, id="255 bytes"),
        pytest.param("d0 ff 0100" + "00" * 256, {"envelope": bytes(256)}, id="256 bytes"),
    ],
)
def test_attribute_bytes(wire, values):
    block = decode(MANDATORY, h(wire))
    assert (block.attributes, block.damage) == (replace(PLAIN, **values), ())
    assert codec().encode(replace(PLAIN, **values)) == MANDATORY + h(wire)


@pytest.mark.parametrize(
    ("received", "passed_on"),
    [
        pytest.param("c0 f0 01 aa", "e0 f0 01 aa", id="unknown transitive gains Partial"),
        pytest.param("80 f0 01 aa", "", id="unknown non-transitive is dropped"),
        pytest.param("90 04 0004 00000001", "80 04 04 00000001", id="needless extended length"),
        pytest.param("af 04 04 00000001", "80 04 04 00000001", id="stray flag bits"),
        pytest.param("80 04 04 00000001 80 04 01 02", "80 04 04 00000001", id="the first counts"),
        pytest.param("c0 f0 00 c0 f0 01 aa", "e0 f0 00", id="the first unknown counts"),
        pytest.param("c0 20 18" + "01" * 24, "c0 20 0c" + "01" * 12, id="large duplicates"),
        pytest.param("c0 f0 00 40 06 00", "40 06 00 e0 f0 00", id="sorted by code"),
        pytest.param((AS4_PATH + AS4_AGGREGATOR).hex(), "", id="AS4 between new speakers"),
    ],
)
def test_what_is_passed_on(received, passed_on):
    block = decode(MANDATORY, h(received))
    assert block.damage == ()
    assert codec().encode(block.attributes) == MANDATORY + h(passed_on)


@pytest.mark.parametrize("wire", ["c0 23 00", "c0 23 02 fbf5", "80 23 04 0000fbf5"])
def test_a_malformed_only_to_customer_withdraws_the_route(wire):
    assert consequences(decode(MANDATORY, h(wire))) == [Consequence.WITHDRAW]


def test_the_envelope_type_is_configurable():
    block = decode(h("c0 f0 01 aa  c0 ff 01 bb"), envelope_type=240)
    assert (block.attributes.envelope, block.attributes.unknown) == (h("aa"), ((255, h("bb")),))


@pytest.mark.parametrize(
    "wire",
    [
        pytest.param("40 01 01 03", id="ORIGIN value"),
        pytest.param("40 01 00", id="ORIGIN length"),
        pytest.param("40 02 02 0200", id="AS_PATH segment of length zero"),
        pytest.param("40 03 05 0102030405", id="NEXT_HOP length"),
        pytest.param("80 04 03 000000", id="MED length"),
        pytest.param("40 05 02 0000", id="LOCAL_PREF length"),
        pytest.param("c0 08 00", id="no communities"),
        pytest.param("c0 08 05 0000000000", id="communities length"),
        pytest.param("80 09 01 00", id="ORIGINATOR_ID length"),
        pytest.param("80 0a 03 000000", id="CLUSTER_LIST length"),
        pytest.param("c0 10 04 00000000", id="extended communities length"),
        pytest.param("c0 20 08 0000000000000000", id="large communities length"),
        pytest.param("c0 01 01 00", id="well-known marked optional"),
        pytest.param("c0 04 04 00000000", id="non-transitive marked transitive"),
        pytest.param("40 f0 00", id="unknown well-known"),
        pytest.param("c0 08 08 00000001", id="runs past the block"),
        pytest.param("c0 f0", id="half a header"),
        pytest.param("d0 f0 00", id="half an extended header"),
    ],
)
def test_damage_that_costs_the_route(wire):
    assert consequences(decode(h(wire))) == [Consequence.WITHDRAW]


@pytest.mark.parametrize(
    "wire",
    [
        pytest.param("40 06 01 00", id="ATOMIC_AGGREGATE length"),
        pytest.param("c0 07 08 0000fbf5 0a000001", id="AGGREGATOR of the other width"),
        pytest.param("c0 07 06 0000 0a000001", id="AGGREGATOR with AS 0"),
        pytest.param("c0 11 02 0200", id="AS4_PATH segment"),
        pytest.param("c0 11 06 0201 00000000", id="AS4_PATH with AS 0"),
        pytest.param("c0 12 06 fbf5 0a000001", id="AS4_AGGREGATOR length"),
    ],
)
def test_damage_that_costs_only_the_attribute(wire):
    block = decode(NARROW_PATH, h(wire), four_byte_as=False)
    assert consequences(block) == [Consequence.DISCARD]
    assert block.attributes == Attributes(path=(64501, AS_TRANS))


@pytest.mark.parametrize("wire", ["40 05 04 000000c8", "40 05 00", "80 09 01 00", "80 0a 00"])
def test_internal_attributes_from_outside_are_discarded_unread(wire):
    block = decode(MANDATORY, h(wire), internal=False)
    assert (block.attributes, block.damage) == (PLAIN, ())


@pytest.mark.parametrize(
    ("more", "origin_as", "aggregator"),
    [
        (b"", AS_TRANS, None),
        (AS4_PATH, 70000, None),
        (attribute(0xC0, 17, "03 01 00000009  02 01 00011170"), 70000, None),  # confederation
        (attribute(0xC0, 7, "0009 0a000001") + AS4_PATH, 70000, 9),
        (attribute(0xC0, 7, "5ba0 0a000001") + AS4_PATH + AS4_AGGREGATOR, 70000, 70000),
        (attribute(0xC0, 7, "0009 0a000001") + AS4_PATH + AS4_AGGREGATOR, AS_TRANS, 9),
    ],
)
def test_reading_from_a_two_byte_neighbour(more, origin_as, aggregator):
    found = decode(NARROW_PATH, more, four_byte_as=False).attributes
    assert found.path == (64501, origin_as)
    assert found.aggregator == (aggregator and (aggregator, 0x0A000001))


def test_as4_path_alone_is_no_path():
    assert not decode(ORIGIN, AS4_PATH, four_byte_as=False).complete


def test_as4_attributes_go_to_a_two_byte_neighbour_only_when_needed():
    encode = codec(four_byte_as=False).encode
    assert encode(replace(PLAIN, aggregator=(9, 0x0A000001))) == (
        ORIGIN + h("40 02 04 0201 fbf5") + NEXT_HOP + h("c0 07 06 0009 0a000001")
    )
    assert encode(replace(PLAIN, path=(64501, 70000), aggregator=(70000, 0x0A000001))) == (
        ORIGIN
        + NARROW_PATH
        + NEXT_HOP
        + h("c0 07 06 5ba0 0a000001  c0 11 0a 0202 0000fbf5 00011170")
        + AS4_AGGREGATOR
    )


@given(any_attributes, st.booleans())
def test_round_trip(attributes, four_byte_as):
    wire = codec(four_byte_as=four_byte_as).encode(attributes)
    block = decode(wire, four_byte_as=four_byte_as)
    assert (block.attributes, block.complete, block.damage) == (attributes, True, ())
