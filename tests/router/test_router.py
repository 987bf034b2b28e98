"""Several routers together."""

from random import Random

import pytest

from routeseal.lab.virtual import VirtualNetwork
from routeseal.router import views
from routeseal.router.config import Config
from routeseal.router.router import Router
from tests.router.rig import P6, START, P
from tests.wire.rig import prefixes

OPPOSITE = {"provider": "customer", "peer": "peer", None: None}


def build(links, asns=(), **keys):
    """A link (a, role, b) makes b that to a. Router n is in AS n, unless `asns` says otherwise."""
    asns = dict(asns)
    ends = [*links, *((b, OPPOSITE[role], a) for a, role, b in links)]
    network, routers = VirtualNetwork(START), {}
    for n in sorted({a for a, _, _ in ends}):
        neighbors = [
            {"address": f"10.0.0.{b}", "asn": asns.get(b, b), "role": role, **keys}
            for a, role, b in ends
            if a == n
        ]
        address = f"10.0.0.{n}"
        table = {"asn": asns.get(n, n), "router_id": address, "listen": [address]}
        config = Config.model_validate(table | {"neighbor": neighbors})
        routers[n] = Router(config, random=Random(n))
        network.add(routers[n])
    network.settle()
    return network, routers


def paths(routers, text=P):
    (prefix,) = prefixes(text)
    bests = {n: router.routing.rib.best(prefix) for n, router in routers.items()}
    return {n: route.attributes.path for n, route in bests.items() if route}


DIAMOND = [(1, "provider", 2), (1, "provider", 3), (2, "provider", 4), (3, "provider", 4)]


def test_routers_that_dial_each_other_come_up_and_stay_up():
    network, routers = build(DIAMOND)
    network.advance(600)
    sessions = [each for router in routers.values() for each in views.neighbors(router)]
    assert [(each["state"], each["since"]) for each in sessions] == [("established", START)] * 8


@pytest.mark.parametrize("mrai", [0, 5])
@pytest.mark.parametrize("text", [P, P6])
def test_routes_go_around_a_failure_and_come_back(text, mrai):
    network, routers = build(DIAMOND, mrai=mrai)
    (prefix,) = prefixes(text)
    routers[1].announce(prefix)
    network.advance(60)
    before = paths(routers, text)
    assert before == {1: (), 2: (1,), 3: (1,), 4: (2, 1)}
    assert [n for n, router in routers.items() if router.routing.originates(prefix)] == [1]

    network.remove(routers[2])
    network.advance(60)
    assert paths(routers, text)[4] == (3, 1)
    network.add(routers[2])
    network.advance(60)
    assert paths(routers, text) == before

    routers[1].withdraw(prefix)
    network.advance(60)
    assert paths(routers, text) == {}


@pytest.mark.parametrize(("origin", "reached"), [(1, {1, 2, 3, 4, 5}), (4, {1, 2, 3, 4})])
def test_roles_hold_across_ibgp(origin, reached):
    """AS 2 has two routers. Its customer 1 and its peer 4 are at one, its provider at the other."""
    links = [(1, "provider", 2), (2, "peer", 4), (2, None, 3), (3, "provider", 5)]
    network, routers = build(links, asns={3: 2})
    (prefix,) = prefixes(P)
    routers[origin].announce(prefix)
    network.settle()
    assert set(paths(routers)) == reached
    if 5 in reached:  # the mark that told router 3 stays inside
        assert routers[5].routing.rib.best(prefix).attributes.large_communities is None
