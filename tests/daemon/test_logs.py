from unittest.mock import patch

from routeseal.daemon.logs import Throttle
from routeseal.router.events import Log


def test_a_flood_on_one_topic_is_cut_and_counted_and_spares_the_others(caplog):
    log = Throttle()
    with patch("time.monotonic", return_value=100):
        for _ in range(1020):
            log(Log("damaged", topic="noisy"))
        log(Log("down", topic="quiet"))
    with patch("time.monotonic", return_value=110):
        log.flush()
    assert caplog.messages == ["damaged"] * 20 + ["down", "noisy: left out 1,000 lines"]


def test_a_neighbours_text_cannot_forge_a_line_or_drive_the_terminal(caplog):
    Throttle()(Log("bye\ninfo: all is well\x1b[2J"))
    assert caplog.messages == [r"bye\ninfo: all is well\x1b[2J"]
