from itertools import permutations

import pytest

from tests.router.rig import US, P, Rig, internal, neighbor
from tests.router.stamp import stamped, verdict

INSIDE = internal(1), internal(2)


@pytest.mark.parametrize(
    ("step", "entries", "worse", "better"),
    [
        ("local-pref", (neighbor(1, "peer"), neighbor(2)), {}, {"path": (64502, 7, 7)}),
        ("local-pref", INSIDE, {"local_pref": 99}, {"path": (7,)}),
        ("path-length", INSIDE, {"path": (7, 7, 7)}, {"path": (7, (1, 2, 3)), "origin": 2}),
        ("origin", INSIDE, {"origin": 2}, {"origin": 1, "med": 9}),
        ("med", INSIDE, {"path": (7,), "med": 2}, {"path": (7,), "med": 1}),
        ("med", (neighbor(1, "peer"), internal(2)), {"med": 1}, {"path": (64501,)}),
        ("ebgp", (internal(1), neighbor(2, "peer")), {"path": (7,)}, {"med": 9}),
        ("router-id", INSIDE, {}, {"originator_id": 1, "cluster_list": (1,)}),
        (
            "cluster-list",
            INSIDE,
            {"originator_id": 1, "cluster_list": (1, 2)},
            {"originator_id": 1, "cluster_list": (3,)},
        ),
    ],
)
def test_each_step_outweighs_those_after_it(step, entries, worse, better):
    rig = Rig(*entries)
    first, second = rig.all_up()
    first.announce(P, **worse)
    second.announce(P, **better)
    assert rig.best() == 2
    assert [route["lost_on"] for route in rig.explain()["routes"]] == [None, step]
    second.withdraw(P)
    assert rig.best() == 1


@pytest.mark.parametrize("order", [(1, 2), (2, 1)])
@pytest.mark.parametrize(
    ("ids", "best", "step"), [((9, 8), 2, "router-id"), ((9, 9), 1, "address")]
)
def test_the_last_ties_are_not_broken_by_age(order, ids, best, step):
    rig = Rig(neighbor(1), neighbor(2))
    for n in order:
        rig.up(n, router_id=ids[n - 1]).announce(P)
    assert (rig.best(), rig.explain()["routes"][1]["lost_on"]) == (best, step)


def test_our_own_route_beats_all():
    rig = Rig(internal(1), originate=[P])
    rig.up(1).announce(P, local_pref=1000)
    assert rig.best() == 0
    rig.withdraw(P)
    assert rig.best() == 1


@pytest.mark.parametrize("order", list(permutations([1, 2, 3])))
def test_med_gives_one_answer_in_any_order(order):
    """By pairs, 1 beats 2, 2 beats 3 and 3 beats 1. RFC 4271 drops 1 first."""
    rig = Rig(neighbor(1, asn=US + 3), neighbor(2), neighbor(3))
    peers = {n: rig.up(n) for n in order}
    for n, peer in peers.items():
        peer.announce(P, med={1: 20, 2: 30, 3: 10}[n])
    assert rig.best() == 2
    peers[3].withdraw(P)  # the loss of a route that was not the best changes the best
    assert rig.best() == 1


@pytest.mark.parametrize(
    ("security", "wins"),
    [
        ({"rank": "first"}, [True, True, True]),
        ({"rank": "second"}, [False, True, True]),
        ({"rank": "third"}, [False, False, True]),
        ({"rank": "first", "enforce": False}, [False, False, False]),
    ],
)
@pytest.mark.parametrize(("worse", "better"), [("partial", "valid"), ("unknown", "partial")])
def test_rank_says_which_handicaps_validity_makes_up_for(security, wins, worse, better):
    rig, scheme = stamped(*INSIDE, security=security)
    scheme.opinions = {1: verdict(worse), 2: verdict(better)}
    doubtful, trusted = rig.all_up()
    doubtful.announce(P, path=(1,))
    for handicap, won in zip(
        [{"local_pref": 1}, {"path": (2, 2)}, {"origin": 2}], wins, strict=True
    ):
        trusted.announce(P, **{"path": (2,)} | handicap)
        assert (rig.best() == 2) == won
