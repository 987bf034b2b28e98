"""Route reflection (RFC 4456) and the transparent route server (RFC 7947)."""

import pytest
from msgspec.structs import replace

from routeseal.wire.attributes import Attributes
from tests.router.rig import OUR_ADDRESS, P6, US, P, Rig, internal, neighbor, packed


def number(address):
    return int.from_bytes(packed(address))


def reflector(**keys):
    """1 and 2 are clients, 3 and 4 are not, and 5 is a customer."""
    clients = [internal(n, reflector_client=True, next_hop_self=True) for n in (1, 2)]
    rig = Rig(*clients, internal(3), internal(4), neighbor(5), **keys)
    return rig, dict(enumerate(rig.all_up(), 1))


@pytest.mark.parametrize(
    ("sender", "hearers"), [(1, [2, 3, 4, 5]), (3, [1, 2, 5]), (5, [1, 2, 3, 4])]
)
def test_who_hears_a_route(sender, hearers):
    _, peers = reflector()
    peers[sender].announce(P)
    assert [n for n, peer in peers.items() if peer.table] == hearers
    peers[sender].withdraw(P)
    assert not any(peer.table for peer in peers.values())


@pytest.mark.parametrize(
    ("keys", "cluster"), [({}, OUR_ADDRESS), ({"cluster_id": "9.9.9.9"}, "9.9.9.9")]
)
def test_a_reflected_route_gains_two_attributes_and_changes_no_other(keys, cluster):
    _, peers = reflector(**keys)
    said = {"path": (7, 8), "next_hop": packed("192.0.2.1"), "med": 3, "local_pref": 77}
    peers[1].announce(P, **said)
    trail = {"originator_id": number("10.0.0.1"), "cluster_list": (number(cluster),)}
    assert peers[2].table[P] == peers[3].table[P] == Attributes(**said, **trail)
    peers[3].announce(P6, originator_id=42, cluster_list=(43,))
    again = peers[1].table[P6]
    assert (again.originator_id, again.cluster_list) == (42, (number(cluster), 43))
    assert (peers[5].table[P6].originator_id, peers[5].table[P6].cluster_list) == (None, None)


def test_a_route_from_ebgp_is_not_a_reflected_one():
    _, peers = reflector()
    peers[5].announce(P, originator_id=42, cluster_list=(43,))
    heard = peers[1].table[P]
    assert (heard.originator_id, heard.cluster_list) == (None, None)
    assert heard.next_hop == packed(OUR_ADDRESS)


@pytest.mark.parametrize(
    "trail", [{"originator_id": number(OUR_ADDRESS)}, {"cluster_list": (1, number("9.9.9.9"))}]
)
def test_a_route_that_comes_back_is_a_loop(trail):
    rig, peers = reflector(cluster_id="9.9.9.9")
    peers[3].announce(P, **trail)
    assert rig.rejections() == ["loop"]


def test_a_router_without_clients_is_in_no_cluster():
    rig = Rig(internal(1))
    rig.up(1).announce(P, cluster_list=(number(OUR_ADDRESS),))
    assert rig.best() == 1


def exchange():
    """1 and 2 are served transparently, and 3 is not."""
    members = [neighbor(n, "rs-client", transparent=n < 3) for n in (1, 2, 3)]
    rig = Rig(*members)
    return rig, *rig.all_up()


@pytest.mark.parametrize(("prefix", "next_hop"), [(P, "192.0.2.1"), (P6, "2001:db8::9")])
def test_a_route_server_leaves_no_trace(prefix, next_hop):
    _, sender, served, routed = exchange()
    said = {
        "path": (64501, 7),
        "next_hop": packed(next_hop),
        "med": 5,
        "communities": (1,),
        "extended_communities": (0x4004 << 48 | 1,),  # not transitive
    }
    sender.announce(prefix, **said)
    assert (served.table[prefix], sender.table) == (Attributes(**said), {})
    usual = routed.table[prefix]
    assert usual.next_hop != said["next_hop"]
    assert replace(usual, next_hop=b"") == Attributes(path=(US, 64501, 7), communities=(1,))


def test_a_route_servers_own_routes_name_it():
    rig, served, *_ = exchange()
    rig.announce(P)
    assert served.table[P] == Attributes(path=(US,), next_hop=packed(OUR_ADDRESS))


def test_a_best_route_that_one_client_may_not_have_hides_the_second_best():
    """RFC 7947 2.3.1: a limit, which docs/policy.md states."""
    members = [neighbor(n, "rs-client", transparent=True, export_policy=["out"]) for n in (1, 2, 3)]
    rig = Rig(*members, policy={"out": [{"path": ["64501 *"], "action": "reject"}]})
    first, second, third = rig.all_up()
    second.announce(P)
    first.announce(P)
    assert third.news() == [f"+{P}", f"-{P}"]
