import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from msgspec.structs import replace

from routeseal.wire.attributes import Attributes, Consequence
from routeseal.wire.messages import Framer
from routeseal.wire.notification import SessionError
from routeseal.wire.prefix import Family, pack
from routeseal.wire.update import Dialect, UpdateCodec
from tests.wire.rig import (
    MANDATORY,
    NEXT_HOP,
    ORIGIN,
    PATH,
    any_attributes,
    attribute,
    h,
    message,
    mutations,
    nlri,
    prefixes,
    prefixes_of,
    update_body,
)

V4, V6 = "203.0.113.0/24", "2001:db8::/32"
HOP4, HOP6 = h("c6336401"), h("20010db8000000000000000000000001")
ROUTE4, ROUTE6 = (Attributes(path=(64501,), next_hop=hop) for hop in (HOP4, HOP6))
BAD_MED = attribute(0x80, 4, "00")


def mp_reach(reach=None, hop=HOP6, family="0002 01", flags=0x90):
    return attribute(flags, 14, h(family) + bytes([len(hop)]) + hop + b"\0" + (reach or nlri(V6)))


MP_UNREACH = attribute(0x90, 15, h("0002 01") + nlri(V6))


@pytest.fixture
def codec():
    return UpdateCodec(Dialect())


def decode(*attributes, **fields):
    return UpdateCodec(Dialect()).decode(update_body(*attributes, **fields))


def read_all(codec, stream):
    framer = Framer(codec.dialect.limit)
    framer.feed(stream)
    return [codec.decode(body) for _, body in iter(framer.next, None)]


def test_announcement_bytes(codec):
    def announce(route, text):
        return codec.announce(codec.attributes.encode(route), route.next_hop, prefixes(text))

    assert announce(ROUTE4, V4) == message(2, h("0000 0014") + MANDATORY + h("18 cb0071"))
    assert announce(ROUTE6, V6) == message(2, update_body(mp_reach(), ORIGIN, PATH))


def test_withdrawal_bytes(codec):
    assert codec.withdraw(prefixes(V4), Family.IPV4) == message(2, h("0004 18cb0071 0000"))
    assert codec.withdraw(prefixes(V6), Family.IPV6) == message(2, update_body(MP_UNREACH))
    assert codec.withdraw([], Family.IPV4) == b""


def test_end_of_rib_bytes(codec):
    assert codec.end_of_rib(Family.IPV4) == message(2, h("0000 0000"))
    assert codec.end_of_rib(Family.IPV6) == message(2, h("0000 0007 900f0003 000201"))


def test_an_envelope_may_travel_without_prefixes(codec):
    wire = codec.lone_envelope(b"\x01")
    assert wire == message(2, h("0000 0004 c0ff0101"))
    (update,) = read_all(codec, wire)
    assert (update.envelope, update.announced, update.damage) == (b"\x01", [], ())


def test_all_four_fields_in_one_update():
    other = mp_reach(nlri("::/0"))
    update = decode(MANDATORY, MP_UNREACH, other, reach=nlri("0.0.0.0/0"), withdrawn=nlri(V4))
    assert update.withdrawn == prefixes(V4, V6)
    assert update.announced == [(ROUTE4, prefixes("0.0.0.0/0")), (ROUTE6, prefixes("::/0"))]


@pytest.mark.parametrize(
    ("attributes", "announced"),
    [
        pytest.param(mp_reach(hop=HOP6 + h("fe80") + bytes(14)), [(ROUTE6, V6)], id="link-local"),
        pytest.param(mp_reach() + h("40 03 00"), [(ROUTE6, V6)], id="NEXT_HOP is ignored"),
        pytest.param(mp_reach(nlri(V4), HOP4, "0001 01"), [(ROUTE4, V4)], id="IPv4"),
        pytest.param(mp_reach(family="0001 80"), [], id="unknown family"),
        pytest.param(attribute(0x80, 14, h("000201 10") + HOP6 + b"\0"), [], id="no prefix"),
    ],
)
def test_multiprotocol_reach(attributes, announced):
    update = decode(attributes, ORIGIN, PATH)
    assert update.announced == [(route, prefixes(text)) for route, text in announced]
    assert update.damage == ()


@pytest.mark.parametrize(
    "attributes",
    [PATH + NEXT_HOP, ORIGIN + NEXT_HOP, ORIGIN + PATH, b"", MANDATORY + BAD_MED, MANDATORY + b"@"],
)
def test_treat_as_withdraw(attributes):
    update = decode(attributes, reach=nlri(V4), withdrawn=nlri("10.0.0.0/8"))
    assert (update.announced, update.withdrawn) == ([], prefixes("10.0.0.0/8", V4))
    assert [damage.consequence for damage in update.damage] == [Consequence.WITHDRAW]


@pytest.mark.parametrize("attributes", [ORIGIN, ORIGIN + PATH + BAD_MED])
def test_treat_as_withdraw_reaches_multiprotocol_prefixes(attributes):
    update = decode(attributes, mp_reach())
    assert (update.announced, update.withdrawn) == ([], prefixes(V6))


