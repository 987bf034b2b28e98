"""Fed one real full table, and one real set of VRPs over RTR, we reject what BIRD rejects."""

import bz2
import json
import socket
from collections import defaultdict
from contextlib import closing

import pytest

from bench.feed import ASN, FILE, Feed
from bench.peers import Peer, Sink, dial
from bench.routers import FEEDER, ROUTER, SINK, SINK_ASN
from routeseal.lab.foreign import Link, Plan
from tests.daemon.rig import eventually, running, toml
from tests.export.rig import RtrBird, stayrtr
from tests.needs import data_file, require
from tests.ports import free_port

VRPS = 723_521


class Bird(RtrBird):
    """RFC 6811 gives an empty path the router's own AS as its origin. BIRD has to be told so."""

    def _config(self):
        own = f"if roa_check(r4, net, {ASN}) = ROA_INVALID then reject; accept;"
        start = "filter rov {\n"
        return super()._config().replace(start, f"{start}  if bgp_path.len = 0 then {{ {own} }}\n")


def invalid(routes, roas):
    """RFC 6811 by the book. It tells the test when a router has finished."""
    index = defaultdict(dict)
    for each in roas:
        address, length = each["prefix"].split("/")
        if ":" not in address:
            bits = int.from_bytes(socket.inet_aton(address)) >> 32 - int(length)
            index[int(length)].setdefault(bits, []).append((each["asn"], each["maxLength"]))
    for prefix, path in routes.items():
        length, origin = prefix[0], path[-1] if path else ASN
        address, covering = int.from_bytes(prefix[1:].ljust(4, bytes(1))), []
        for shorter, table in index.items():
            if shorter <= length and (bits := address >> 32 - shorter) in table:
                covering += table[bits]
        if covering and not any(asn == origin != 0 and length <= most for asn, most in covering):
            yield prefix


def passed_on(port, feed, wanted):
    with (
        closing(Sink(dial(SINK, SINK_ASN, (ROUTER, port)))) as sink,
        closing(Peer(dial(FEEDER, ASN, (ROUTER, port)))) as feeder,
    ):
        feeder.send(b"".join(feed.updates))
        sink.wait_until(lambda held: len(wanted - held.keys()), patience=150)
        return set(sink.routes)


def speaker(folder, port, cache):
    neighbors = [
        {"address": address, "asn": asn, "passive": True, "import": "all", "export": "all"}
        for address, asn in ((FEEDER, ASN), (SINK, SINK_ASN))
    ]
    config = {"asn": ASN, "router_id": "10.0.0.1", "listen": [f"{ROUTER}:{port}"]}
    config |= {"security": {"schemes": ["rov"]}, "rpki": {"rtr": ["{}:{}".format(*cache)]}}
    (folder / "router.toml").write_text(toml(config | {"neighbor": neighbors}))
    return running(folder / "router.toml")


def bird(folder, port, cache):
    links = Link(FEEDER, port, ASN, passive=True), Link(SINK, port, SINK_ASN, passive=True)
    router = Bird(Plan(ASN, "10.0.0.1", ROUTER, port, links), folder / "bird")
    router.export = cache
    return router


@pytest.mark.timeout(600)
def test_we_reject_exactly_the_routes_that_bird_rejects(tmp_path):
    require(not Bird.missing(), Bird.missing())
    feed = Feed.read(data_file(FILE))
    packed = data_file("rpki/rpki-client.20250720T0931.json.bz2").read_bytes()
    roas = json.loads(bz2.decompress(packed))["roas"]
    for each in roas:
        del each["expires"]  # they all have, long ago
    (tmp_path / "vrps.json").write_text(json.dumps({"metadata": {}, "roas": roas}))
    our_port, birds_port = free_port(ROUTER), free_port(ROUTER)
    with (
        stayrtr(tmp_path / "vrps.json", "-checktime=false", "-refresh=3600") as cache,
        speaker(tmp_path, our_port, cache) as (us,),
        bird(tmp_path, birds_port, cache) as them,
    ):
        # Routers differ on a few routes for reasons that have nothing to do with the RPKI.
        compared = feed.routes.keys() - feed.disputed()
        expected = compared & set(invalid(feed.routes, roas))
        eventually(lambda: f"loaded {VRPS:,} VRPs" in us.log and them.synced(), True, 200)
        we_reject = compared - passed_on(our_port, feed, compared - expected)
        bird_rejects = compared - passed_on(birds_port, feed, compared - expected)
    assert not we_reject ^ bird_rejects
    assert not we_reject ^ expected
    assert 10_000 < len(expected) < len(compared) / 2
