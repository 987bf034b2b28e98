"""What Prometheus is told, and what `enforce = false` shows."""

import json
import socket
from contextlib import ExitStack

import pytest

from routeseal.daemon import gauges
from routeseal.daemon.setup import load
from routeseal.router.config import Metrics
from tests.daemon.rig import (
    address,
    asn,
    configure,
    eventually,
    neighbor,
    routeseal,
    running,
    scrape,
)
from tests.daemon.scripted import Scripted, update
from tests.export.rig import stayrtr
from tests.needs import ROOT
from tests.ports import free_port

US, THEM, ABSENT = 31, 32, 33
METRICS = free_port()
LABELS = address(THEM), str(asn(THEM))
ROAS = [{"prefix": "10.1.0.0/16", "asn": asn(THEM)}, {"prefix": "10.2.0.0/15", "asn": 9}]
BUILT = 1_700_000_000


def config(folder, caches=(), **security):
    (folder / 'a"b.json').write_text(json.dumps({"metadata": {"generated": BUILT}, "roas": ROAS}))
    return configure(
        folder,
        US,
        *(neighbor(each, passive=True) for each in (THEM, ABSENT)),
        originate=[],
        security={"schemes": ["rov"], **security},
        rpki={"files": [folder / 'a"b.json'], "rtr": list(caches)},
        metrics={"listen": f"127.0.0.1:{METRICS}"},
    )


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("metrics")


@pytest.fixture(scope="module")
def daemon(folder):
    with running(config(folder, enforce=False)) as [daemon]:
        yield daemon


def named(name):
    return {key[1:]: value for key, value in scrape(METRICS).items() if key[0] == name}


def answer(request):
    with socket.create_connection(("127.0.0.1", METRICS), 20) as client:
        client.sendall(request)
        with client.makefile("rb") as stream:
            return stream.read()


def test_the_counts_follow_routes_and_enforcement(daemon, folder):
    daemon.logs("warning: enforce = false")
    with Scripted(THEM, to=US) as them:
        them.send(update(THEM, b"".join(bytes([16, 10, n]) for n in (1, 2, 3, 4))))
        eventually(lambda: scrape(METRICS)["routes_accepted", *LABELS], 4)
        verdicts = {
            (*LABELS, "rov", "valid", "verified"): 1,
            (*LABELS, "rov", "invalid", "wrong-origin"): 2,
            (*LABELS, "rov", "unknown", "not-found"): 1,
        }
        assert named("verdicts") == verdicts
        assert named("neighbor_up") == {LABELS: 1, (address(ABSENT), str(asn(ABSENT))): 0}
        assert (named("enforcing"), named("prefixes")) == ({(): 0}, {(): 4})
        assert named("routes_would_reject") == {(*LABELS, "invalid"): 2}
        assert named("routes_rejected") == {}
        daemon.logs("would reject 10.2.0.0/16")
        assert "would reject 2" in routeseal("show", "neighbors", "-s", daemon.socket).out
        explained = routeseal("explain", "10.2.0.0/16", "-s", daemon.socket).out
        assert "With enforce = true it would be rejected as invalid." in explained
        assert [each["would_reject"] for each in daemon.routes()] == [None, *["invalid"] * 2, None]

        config(folder, enforce=True)
        assert routeseal("reload", "-s", daemon.socket).code == 0
        eventually(lambda: named("routes_rejected"), {(*LABELS, "invalid"): 2})
        assert (named("enforcing"), named("routes_would_reject")) == ({(): 1}, {})
        assert named("verdicts") == verdicts
        assert (named("routes_received")[LABELS], named("routes_accepted")[LABELS]) == (4, 2)
    eventually(lambda: named("verdicts"), {})


def test_a_sources_name_stays_a_label(daemon, folder):
    source = (str(folder / 'a"b.json'),)
    assert (named("rpki_entries"), named("rpki_built_seconds")) == ({source: 2}, {source: BUILT})


def test_a_cache_shows_as_up_with_its_entries_and_then_as_down(daemon, folder):
    export = folder / "served.json"
    export.write_text(json.dumps({"roas": [each | {"maxLength": 24} for each in ROAS]}))
    with stayrtr(export, "-checktime=false", "-protocol", "1") as (host, port):
        name = f"{host}:{port}"
        config(folder, caches=[name])
        assert routeseal("reload", "-s", daemon.socket).code == 0
        eventually(lambda: named("rtr_up"), {(name,): 1})
        assert named("rtr_expires_seconds")[name,] > named("rtr_updated_seconds")[name,] > BUILT
    eventually(lambda: named("rtr_up"), {(name,): 0})
    assert named("rtr_entries")[name, "vrps"] == 2


def test_the_page_has_every_metric(daemon):
    page = (ROOT / "docs" / "speaker.md").read_text()
    for line in scrape(METRICS, as_text=True).splitlines():
        if line.startswith("# TYPE routeseal_"):
            assert f"`{line.split()[2].removeprefix('routeseal_')}`" in page


def test_idle_and_strange_clients_lock_nobody_out(daemon):
    with ExitStack() as stack:
        first, *_ = (
            stack.enter_context(socket.create_connection(("127.0.0.1", METRICS), 20))
            for _ in range(40)
        )
        assert first.recv(1) == b""
        assert answer(b"GET / HTTP/1.1\r\n\r\n").startswith(b"HTTP/1.1 404 ")
        assert answer(b"\xff\0\r\n\r\n").startswith(b"HTTP/1.1 404 ")
        assert answer(b"x" * 9000).endswith(b"over the limit of 8192 bytes.\n")
        assert answer(b"HEAD /metrics HTTP/1.1\r\n\r\n").endswith(b"close\r\n\r\n")
        assert b"\nrouteseal_enforcing " in answer(b"GET /metrics?a=b HTTP/1.0\r\n\r\n")


def test_a_scrape_walks_no_table(tmp_path):
    router = load(config(tmp_path), BUILT).router
    router.routing.rib.table = range(10**12)  # which has a length, and no end in our time
    [prefixes] = (each for each in gauges.of_router(router) if each.name == "routeseal_prefixes")
    assert prefixes.samples[0].value == 10**12


def test_by_default_only_this_machine_can_ask():
    assert Metrics().listen.address.is_loopback
