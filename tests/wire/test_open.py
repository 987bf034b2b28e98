import pytest
from hypothesis import given
from hypothesis import strategies as st

from routeseal.wire.notification import Notification, SessionError
from routeseal.wire.open import Open, Restart, decode_open, encode_open
from routeseal.wire.prefix import Family
from tests.wire.rig import asns, h, message, mutations, refusal

FIXED = "04 fbf5 005a 0a000001"  # version 4, AS 64501, 90 s, 10.0.0.1
FULL_OPEN = h(
    "04 5ba0 005a 0a000001 18 02 16  01 04 00010001  01 04 00020001  02 00  06 00  41 04 00011170"
)


def offering(capabilities):
    size = len(h(capabilities))
    return h(f"{FIXED} {size + 2:02x} 02 {size:02x} {capabilities}")


def test_each_role_that_is_named_counts_once():
    assert decode_open(offering("090103 090103 090104")).roles == {3, 4}
    assert h("090102") in encode_open(Open(1, 90, 1, roles=frozenset([2])))


def test_graceful_restart_gives_its_time_without_the_flags_and_the_families_that_we_know():
    restart = decode_open(offering("400e c078 00010180 00020100 00018080")).restart
    assert restart == Restart(120, frozenset(Family), frozenset([Family.IPV4]))
    assert h("4002 0000") in encode_open(Open(1, 90, 1, restart=Restart()))


@pytest.mark.parametrize("capability", ["0900", "09020303", "4000", "4003 007800"])
def test_a_role_or_restart_of_the_wrong_length_is_refused(capability):
    assert refusal(decode_open, offering(capability)) == Notification(2, 0, b"")


def test_open_bytes():
    ours = Open(70000, 90, 0x0A000001, frozenset(Family), True, True, True)
    assert encode_open(ours) == message(1, FULL_OPEN)
    assert decode_open(FULL_OPEN) == ours


@pytest.mark.parametrize(
    ("parameters", "expected"),
    [
        pytest.param("00", {}, id="none"),
        pytest.param("06 0204 4902 0000", {}, id="unknown capability"),
        pytest.param("06 0204 ef02 abcd", {}, id="another's experiment"),
        pytest.param("08 0206 0104 00010080", {"families": frozenset()}, id="unknown family"),
        pytest.param(
            "08 0206 0104 0002ff01", {"families": frozenset({Family.IPV6})}, id="reserved byte"
        ),
        pytest.param(
            "08 0202 0200 0202 0600",
            {"route_refresh": True, "extended_messages": True},
            id="one capability a parameter",
        ),
        pytest.param("ff ff 0005 02 0002 0200", {"route_refresh": True}, id="RFC 9072"),
        pytest.param("01 ff 0000", {}, id="RFC 9072, empty"),
    ],
)
def test_optional_parameters(parameters, expected):
    found = decode_open(h(FIXED + parameters))
    assert found == Open(64501, 90, 0x0A000001, four_byte_as=False, **expected)


@pytest.mark.parametrize(
    ("body", "notification"),
    [
        ("03 fbf5 005a 0a000001 00", Notification(2, 1, h("0004"))),
        ("04 fbf5 0001 0a000001 00", Notification(2, 6)),
        ("04 fbf5 0002 0a000001 00", Notification(2, 6)),
        ("04 fbf5 005a 00000000 00", Notification(2, 3)),
        (FIXED + "02 0100", Notification(2, 4)),
        (FIXED + "01", Notification(2, 0)),
        (FIXED + "00 00", Notification(2, 0)),
        (FIXED + "04 0202 4104", Notification(2, 0)),
        (FIXED + "06 0204 4102 fbf5", Notification(2, 0)),
    ],
)
def test_bad_opens(body, notification):
    assert refusal(decode_open, h(body)) == notification


@given(
    asns,
    st.integers(3, 65535) | st.just(0),
    st.integers(1, 2**32 - 1),
    st.frozensets(st.sampled_from(Family), min_size=1),
    st.tuples(*[st.booleans()] * 3),
)
def test_open_round_trip(asn, hold_time, router_id, families, offers):
    sent = Open(asn, hold_time, router_id, families, True, *offers)
    assert decode_open(encode_open(sent)[19:]) == sent


@given(mutations(FULL_OPEN))
def test_a_mutated_open_is_read_or_refused_as_an_open_error(body):
    try:
        assert decode_open(body).router_id
    except SessionError as error:
        assert error.notification.code == 2
