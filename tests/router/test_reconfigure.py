from unittest.mock import patch

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from routeseal.router import group, review, views
from routeseal.wire.open import Restart
from routeseal.wire.prefix import Family
from tests.router.rig import P6, US, P, Q, Rig, internal, many, neighbor
from tests.router.stamp import Stamp, stamped, verdict

R, WIDE = "203.0.112.0/24", "203.0.112.0/23"
EXTERNAL, INTERNAL = (1, 2, 3), (4, 5)


def some(**choices):
    return st.fixed_dictionaries({}, optional={k: st.sampled_from(v) for k, v in choices.items()})


def rules(**changes):
    conditions = {"prefix": [[P], ["listed"]], "path": [["* 7"]], "community": [["1:*"]]}
    usual = {"med": [0, 9], "add_community": [["1:2"]], "remove_community": [["*:1"]]}
    return st.lists(some(**conditions, **usual, action=["accept", "reject"], **changes), max_size=2)


def settings_of(n):
    shared = {
        "import": ["none"],
        "export": ["all", "none"],
        "import_policy": [["in"]],
        "export_policy": [["out"]],
        "local_pref": [10, 300],
        "description": ["new"],
        "hold_time": [30],
    }
    if n in INTERNAL:
        own = some(**shared, reflector_client=[True], next_hop_self=[True])
        return own.map(lambda keys: internal(n, **keys))
    own = some(**shared, role=["peer", "provider"], enforce_first_as=[False], envelope=[True])
    kind = st.sampled_from([{}, {}, {"prepend": 2}, {"role": "rs-client", "transparent": True}])
    return st.tuples(own, kind).map(lambda keys: neighbor(n, **keys[0] | keys[1]))


SECURITY = some(
    enforce=[False], unknown=["reject"], rank=["first"], communities=[{"valid": "1:1"}]
).map(lambda keys: keys | {"schemes": ["psbgp"]})
PARTS = {
    **{n: settings_of(n) | st.none() if n % 2 else settings_of(n) for n in EXTERNAL + INTERNAL},
    "policy": st.fixed_dictionaries({"in": rules(local_pref=[500]), "out": rules()}),
    "prefix_list": st.sampled_from([{"listed": [Q]}, {"listed": [f"{WIDE}+", P6]}]),
    "security": SECURITY | st.just({}),
    "originate": st.sampled_from([[], [Q], [Q, "2001:db8:1::/48"]]),
    "communities": st.sampled_from([[], ["1:1"]]),
    "aggregate": st.sampled_from(
        [[], [{"prefix": WIDE}], [{"prefix": WIDE, "summary_only": True}]]
    ),
    "cluster_id": st.sampled_from(["0.0.0.1", "0.0.0.2"]),
}
CHANGES = st.sets(st.sampled_from([*PARTS]), min_size=1, max_size=3).flatmap(
    lambda names: st.fixed_dictionaries({name: PARTS[name] for name in PARTS if name in names})
)


class Network:
    """A router among neighbours that say the same whenever their sessions come up."""

    def __init__(self, parts):
        self.stamp, self.peers = Stamp(), {}
        self.stamp.opinions = {7: verdict("valid"), 8: verdict("invalid")}
        neighbors, keys = self._split(parts)
        self.rig = Rig(*neighbors, **keys)
        self.come_up()

    def _split(self, parts):
        keys = {name: value for name, value in parts.items() if isinstance(name, str)}
        neighbors = filter(None, (parts[n] for n in EXTERNAL + INTERNAL))
        return neighbors, keys | {"schemes": [self.stamp] if parts["security"] else []}

    def change(self, parts):
        neighbors, keys = self._split(parts)
        self.rig.reconfigure(*neighbors, **keys, settle=False)

    def come_up(self):
        self.rig.settle()
        self.peers = {n: peer for n, peer in self.peers.items() if not peer.closed}
        for n in sorted({a.packed[-1] for a in self.rig.router.peerings} - self.peers.keys()):
            peer = self.peers[n] = self.rig.up(n)
            first = (US + n,) if n in EXTERNAL else ()
            peer.announce(P, Q, path=(*first, 7 + n % 3), communities=(0x10001,), med=n)
            peer.announce(R, path=(6, 9) if n == 1 else (*first, 7), cluster_list=(1,))
            peer.announce(P6, f"2001:{n}::/32", path=(*first, 5))

    @property
    def tables(self):
        router = self.rig.router
        held = views.routes(router, router.routing.rib.table, rejected_too=True)
        counts = [(e["address"], e["received"], e["accepted"]) for e in views.neighbors(router)]
        return (
            {(each["prefix"], each["neighbor"]): each for each in held},
            {n: peer.table for n, peer in self.peers.items()},
            sorted(counts),
        )


