"""BMP in and alerts out, with no socket and on a clock of our own."""

from collections import Counter

import pytest

from routeseal.audit.monitor import feed as module
from routeseal.audit.monitor.setup import Setup
from routeseal.audit.monitor.table import touched_by
from routeseal.trust.rpki.table import Touched
from tests.audit.monitor.rig import OWNED, OWNER, THIEF, configure, write_roas
from tests.wire.bmp_rig import (
    LOCAL_AS,
    PEER_AS,
    POST,
    TWO_BYTE,
    about,
    announce,
    bgp,
    peer_down,
    peer_up,
    withdraw,
)

HIJACK = announce(OWNED, PEER_AS, THIEF)


class Bench:
    def __init__(self, folder, **keys):
        self.folder, self.now, self.counts = folder, 1_800_000_000, Counter()
        self.setup = Setup(configure(folder, **keys), self.now)
        self.connect()

    def connect(self):
        self.feed = module.Feed("edge", self.setup.inspector, self.counts, lambda line: None)

    def send(self, *messages, wait=3):
        """What is told within so many seconds."""
        self.feed.receive(b"".join(messages), self.now)
        self.now += wait
        self.alerts = self.setup.ledger.due(self.now)
        return [(each.event, each.cause or each.check) for each in self.alerts]

    def publish(self, *roas, aspas=(), wait=3):
        touched = self.setup.rpki.readers["test"] = Touched()
        write_roas(self.folder, *roas, aspas=aspas)
        self.setup.rpki_files.load(self.folder / "vrps.json", self.now)
        list(self.setup.inspector.review(touched_by(touched), lambda: self.now))
        return self.send(wait=wait)

    @property
    def routes(self):
        return sum(len(each.routes) for each in self.setup.inspector.tables)


@pytest.fixture
def bench(tmp_path):
    return Bench(tmp_path)