def test_the_strongest_consequence_wins():
    discarded = attribute(0x40, 6, "00")
    assert decode(MANDATORY, discarded, reach=nlri(V4)).announced == [(ROUTE4, prefixes(V4))]
    assert decode(MANDATORY, discarded, BAD_MED, reach=nlri(V4)).announced == []


def test_a_block_that_was_seen_before_reads_the_same(codec):
    body = update_body(MANDATORY, BAD_MED, reach=nlri(V4))
    assert [codec.decode(body).withdrawn for _ in range(2)] == [prefixes(V4)] * 2


@pytest.mark.parametrize(
    ("body", "subcode"),
    [
        pytest.param(h("0001 0000"), 1, id="withdrawn length"),
        pytest.param(h("0000 0001"), 1, id="attributes length"),
        pytest.param(update_body(withdrawn=h("21 0000000000")), 10, id="withdrawn prefix"),
        pytest.param(update_body(MANDATORY, reach=h("18 cb00")), 10, id="announced prefix"),
        pytest.param(update_body(MP_UNREACH, MP_UNREACH), 1, id="MP_UNREACH twice"),
        pytest.param(update_body(mp_reach(), mp_reach()), 1, id="MP_REACH twice"),
        pytest.param(update_body(mp_reach(hop=HOP4)), 9, id="next hop length"),
        pytest.param(update_body(mp_reach(h("81"))), 9, id="multiprotocol prefix"),
        pytest.param(update_body(mp_reach(flags=0xC0)), 9, id="multiprotocol flags"),
        pytest.param(update_body(attribute(0x80, 15, "0002")), 9, id="MP_UNREACH too short"),
        pytest.param(update_body(MANDATORY, BAD_MED), 1, id="damage and no prefix"),
        pytest.param(update_body(h("c0 08 ff"), mp_reach()), 1, id="damage hides MP_REACH"),
    ],
)
def test_the_session_ends_when_the_prefixes_cannot_be_told(codec, body, subcode):
    with pytest.raises(SessionError) as caught:
        codec.decode(body)
    assert (caught.value.notification.code, caught.value.notification.subcode) == (3, subcode)


def test_messages_are_filled_to_the_limit(codec):
    many = [pack(Family.IPV4, number << 8, 24) for number in range(2500)]
    updates = read_all(codec, codec.announce(MANDATORY, HOP4, many))
    each = (4096 - 23 - len(MANDATORY)) // 4
    assert [len(update.announced[0][1]) for update in updates] == [each, each, 2500 - 2 * each]


def test_room_is_for_the_longest_prefix(codec):
    assert codec.room(bytes(4096 - 23 - 5), Family.IPV4) == 5
    assert codec.room(bytes(4096 - 23 - 4), Family.IPV4) == 0


@pytest.mark.parametrize("route", [ROUTE4, ROUTE6], ids=["ipv4", "ipv6"])
@settings(max_examples=50)
@given(attributes=any_attributes, spare=st.integers(43, 100), data=st.data())
def test_round_trip_within_any_limit(route, attributes, spare, data):
    family = Family.IPV4 if route is ROUTE4 else Family.IPV6
    attributes = replace(attributes, next_hop=route.next_hop)
    some = data.draw(st.lists(prefixes_of(family), min_size=1, max_size=30))
    block = UpdateCodec(Dialect(internal=True)).attributes.encode(attributes)
    codec = UpdateCodec(Dialect(internal=True, limit=23 + len(block) + spare))

    updates = read_all(codec, codec.announce(block, route.next_hop, some))
    announced = [(found, each) for u in updates for found, run in u.announced for each in run]
    assert announced == [(attributes, each) for each in some]
    updates = read_all(codec, codec.withdraw(some, family))
    assert [each for update in updates for each in update.withdrawn] == some


RICH = h("80 04 04 00000001  c0 07 08 0000fbf5 0a000001  c0 08 04 00000001  c0 11 06 0201 00011170")
SEEDS = [
    update_body(MANDATORY, RICH, reach=nlri(V4), withdrawn=nlri("10.0.0.0/8")),
    update_body(mp_reach(), ORIGIN, PATH, MP_UNREACH, RICH),
]


@settings(max_examples=500)
@given(mutations(*SEEDS) | st.binary(min_size=4), st.booleans(), st.booleans())
def test_any_update_is_refused_by_name_or_can_be_passed_on(body, four_byte_as, internal):
    codec = UpdateCodec(Dialect(four_byte_as, internal))
    try:
        update = codec.decode(body)
    except SessionError as error:
        assert error.notification.code == 3
        return
    for attributes, some in update.announced:
        wire = codec.announce(codec.attributes.encode(attributes), attributes.next_hop, some)
        (again,) = read_all(codec, wire)
        assert again.damage == ()
        assert [(found.path, run) for found, run in again.announced] == [(attributes.path, some)]