def agreed(parts, n):
    """What a session cannot change. The envelope is offered only while a scheme is on."""
    keys = parts[n]
    return keys and (keys.get("hold_time"), bool(keys.get("envelope") and parts["security"]))


@settings(max_examples=60)
@given(parts=st.fixed_dictionaries(PARTS), changes=st.lists(CHANGES, min_size=1, max_size=3))
@patch.object(review, "_SLICE", 2)  # so that one change comes while the last is half done
@patch.object(group, "_SLICE", 3)
def test_it_ends_as_a_fresh_start_would_and_resets_no_session_needlessly(parts, changes):
    network = Network(parts)
    peers, reset = dict(network.peers), set()
    for change in changes:
        reset |= {n for n in peers if agreed(parts, n) != agreed(parts | change, n)}
        parts = parts | change
        network.change(parts)
    network.come_up()
    assert {n for n, peer in peers.items() if peer.closed} == reset
    assert network.tables == Network(parts).tables


def test_a_neighbour_that_it_does_not_touch_hears_nothing():
    rig, stamp = stamped(neighbor(1), neighbor(2), neighbor(3))
    sender, untouched, changed = rig.all_up()
    sender.announce(P)
    heard, verified = len(untouched.heard), len(stamp.verified)
    changed.updates.clear()
    neighbors = neighbor(1, description="x"), neighbor(2), neighbor(3, prepend=1), neighbor(4)
    rig.reconfigure(*neighbors, security={"schemes": ["psbgp"]})
    assert (len(untouched.heard), len(stamp.verified)) == (heard, verified)
    assert (len(changed.updates), changed.table[P].path) == (1, (US, US, 64501))


@pytest.mark.parametrize(
    ("neighbors", "keys", "subcode"),
    [
        ([], {}, 3),
        ([neighbor(1, asn=7)], {}, 6),
        ([neighbor(1, password="new")], {}, 6),
        ([neighbor(1, families=["ipv4"])], {}, 6),
        ([neighbor(1)], {"router_id": "10.0.0.99"}, 6),
    ],
)
def test_a_reset_gives_its_cause_by_rfc_4486(neighbors, keys, subcode):
    rig = Rig(neighbor(1))
    peer = rig.up(1)
    peer.announce(P)
    rig.reconfigure(*neighbors, **keys)
    assert (peer.notified, rig.best()) == ((6, subcode), None)


def test_a_route_that_neither_config_lets_through_never_passes():
    rig = Rig(neighbor(1), neighbor(2, export="none"))
    sender, other = rig.all_up()
    sender.announce(*many(2500))
    rig.reconfigure(neighbor(1, **{"import": "none"}), neighbor(2))
    assert other.news() == []


def test_stale_routes_follow_the_new_rules_and_go_with_their_neighbour():
    helped = neighbor(1, graceful_restart=True)
    rig = Rig(helped)
    peer = rig.up(1, restart=Restart(120, frozenset(Family)))
    peer.announce(P, Q)
    peer.hang_up()
    policy = {"in": [{"prefix": [P], "action": "reject"}]}
    rig.reconfigure(helped | {"import_policy": ["in"]}, policy=policy)
    assert (rig.best(P), rig.best(Q)) == (None, 1)
    rig.reconfigure()
    assert rig.router.routing.rib.table == {}


def test_what_was_announced_or_withdrawn_on_request_stays_so():
    rig = Rig(neighbor(1), originate=[P])
    peer = rig.up(1)
    rig.withdraw(P)
    rig.announce(Q)
    rig.reconfigure(neighbor(1), originate=[P], communities=["0:1"])
    assert {prefix: each.communities for prefix, each in peer.table.items()} == {Q: (1,)}


def test_what_is_shown_as_would_reject_is_what_enforcing_then_rejects():
    security = {"schemes": ["psbgp"], "unknown": "reject"}
    rig, stamp = stamped(neighbor(1), neighbor(2), security=security | {"enforce": False})
    stamp.opinions = {P: verdict("invalid"), Q: verdict("valid")}
    sender, other = rig.all_up()
    sender.announce(P, Q, R)
    shown = [rig.explain(each)["routes"][0]["would_reject"] for each in (P, Q, R)]
    assert (shown, len(other.table)) == (["invalid", None, "unknown"], 3)
    assert "With enforce = true it would be rejected" in rig.explain(R)["why"]
    assert views.neighbors(rig.router)[0]["would_reject"] == 2
    rig.reconfigure(neighbor(1), neighbor(2), security=security)
    assert [rig.rejections(each) for each in (P, Q, R)] == [["invalid"], [], ["unknown"]]
    assert (other.table.keys(), views.neighbors(rig.router)[0]["would_reject"]) == ({Q}, 0)
