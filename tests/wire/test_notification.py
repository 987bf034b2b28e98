import pytest

from routeseal.wire.notification import Notification


@pytest.mark.parametrize(
    ("notification", "text"),
    [
        (Notification(2, 2), "bad peer as (2/2)"),
        (Notification(6, 99), "cease (6/99)"),
        (Notification(99, 1), "unknown error (99/1)"),
        (Notification(6, 2, b"\x07upgrade!"), 'administrative shutdown (6/2): "upgrade"'),
        (Notification(6, 4, b"\x09\xff"), 'administrative reset (6/4): "\ufffd"'),
        (Notification(6, 2, b"\x00"), "administrative shutdown (6/2)"),
    ],
)
def test_a_notification_in_words(notification, text):
    assert str(notification) == text
