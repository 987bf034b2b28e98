import pytest

from routeseal.wire.notification import Notification


@pytest.mark.parametrize(
    ("notification", "text"),
    [
        (Notification(2, 2), "bad peer as (2/2)"),
        (Notification(6, 99), "cease (6/99)"),
        (Notification(99, 1), "unknown error (99/1)"),
        (Notification(6, 2, b"\x07upgrade!"), 'administrative shutdown (6/2): "upgrade"'),
        (Notification(6, 4, b"\x02\xc3\xa9"), 'administrative reset (6/4): "\xe9"'),
        (Notification(6, 2, b"\x00"), "administrative shutdown (6/2)"),
    ],
)
def test_a_notification_in_words(notification, text):
    assert str(notification) == text


@pytest.mark.parametrize("data", ["03 6fff6b", "02 c0af", "09 6f6b"], ids=["bad", "long", "cut"])
def test_a_malformed_shutdown_message_is_shown_only_as_hex(data):
    """RFC 9003 2 and 4."""
    shown = str(Notification(6, 2, bytes.fromhex(data)))
    assert shown.endswith(f"(6/2), with a malformed message: {data.replace(' ', '')}")
