import json

import pytest

from routeseal.router import views
from tests.router.rig import P6, START, US, P, Q, Rig, neighbor
from tests.router.stamp import stamped, verdict
from tests.wire.rig import prefixes


def test_neighbors():
    rig = Rig(neighbor(1, description="Acme"), neighbor(2))
    rig.connect(1, outbound=True)  # a stalled connection must not stand in for the live one
    peer = rig.up(1, hold_time=30)
    peer.announce(P)
    peer.announce(Q, path=(64501, US))
    rig.up(2, asn=7)
    up, down = views.neighbors(rig.router)
    assert up == {
        "address": "10.0.0.1",
        "asn": 64501,
        "description": "Acme",
        "role": "customer",
        "state": "established",
        "since": START,
        "router_id": "10.0.0.1",
        "families": ["ipv4", "ipv6"],
        "hold_time": 30,
        "envelope": False,
        "received": 2,
        "accepted": 1,
        "stale": 0,
        "bgpsec": {"in": [], "out": []},
        "would_reject": 0,
        "last_error": None,
    }
    assert (down["state"], down["since"], down["received"]) == ("active", None, 0)
    assert "it is AS7, and the config says AS64502" in down["last_error"]


def test_routes():
    rig, _ = stamped(neighbor(1), neighbor(2))
    good, bad = rig.all_up()
    good.announce(P, Q, path=(64501, (7, 8)), med=3, communities=(1 << 16 | 2,))
    bad.announce(P, path=(64502, US), large_communities=((1, 2, 3),))
    first, second = views.routes(rig.router, prefixes(P, Q, P6), rejected_too=False)
    assert second == first | {"prefix": Q}
    assert json.loads(json.dumps(first)) == {
        "prefix": P,
        "path": [64501, [7, 8]],
        "neighbor": "10.0.0.1",
        "neighbor_asn": 64501,
        "accepted": True,
        "best": True,
        "rejection": None,
        "would_reject": None,
        "origin_state": None,
        "verdicts": {
            "stamp": {"status": "unknown", "reason": "said-so", "detail": "The test says so."}
        },
        "stale": False,
        "otc": None,
        "next_hop": "10.0.0.1",
        "origin": "igp",
        "local_pref": 200,
        "med": 3,
        "communities": ["1:2"],
        "large_communities": [],
    }
    _, rejected = views.routes(rig.router, prefixes(P), rejected_too=True)
    assert (rejected["accepted"], rejected["best"]) == (False, False)
    assert rejected["large_communities"] == ["1:2:3"]


def test_explain_tells_each_candidates_fate_with_the_evidence():
    rig, scheme = stamped(neighbor(1), neighbor(2), neighbor(3, "provider"), neighbor(4))
    scheme.opinions = {64501: verdict("invalid"), 64504: verdict("valid")}
    for peer in rig.all_up():
        peer.announce(P)
    told = rig.explain()
    assert {route["neighbor_asn"]: route["outcome"] for route in told["routes"]} == {
        64501: "Rejected: a scheme finds it invalid.",
        64502: "Lost: another route has a better verdict.",
        64503: "Lost: another route has a higher LOCAL_PREF.",
        64504: "Best: it has a better verdict, unlike its closest rival.",
    }
    assert told["why"] == told["routes"][0]["outcome"]
    assert told["routes"][0]["verdicts"]["stamp"]["checks"] == [
        {
            "subject": "origin",
            "status": "valid",
            "reason": "seen",
            "detail": "We looked.",
            "objects": ["42"],
        }
    ]


@pytest.mark.parametrize(
    ("asked", "why", "follows"),
    [
        ("203.0.0.0/8", "Best: it is the only accepted route.", "203.0.0.0/8"),
        (P, "There is no accepted route.", "203.0.0.0/8"),
        ("198.51.100.7/32", "There is no accepted route.", Q),
        (P6, "There is no accepted route.", None),
    ],
)
def test_explain_says_where_traffic_goes(asked, why, follows):
    rig = Rig(neighbor(1), originate=["203.0.0.0/8", "198.0.0.0/8", Q])
    rig.up(1).announce(P, path=(64501, US))
    told = rig.explain(asked)
    assert (told["why"], told["traffic_follows"]) == (why, follows)
