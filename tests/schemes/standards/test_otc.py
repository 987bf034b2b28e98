"""RFC 9234, sections 4 and 5, on a router among scripted neighbours."""

import pytest

from routeseal.base.tables import Table
from routeseal.schemes.protocol import Context
from routeseal.schemes.standards.otc import Otc
from routeseal.wire import messages
from routeseal.wire.messages import Kind
from routeseal.wire.open import decode_open
from tests.router.rig import P6, US, P, Rig, internal, neighbor

CODES = {"provider": 0, "rs": 1, "rs-client": 2, "customer": 3, "peer": 4}  # table 1
OURS = {"provider": 3, "rs": 2, "rs-client": 1, "customer": 0, "peer": 4}  # table 2
ROLE_MISMATCH = (2, 11)
SENDER, FAR = US + 1, 4_200_000_000
OPEN_POLICY = {"import": "all", "export": "all"}  # so that only the mark holds a route back


def otc(roles=None):
    return Otc(Table(), Context(US, {}, lambda path: {}, roles=roles or {}))


def rig_of(*neighbors, **security):
    return Rig(*neighbors, schemes=[otc()], security={"schemes": ["otc"], **security})


def mark(asn):
    return {"only_to_customer": asn and asn.to_bytes(4)}


def marks(peer):
    found = (each.only_to_customer for each in peer.table.values())
    return [each and int.from_bytes(each) for each in found]


@pytest.mark.parametrize("role", CODES)
def test_we_offer_the_role_that_answers_the_neighbours_once(role):
    [(_, _, body)] = rig_of(neighbor(1, role)).connect(1).heard
    assert (body.count(bytes([9, 1])), bytes([9, 1, OURS[role]]) in body) == (1, True)


@pytest.mark.parametrize("said", [*CODES.values(), 5, 255])
@pytest.mark.parametrize("role", CODES)
def test_only_the_allowed_pairs_of_roles_meet(role, said):
    peer = rig_of(neighbor(1, role)).connect(1, roles=frozenset([said]))
    peer.open()
    assert peer.notified == (None if said == CODES[role] else ROLE_MISMATCH)


@pytest.mark.parametrize(
    ("said", "strict", "notified"),
    [
        ([], False, None),
        ([], True, ROLE_MISMATCH),
        ([3], True, None),
        ([3, 3], True, None),
        ([3, 4], False, ROLE_MISMATCH),
    ],
)
def test_no_role_and_several(said, strict, notified):
    peer = rig_of(neighbor(1, strict_role=strict)).connect(1)
    offers = b"".join(bytes([2, 3, 9, 1, each]) for each in said)
    fixed = b"\4" + SENDER.to_bytes(2) + bytes([0, 90, 10, 0, 0, 1, len(offers)])
    peer.send(messages.frame(Kind.OPEN, fixed + offers))
    assert (peer.notified, Kind.KEEPALIVE in peer.kinds) == (notified, not notified)


def test_without_otc_or_a_role_we_offer_none_and_check_none():
    for rig in Rig(neighbor(1)), rig_of(neighbor(1, None)), rig_of(internal(1)):
        peer = rig.up(1, roles=frozenset([4]))
        assert (decode_open(peer.heard[0][2]).roles, peer.closed) == (frozenset(), False)


@pytest.mark.parametrize("prefix", [P, P6])
@pytest.mark.parametrize(
    ("role", "came", "kept"),
    [
        ("customer", None, None),
        ("customer", FAR, "leak"),
        ("customer", SENDER, "leak"),
        ("rs-client", None, None),
        ("rs-client", SENDER, "leak"),
        ("peer", None, SENDER),
        ("peer", SENDER, SENDER),
        ("peer", FAR, "leak"),
        ("provider", None, SENDER),
        ("provider", FAR, FAR),
        ("rs", None, SENDER),
        ("rs", FAR, FAR),
        (None, None, None),
        (None, FAR, FAR),
    ],
)
def test_the_ingress_and_egress_rules(role, came, kept, prefix):
    """`kept` is the mark after the ingress rules."""
    roles = [role, *CODES, None]
    outside = (neighbor(n, each, **OPEN_POLICY) for n, each in enumerate(roles, 1))
    rig = rig_of(*outside, internal(8))
    sender, *others = rig.all_up()
    sender.announce(prefix, **mark(came))

    got = dict(zip([*CODES, "no role", "ibgp"], map(marks, others), strict=True))
    if kept == "leak":
        [route] = rig.explain(prefix)["routes"]
        assert (route["verdicts"]["otc"]["reason"], route["accepted"]) == ("leak", False)
        assert not any(got.values())
        return
    assert got["customer"] == got["rs-client"] == [kept or US]
    assert got["peer"] == ([] if kept else [US])
    assert got["provider"] == got["rs"] == ([] if kept else [None])
    assert got["no role"] == got["ibgp"] == [kept]


def test_our_own_route_is_marked_downward_and_sideways():
    rig = rig_of(*(neighbor(n, role) for n, role in enumerate(CODES, 1)))
    peers = rig.all_up()
    rig.announce(P)
    assert list(map(marks, peers)) == [[None], [None], [US], [US], [US]]


def test_a_mark_that_comes_over_ibgp_withdraws_the_route_from_a_provider():
    inside, above, below = rig_of(
        internal(1), neighbor(2, "provider", **OPEN_POLICY), neighbor(3)
    ).all_up()
    inside.announce(P, path=(FAR,), local_pref=100)
    assert (marks(above), marks(below)) == ([None], [US])
    inside.announce(P, path=(FAR,), local_pref=100, **mark(FAR))
    assert (marks(above), marks(below)) == ([], [FAR])


def test_a_transparent_route_server_marks_with_its_own_as():
    one, other = rig_of(*(neighbor(n, "rs-client", transparent=True) for n in (1, 2))).all_up()
    one.announce(P)
    assert (other.table[P].path, marks(other)) == ((SENDER,), [US])


def test_without_otc_a_mark_is_passed_on_unchanged_and_none_is_added():
    rig = Rig(neighbor(1), neighbor(2, "provider"), neighbor(3))
    sender, above, below = rig.all_up()
    sender.announce(P, **mark(FAR))
    sender.announce(P6)
    assert marks(above) == marks(below) == [FAR, None]


def test_a_leak_that_is_only_watched_is_used_but_goes_no_higher():
    rig = rig_of(neighbor(1), neighbor(2, "provider"), neighbor(3), enforce=False)
    sender, above, below = rig.all_up()
    sender.announce(P, **mark(FAR))
    assert (rig.best(), marks(above), marks(below)) == (1, [], [FAR])
    assert rig.logged("would reject")


@pytest.mark.parametrize(
    "attribute", ["c02300", "c02303 000001", "c02305 0000000001", "802304 00000001"]
)
def test_a_malformed_mark_withdraws_the_route_and_keeps_the_session(attribute):
    def update(more):
        block = bytes.fromhex(f"40010100 4002060201{SENDER:08x} 4003040a000001 {more}")
        body = len(block).to_bytes(4) + block + bytes([24, 203, 0, 113])
        return messages.frame(Kind.UPDATE, body)

    rig = rig_of(neighbor(1, "provider"))
    sender = rig.up(1)
    sender.send(update("c02304 00000001"))
    assert rig.best() == 1
    sender.send(update(attribute))
    assert (rig.best(), sender.closed) == (None, False)


def test_a_neighbour_with_no_role_is_pointed_out():
    [problem] = otc({1: "peer", 2: None}).problems([], 0)
    assert "no role for AS2," in problem
