"""The short ways must give just what the full rules give."""

from hypothesis import given
from hypothesis import strategies as st
from msgspec.structs import replace

from routeseal.wire.attribute_codec import AttributeCodec
from routeseal.wire.attributes import specs_for
from routeseal.wire.ordinary import Reading
from routeseal.wire.prefix import IPV4, decode_any_nlri, decode_nlri
from routeseal.wire.reader import MalformedError
from tests.wire.rig import MANDATORY, any_attributes, attribute, h

CODECS = [  # kept from case to case, so that what they remember is tried too
    AttributeCodec(four_byte_as=True, internal=internal, envelope_type=kind, secure=internal)
    for internal, kind in ((True, 255), (False, 20))
]
ORDINARY = h(
    "40010100 5002000a02020000748e00009cdf 400304cedf777c 80040400000000 40050400000064"
    "400600 c007080000fbf50a000001 c008040f10d804 8009044a505d04 800a04cedce737 c0ff020102"
)


def agree(data):
    for codec in CODECS:
        assert codec.decode(data, has_nlri=True) == codec.decode_any(data, has_nlri=True)


def test_an_ordinary_block_takes_the_short_way_even_with_a_long_attribute_last():
    assert Reading(specs_for(4)).fields(MANDATORY + attribute(0xC0, 8, "00000001" * 40)) == {
        "origin": 0,
        "path": (64501,),
        "next_hop": h("c6336401"),
        "communities": (1,) * 40,
    }


def test_reading_agrees_wherever_a_block_is_cut_repeated_or_has_a_bit_changed():
    for at in range(len(ORDINARY)):
        agree(ORDINARY[:at])
        agree(ORDINARY[at:])
        agree(ORDINARY + ORDINARY[at:])
        for bit in range(8):
            agree(ORDINARY[:at] + bytes([ORDINARY[at] ^ 1 << bit]) + ORDINARY[at + 1 :])


def test_both_ways_agree_after_the_memory_has_been_full():
    codec = CODECS[0]
    for med in range(2500):
        data = MANDATORY + attribute(0x80, 4, f"{med % 1500:08x}")
        attributes = codec.decode(data, has_nlri=True).attributes
        assert (attributes.med, codec.encode(attributes)) == (med % 1500, data)


@given(any_attributes, st.sampled_from([bytes(4), bytes(16)]))
def test_writing_agrees(attributes, next_hop):
    known = replace(attributes, next_hop=next_hop, unknown=(), partial=())
    for codec in CODECS:
        assert codec.encode(known) == codec.encode_any(known)
        agree(codec.encode(attributes))


def test_prefixes_agree_for_every_length_and_last_byte():
    def outcome(decode, data):
        try:
            return decode(data, IPV4)
        except MalformedError as error:
            return str(error)

    for length in range(35):
        for last in range(256):
            prefix = bytes([length]) + bytes([last]) * ((length + 7) // 8)
            for data in (prefix, h("080a") + prefix + h("100a0a"), h("080a") + prefix[:-1]):
                assert outcome(decode_nlri, data) == outcome(decode_any_nlri, data)