@pytest.mark.parametrize(
    ("ending", "cause"),
    [
        (withdraw(OWNED), "withdrawn"),
        (announce(OWNED, PEER_AS, OWNER), "replaced"),
        (peer_down(), "peer-down"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_an_incident_starts_and_ends_once(bench, ending, cause):
    assert bench.send(peer_up(), HIJACK) == [("start", "rov")]
    assert bench.send(HIJACK, wait=1000) == []
    assert bench.send(ending, wait=29) == []
    assert bench.send(wait=1) == [("end", cause)]
    assert bench.send(wait=1000) == []


def test_prefixes_and_peers_share_an_incident_until_the_last_route_goes(bench):
    other, vrf = {"peer": "2001:db8::2"}, {"instance": 1, "distinguisher": 7}
    bench.send(HIJACK, announce("2001:db8::/32", THIEF, **other), announce(OWNED, THIEF, **vrf))
    [alert] = bench.alerts
    assert (alert.prefixes, alert.peers, [e.peers for e in alert.findings]) == (2, 3, [2, 1])
    assert bench.send(withdraw(OWNED), peer_down(**other), wait=100) == []
    assert bench.send(withdraw(OWNED, **vrf), wait=100) == [("end", "withdrawn")]


def test_a_standing_fault_does_not_hide_the_next(bench):
    bench.send(HIJACK, wait=301)
    assert bench.send(announce("2001:db8::/32", THIEF)) == [("start", "rov")]


@pytest.mark.parametrize(("period", "starts"), [(10, 1), (60, 2), (300, 3)])
def test_a_flapping_route_falls_silent(bench, period, starts):
    told = []
    for _ in range(50):
        told += bench.send(HIJACK, wait=period) + bench.send(withdraw(OWNED), wait=period)
    assert told.count(("start", "rov")) == starts


def test_a_reconnect_is_silent_and_a_lost_router_ends_its_incidents_late(bench):
    bench.send(peer_up(), HIJACK)
    bench.feed.close(bench.now)
    bench.connect()
    assert bench.send(wait=299) + bench.send(peer_up(), HIJACK, wait=1000) == []
    bench.feed.close(bench.now)
    assert bench.send(wait=300) == [("end", "router-lost")]


@pytest.mark.parametrize("order", [(0, POST), (POST, 0)])
def test_both_views_count_once_and_that_before_policy_decides(bench, order):
    assert len(bench.send(*(announce(OWNED, THIEF, flags=each) for each in order))) == 1
    assert bench.send(withdraw(OWNED, flags=POST), wait=100) == []
    assert bench.routes == 1
    assert bench.send(withdraw(OWNED), wait=100) == [("end", "withdrawn")]


def test_paths_of_one_prefix_stand_apart(bench):
    up = peer_up({69: b"\0\1\1\1"}, {69: b"\0\1\1\2"})
    paths = announce(OWNED, THIEF, path_id=0x08000000), announce(OWNED, OWNER, path_id=2)
    assert bench.send(up, *paths, wait=100) == [("start", "rov")]
    assert bench.routes == 2
    assert bench.send(withdraw(OWNED, 2), wait=100) == []
    assert bench.send(withdraw(OWNED, 0x08000000), wait=100) == [("end", "withdrawn")]


def test_a_router_that_leaves_out_agreed_path_ids(bench):
    up = peer_up({69: b"\0\1\1\1"}, {69: b"\0\1\1\2"})
    ambiguous = "203.0.113.0/25"  # its five bytes are also a path ID and the default route
    bench.send(up, announce("10.0.0.0/8", OWNER), announce(ambiguous, OWNER))
    assert bench.alerts[0].findings[0].prefix == ambiguous


def test_narrow_paths_and_the_routers_own_hop(bench):
    bench.send(peer_up(), announce(OWNED, LOCAL_AS, PEER_AS, THIEF, flags=TWO_BYTE))
    assert bench.alerts[0].findings[0].path == f"{PEER_AS} {THIEF}"


@pytest.mark.parametrize("covering", ["10.1.2.0/24", "10.1.0.0/16", "8.0.0.0/6"])
def test_a_change_of_roas_judges_routes_again_both_ways(bench, covering):
    assert bench.send(announce("10.1.2.0/24", THIEF)) == []
    assert bench.publish((covering, OWNER)) == [("start", "rov")]
    assert bench.publish(("10.1.2.0/24", THIEF), wait=30) == [("end", "cleared")]


@pytest.mark.parametrize(("sent", "told"), [({9: b"\0"}, [("start", "aspa")]), ({}, [])])
def test_a_leak_by_a_peer_shows_only_with_its_role(bench, sent, told):
    assert bench.send(peer_up(sent), announce(OWNED, PEER_AS, OWNER)) == []
    assert bench.publish((OWNED, OWNER), aspas=[(OWNER, [1])]) == told


def test_a_watched_as_gains_the_prefixes_of_its_roas(tmp_path):
    bench = Bench(tmp_path, watch=["AS7"])
    assert bench.send(HIJACK, announce("10.0.0.0/8", THIEF)) == []
    assert bench.publish((OWNED, OWNER), ("10.0.0.0/8", 7)) == [("start", "rov")]
    assert [each.prefix for each in bench.alerts[0].findings] == ["10.0.0.0/8"]


def test_a_valley(tmp_path):
    (tmp_path / "rel").write_text(f"{OWNER}|5|-1\n{PEER_AS}|5|-1\n")
    bench = Bench(tmp_path, topology="rel")
    assert bench.send(announce(OWNED, PEER_AS, 5, OWNER)) == [("start", "topology")]
    assert bench.alerts[0].culprit == 5


def test_history_takes_a_first_table_as_it_is_and_accepts_what_lasts(tmp_path):
    bench = Bench(tmp_path, rpki={}, history={})
    assert bench.send(announce("10.0.0.0/8", OWNER), announce("10.1.0.0/16", 7), wait=6) == []
    assert bench.send(announce("10.2.0.0/16", THIEF), wait=26 * 3600) == [("start", "history")]
    list(bench.setup.inspector.review_offenders(lambda: bench.now))
    assert bench.send(wait=30) == [("end", "cleared")]


def test_damage_costs_one_message(bench):
    damaged = about(0, b"short"), about(0, bgp(2, b"\xff\xff\0\0")), about(3, bytes(30))
    assert bench.send(*damaged, HIJACK) == [("start", "rov")]
    assert bench.counts["damaged"] == 3


def test_too_many_peers_close_the_connection(bench, monkeypatch):
    monkeypatch.setattr(module, "MOST_PEERS", 1)
    with pytest.raises(module.ClosedError):
        bench.send(peer_up(), peer_up(peer="192.0.2.2"))


def test_too_many_routes_close_the_connection(bench, monkeypatch):
    monkeypatch.setattr(module, "MOST_ROUTES", 1)
    bench.send(peer_up(), HIJACK, HIJACK)
    with pytest.raises(module.ClosedError, match="more than 1 routes"):
        bench.send(announce("198.18.0.0/24", PEER_AS, THIEF))
