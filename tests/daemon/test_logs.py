import json
import logging
import queue
import threading
from contextlib import closing
from unittest.mock import patch

from routeseal.daemon.logs import StderrHandler, Throttle
from routeseal.router.config import Logging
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


def test_the_count_of_a_flood_is_not_lost_at_the_end(caplog):
    with closing(Throttle()) as log, patch("time.monotonic", return_value=100):
        for _ in range(21):
            log(Log("damaged", topic="noisy"))
    assert caplog.messages[-1] == "noisy: left out 1 line"


def record(text, **facts):
    return logging.makeLogRecord({"msg": text, "levelname": "ERROR", "created": 60.5, **facts})


def test_an_event_is_one_line_of_text_or_of_json(capfd):
    with closing(StderrHandler(Logging())) as handler:
        handler.emit(record("one\ntwo"))
        handler.settings = Logging(format="json")
        handler.emit(record('a "b"\u2028', topic="rov"))
    text, line = capfd.readouterr().err.splitlines()
    assert text == r"1970-01-01 00:01:00 UTC error: one\ntwo"
    event = {"time": 60.5, "level": "error", "topic": "rov", "message": r'a "b"\u2028'}
    assert json.loads(line) == event


def test_lines_that_nobody_read_are_counted():
    written, stuck, freed = queue.Queue(), threading.Event(), threading.Event()

    def write(_, data):
        stuck.set()
        freed.wait()
        written.put(data)

    with patch("os.write", write), closing(StderrHandler(Logging())) as handler:
        handler.emit(record("first"))
        stuck.wait()
        for _ in range(1007):
            handler.emit(record("more"))
        freed.set()
        for _ in range(1001):
            written.get(timeout=20)
        handler.emit(record("last"))
        assert b"log: left out 7 lines" in written.get(timeout=20)
