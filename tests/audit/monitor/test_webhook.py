import threading
import time

import pytest

from routeseal.audit.monitor import webhook as module
from routeseal.audit.monitor.config import Webhook
from tests.audit.monitor.rig import webhook
from tests.daemon.rig import eventually
from tests.ports import free_port


def sender(url, **keys):
    lines = []
    return module.Sender(1, Webhook(url=url, **keys), lines.append, (0.01, 0.02)), lines


def settle(sending, **outcomes):
    eventually(lambda: +sending.outcomes, outcomes)
    sending.close(time.monotonic() + 5)


def test_retries_keep_the_order_and_credentials_go_in_a_header():
    with webhook(503, 429) as hook:
        sending, lines = sender(hook.url.replace("//", "//Aladdin:open%20sesame@") + "?é")
        sending.send(b"1")
        sending.send(b"2")
        settle(sending, retried=2, sent=2)
    posts = list(hook.posts.queue)
    assert [each.body for each in posts] == [b"1", b"1", b"1", b"2"]
    assert posts[0].path == "/s3cret?%C3%A9"
    assert posts[0].headers["Authorization"] == "Basic QWxhZGRpbjpvcGVuIHNlc2FtZQ=="  # RFC 7617
    assert lines[1].text == "webhook #1: it answered 429; trying again in 0.02 s"


@pytest.mark.parametrize("status", [302, 307, 404])
def test_a_redirect_or_a_refusal_is_final(status):
    with webhook(status) as hook:
        sending, _ = sender(hook.url)
        sending.send(b"1")
        settle(sending, failed=1)
    assert hook.posts.qsize() == 1


def test_it_gives_up_on_a_closed_port_without_naming_it():
    sending, lines = sender(f"http://127.0.0.1:{free_port()}/s3cret")
    sending.send(b"1")
    settle(sending, retried=2, failed=1)
    assert lines[-1].text == "webhook #1: gave up on an alert: Connection refused"


def test_a_silent_receiver_times_out_and_the_queue_is_bounded(monkeypatch):
    monkeypatch.setattr(module, "MOST_WAITING", 2)
    release = threading.Event()
    with webhook(lambda: release.wait(30)) as hook:
        sending, lines = sender(hook.url, timeout=1)
        sending.send(b"1")
        assert hook.alert() == 1
        for each in (b"2", b"3", b"4"):
            sending.send(each)
        assert [hook.alert() for _ in range(3)] == [1, 2, 3]
        release.set()
        settle(sending, dropped=1, retried=1, sent=3)
    assert "no answer in time" in lines[1].text
