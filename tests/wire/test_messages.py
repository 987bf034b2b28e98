import pytest
from hypothesis import given
from hypothesis import strategies as st

from routeseal.wire import messages
from routeseal.wire.messages import EXTENDED_SIZE, Framer, Kind
from routeseal.wire.notification import Notification
from routeseal.wire.prefix import Family
from tests.wire.rig import MARKER, h, message, refusal


def test_a_keepalive_is_a_bare_header():
    assert messages.frame(Kind.KEEPALIVE) == MARKER + h("0013 04")


@given(st.lists(st.binary(min_size=4, max_size=30), max_size=4), st.integers(1, 60))
def test_framing_does_not_depend_on_how_the_stream_is_cut(bodies, size):
    stream, framer, found = b"".join(message(2, body) for body in bodies), Framer(), []
    for at in range(0, len(stream), size):
        framer.feed(stream[at : at + size])
        found += iter(framer.next, None)
    assert found == [(Kind.UPDATE, body) for body in bodies]
    assert len(framer) == 0


@pytest.mark.parametrize(
    ("size", "kind"),
    [(18, 4), (20, 4), (28, 1), (4097, 1), (22, 2), (20, 3), (22, 5), (0, 9)],
)
def test_a_bad_length_is_refused_from_the_header_alone(size, kind):
    framer = Framer(EXTENDED_SIZE)
    framer.feed(MARKER + size.to_bytes(2) + bytes([kind]))
    assert refusal(framer.next) == Notification(1, 2, size.to_bytes(2))


@pytest.mark.parametrize(
    ("header", "notification"),
    [
        (b"GET / HTTP/1.1\r\nHost", Notification(1, 1)),
        (MARKER + h("0013 09"), Notification(1, 3, h("09"))),
        (MARKER + h("1001 02"), Notification(1, 2, h("1001"))),
    ],
)
def test_bad_headers(header, notification):
    framer = Framer()
    framer.feed(header)
    assert refusal(framer.next) == notification


@given(st.integers(0, 255), st.integers(0, 255), st.binary())
def test_notification_round_trip(code, subcode, data):
    sent, body = Notification(code, subcode, data), bytes([code, subcode]) + data
    assert messages.encode_notification(sent) == message(3, body)
    assert messages.decode_notification(body) == sent


def test_a_notification_fits_a_standard_message():
    assert len(messages.encode_notification(Notification(3, 9, bytes(9000)))) == 4096


@pytest.mark.parametrize(
    ("body", "family"),
    [
        ("0001 00 01", Family.IPV4),
        ("0002 00 01", Family.IPV6),
        ("0001 7f 01", Family.IPV4),  # RFC 2918 3: the reserved byte is ignored
        ("0001 00 02", None),
        ("0019 00 01", None),
    ],
)
def test_route_refresh(body, family):
    assert messages.decode_route_refresh(h(body)) is family
