import json
import re
import signal
import subprocess
from contextlib import ExitStack, suppress

import pytest

from routeseal.audit.history import holding
from tests.audit.monitor.rig import OWNED, OWNER, THIEF, Monitor, configure, webhook, write_roas
from tests.daemon.rig import PROGRAM, routeseal
from tests.needs import ROOT
from tests.ports import free_port
from tests.trust.rtr.cache import Cache, Vrp, serving
from tests.wire.bmp_rig import PEER_AS, about, announce, bgp, message, peer_up, tlv

PAGE = (ROOT / "docs" / "monitor.md").read_text()


def is_closed(connection):
    with suppress(ConnectionResetError):
        return connection.recv(1) == b""
    return True


def test_alerts_follow_the_rpki_and_only_routers_are_heard(tmp_path):
    with webhook() as hook, Monitor(tmp_path, hook) as monitor, ExitStack() as stack:
        monitor.process.send_signal(signal.SIGHUP)
        assert is_closed(stack.enter_context(monitor.connect("127.0.0.9")))
        monitor.shows(1, "refused_total")
        router = stack.enter_context(monitor.connect())
        router.sendall(message(4, tlv(2, b"a\n\x1b[2Jb")) + peer_up() + announce(OWNED, THIEF))
        start = hook.alert()
        assert start.keys() == json.loads(re.search(r"```json\n(.*?)```", PAGE, re.S)[1]).keys()
        assert (start["culprit"], start["routers"]) == (THIEF, ["edge"])
        monitor.logs(start["text"])
        monitor.shows(1, "open_incidents", "rov")
        assert "\x1b" not in monitor.log and "a\n" not in monitor.log

        write_roas(tmp_path, (OWNED, THIEF))
        assert hook.alert()["cause"] == "cleared"
        monitor.shows(0, "open_incidents", "rov")
        monitor.shows(2, "webhook_alerts_total", "sent", "1")

        for data in (b"GET / HTTP/1.1\r\n", message(5, tlv(1, b"\0\0"))):
            other = stack.enter_context(monitor.connect())
            other.sendall(data)
            assert is_closed(other)
        for _ in range(8):
            stack.enter_context(monitor.connect())
        assert is_closed(router)
        monitor.shows(8, "connections", "edge")


def test_routes_that_came_before_a_caches_data_are_judged_by_it(tmp_path):
    cache, port = Cache(), free_port()
    with (
        serving(cache, ("127.0.0.1", port)),
        webhook() as hook,
        Monitor(tmp_path, hook, rpki={"rtr": [f"127.0.0.1:{port}"]}, watch=[OWNER]) as monitor,
        monitor.connect() as router,
    ):
        router.sendall(peer_up() + announce(OWNED, THIEF))
        monitor.shows(1, "routes", "edge")
        monitor.shows(1, "cache_up", f"127.0.0.1:{port}")
        cache.publish(Vrp(OWNED, 24, OWNER))
        assert hook.alert()["findings"][0]["kind"] == "wrong-origin"


def test_a_stop_saves_history_and_sends_what_still_gathers(tmp_path):
    keys = {"rpki": {}, "history": {"state": "seen"}, "alerts": {"gather": 300}}
    end_of_rib = about(0, bgp(2, bytes(4)))
    with webhook() as hook:
        for origin, offending in ((OWNER, 0), (THIEF, 1)):
            with Monitor(tmp_path, hook, **keys) as monitor, monitor.connect() as router:
                router.sendall(peer_up() + end_of_rib + announce(OWNED, PEER_AS, origin))
                monitor.shows(1, "routes", "edge")
                monitor.shows(offending, "offending_routes", "edge")
        [finding] = hook.alert()["findings"]
        assert (finding["kind"], finding["origin"], finding["owner"]) == ("prefix", THIEF, OWNER)
        assert hook.posts.empty()


def test_the_pages_config_is_checked_as_shown(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    configure(tmp_path).write_text(re.search(r"```toml\n(.*?)```", PAGE, re.S)[1])
    outcome = routeseal("config", "check", "monitor.toml")
    assert (outcome.code, outcome.err) == (0, "")
    assert outcome.out in PAGE


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"router": []}, "router: add a [[router]]"),
        ({"router": [{"address": "0.0.0.0"}]}, "not the address of one router"),
        ({"router": [{"address": "::1"}] * 2}, "router #2, address: already given"),
        ({"rpki": {}}, "nothing to check by"),
        ({"rpki": {"files": ["gone"]}}, "gone"),
        ({"wach": []}, 'did you mean "watch"'),
        ({"watch": ["10.0.0.1/8"]}, "host bits"),
        ({"webhook": [{"url": "ftp://127.0.0.1/s3cret"}]}, "webhook #1, url: should be like"),
        ({"webhook": [{"url": "http://127.0.0.1:s3cret/"}]}, "should be like"),
        ({"webhook": "http://127.0.0.1/s3cret"}, "write [[webhook]]"),
        ({"webhook": ["http://127.0.0.1/s3cret"]}, "write [[webhook]]"),
    ],
)
def test_a_bad_config_is_refused_by_name(keys, words, tmp_path):
    outcome = routeseal("config", "check", configure(tmp_path, **keys))
    assert outcome.code == 2
    assert words in outcome.err and "s3cret" not in outcome.err


def test_a_router_that_cannot_reach_loopback_is_a_warning(tmp_path):
    outcome = routeseal("config", "check", configure(tmp_path, router=[{"address": "192.0.2.1"}]))
    assert outcome.code == 0 and "can reach no address" in outcome.err


def test_it_does_not_start_on_a_state_that_is_in_use(tmp_path):
    config = configure(tmp_path, listen=[f"127.0.0.1:{free_port()}"], history={"state": "state"})
    with holding(tmp_path / "state"):
        ended = subprocess.run([*PROGRAM, "monitor", config], capture_output=True, timeout=30)
    assert (ended.returncode, b"is using this state" in ended.stderr) == (1, True), ended.stderr
