import pytest

from routeseal.wire.attributes import NO_ADVERTISE, NO_EXPORT, NO_EXPORT_SUBCONFED
from tests.router.rig import OUR_ADDRESS, P6, US, P, Q, Rig, internal, neighbor, packed

ROLES = ["customer", "rs-client", "peer", "rs", "provider"]
CUSTOMER_MARK = (US, 4271, 1)


@pytest.mark.parametrize(
    ("role", "local_pref", "reached"),
    [
        ("customer", 200, ROLES),
        ("rs-client", 100, ROLES[:2]),
        ("peer", 100, ROLES[:2]),
        ("rs", 100, ROLES[:2]),
        ("provider", 50, ROLES[:2]),
    ],
)
def test_roles_are_valley_free(role, local_pref, reached):
    rig = Rig(neighbor(9, role), *(neighbor(*each) for each in enumerate(ROLES, 1)), originate=[Q])
    sender, *others = rig.all_up()
    sender.announce(P)
    assert rig.explain()["routes"][0]["local_pref"] == local_pref
    assert [role for role, peer in zip(ROLES, others, strict=True) if P in peer.table] == reached
    assert all(Q in peer.table for peer in others)


@pytest.mark.parametrize(
    ("keys", "rejections", "gets"),
    [
        ({"role": None}, ["no-import-policy"], set()),  # RFC 8212
        ({"role": None, "import": "all"}, [], set()),
        ({"role": None, "export": "all"}, ["no-import-policy"], {Q, P6}),
        ({"role": "customer", "import": "none", "export": "none"}, ["import-none"], set()),
        ({"role": "provider"}, [], {Q}),
        ({"role": "provider", "export": "all"}, [], {Q, P6}),
        ({"role": None, "asn": US}, [], {Q, P6}),
    ],
)
def test_import_and_export_override_a_role(keys, rejections, gets):
    rig = Rig(neighbor(1, **keys), neighbor(2, "provider"), originate=[Q])
    peer, provider = rig.all_up()
    provider.announce(P6)
    peer.announce(P)
    assert (rig.rejections(), set(peer.table)) == (rejections, gets)


@pytest.mark.parametrize(
    ("entry", "route", "rejections"),
    [
        (neighbor(1), {"path": (64501, US, 7)}, ["loop"]),
        (neighbor(1), {"path": (64501, (7, US))}, ["loop"]),
        (internal(1), {"originator_id": 0x0A000064}, ["loop"]),
        (internal(1), {"path": ()}, []),
        (neighbor(1, accept_as_sets=False), {"path": (64501, (7, 8))}, ["as-set"]),  # RFC 9774 3
        (neighbor(1, accept_as_sets=False), {"path": (64501, (7,), 8)}, ["as-set"]),
        (internal(1, accept_as_sets=False), {"path": ((7, 8),)}, ["as-set"]),
        (neighbor(1), {"path": (64501, (7, 8))}, []),
        (neighbor(1), {"path": ()}, ["wrong-first-as"]),
        (neighbor(1), {"path": (7, 64501)}, ["wrong-first-as"]),
        (neighbor(1, "rs"), {"path": (7,)}, []),
        (neighbor(1, "rs"), {"path": ()}, ["wrong-first-as"]),
        (neighbor(1, enforce_first_as=False), {"path": (7,)}, []),
        (neighbor(1), {"next_hop": packed("0.0.0.0")}, ["bad-next-hop"]),
        (neighbor(1), {"next_hop": packed("224.0.0.1")}, ["bad-next-hop"]),
        (neighbor(1), {"next_hop": packed(OUR_ADDRESS)}, ["own-next-hop"]),
    ],
)
def test_a_rejected_route_takes_the_place_of_the_last_one(entry, route, rejections):
    rig = Rig(entry, neighbor(2))
    sender, observer = rig.all_up()
    sender.announce(P)
    sender.announce(P, **route)
    assert (rig.rejections(), P in observer.table) == (rejections, not rejections)
    faults = [each for each in rejections if each != "loop"]  # RFC 4271 6.3, RFC 7606 6
    assert [line.split(": ")[1] for line in rig.logged(f"rejected {P} from 10.0.0.1")] == faults


@pytest.mark.parametrize("last", [7, (7,)])
@pytest.mark.parametrize(("ases", "rejections"), [(4096, []), (4097, ["long-path"])])
def test_a_path_has_a_limit_which_the_log_names(last, ases, rejections):
    rig = Rig(neighbor(1))
    rig.up(1, extended_messages=True).announce(P, path=(*[64501] * (ases - 1), last))
    assert rig.rejections() == rejections
    assert [len(e) < 1000 for e in rig.logged("the limit of 4,096")] == [True] * len(rejections)


def test_a_reload_lets_as_sets_in_and_out_again():
    rig = Rig(neighbor(1, accept_as_sets=False), neighbor(2))
    sender, observer = rig.all_up()
    sender.announce(P, path=(64501, (7, 8)))
    for accepts, news in [(True, f"+{P}"), (False, f"-{P}")]:
        rig.reconfigure(neighbor(1, accept_as_sets=accepts), neighbor(2))
        assert observer.news() == [news]


@pytest.mark.parametrize(("next_hop", "best"), [("::", None), ("ff02::1", None), ("fd00::1", 1)])
def test_an_ipv6_next_hop_must_be_unicast(next_hop, best):
    rig = Rig(neighbor(1))
    rig.up(1).announce(P6, next_hop=packed(next_hop))
    assert rig.best(P6) == best


def test_any_loopback_next_hop_will_do():
    rig = Rig(neighbor(1))
    rig.up(1, local="127.0.0.1").announce(P, next_hop=packed("127.0.0.1"))
    assert rig.best() == 1


@pytest.mark.parametrize(
    ("entry", "sent", "used"),
    [
        (neighbor(1, "provider"), 500, 50),
        (neighbor(1, "provider", local_pref=0), None, 0),
        (internal(1), 0, 0),
        (internal(1), None, 100),
    ],
)
def test_local_pref(entry, sent, used):
    rig = Rig(entry)
    rig.up(1).announce(P, local_pref=sent)
    assert rig.explain()["routes"][0]["local_pref"] == used


@pytest.mark.parametrize(
    ("community", "inside", "outside"),
    [
        (7, True, True),
        (NO_EXPORT, True, False),
        (NO_EXPORT_SUBCONFED, True, False),
        (NO_ADVERTISE, False, False),
    ],
)
def test_well_known_communities(community, inside, outside):
    sender, colleague, customer = Rig(neighbor(1), internal(2), neighbor(3)).all_up()
    sender.announce(P, communities=(1, community))
    assert (P in colleague.table, P in customer.table) == (inside, outside)


def test_our_own_communities_are_meant_for_the_neighbours():
    rig = Rig(neighbor(1), originate=[P], communities=["no-export", "1:2:3", "1:2:3"])
    peer = rig.up(1)
    assert peer.table[P].communities == (NO_EXPORT,)
    assert any(bytes.fromhex("c0 20 0c") in body for *_, body in peer.heard)  # one, not two


def test_ibgp_routes_are_not_reflected():
    sender, colleague, customer = Rig(internal(1), internal(2), neighbor(3)).all_up()
    sender.announce(P)
    assert (list(colleague.table), list(customer.table)) == ([], [P])


def test_an_outsider_cannot_mark_its_route_as_a_customers():
    sender, colleague, upstream = Rig(
        neighbor(1, "peer"), internal(2), neighbor(3, "peer")
    ).all_up()
    sender.announce(P, large_communities=(CUSTOMER_MARK,))
    assert (colleague.table[P].large_communities, upstream.table) == (None, {})
