"""The communities that carry a verdict."""

import pytest

from tests.router.rig import US, P, Rig, internal, neighbor
from tests.router.stamp import Stamp, stamped, verdict

GOOD, OTHER, BAD = US << 16 | 1, US << 16 | 9, (US, 0, 2)
VALID, NOT_FOUND, INVALID = (0x4300_0000_0000_0000 + state for state in range(3))  # RFC 8097 2
TARGET = 0x0002_FBF4_0000_0001
MARKS = {"valid": "64500:1", "psbgp:invalid": "64500:0:2"}
STATES = {"valid": "origin-valid", "unknown": "origin-not-found", "invalid": "origin-invalid"}


def marking(marks, sender=None, **keys):
    rig, stamp = stamped(
        *(sender or neighbor(1), neighbor(2), internal(3, reflector_client=True)),
        schemes=[Stamp("psbgp")],
        security={"enforce": False, "communities": marks},
        **keys,
    )
    return rig, stamp, *rig.all_up()


@pytest.mark.parametrize("sender", [neighbor(1), internal(1)], ids=["ebgp", "ibgp"])
def test_the_community_follows_our_verdict_whatever_the_neighbour_claims(sender):
    rig, stamp, sender, *hearers = marking(MARKS, sender)
    sender.announce(P, path=(64501,), communities=(GOOD, OTHER), large_communities=(BAD,))
    for status, standard, marked_bad in [
        ("unknown", (OTHER,), False),
        ("valid", (OTHER, GOOD), False),
        ("invalid", (OTHER,), True),
    ]:
        stamp.opinions[P] = verdict(status)
        stamp.change(everything=True)
        rig.settle()
        for heard in (each.table[P] for each in hearers):
            assert heard.communities == standard
            assert (BAD in (heard.large_communities or ())) == marked_bad


@pytest.mark.parametrize(("status", "local_pref"), [("unknown", 200), ("valid", 999)])
def test_an_import_rule_sees_our_mark_and_not_a_forged_one(status, local_pref):
    rules = {"in": [{"community": ["64500:1"], "local_pref": 999}]}
    _, stamp, sender, _, inside = marking(MARKS, neighbor(1, import_policy=["in"]), policy=rules)
    stamp.opinions[P] = verdict(status)
    sender.announce(P, communities=(GOOD,) if status == "unknown" else None)
    assert inside.table[P].local_pref == local_pref


@pytest.mark.parametrize("sender", [neighbor(1), internal(1)], ids=["ebgp", "ibgp"])
@pytest.mark.parametrize(
    ("status", "state"), [("valid", VALID), ("unknown", NOT_FOUND), ("invalid", INVALID)]
)
def test_the_origin_state_goes_to_ibgp_alone_and_once(sender, status, state):
    _, stamp, sender, outside, inside = marking(STATES, sender)
    stamp.opinions[P] = verdict(status)
    sender.announce(P, path=(64501,), extended_communities=(VALID, TARGET))
    assert inside.table[P].extended_communities == (TARGET, state)
    assert outside.table[P].extended_communities == (TARGET,)


def test_an_origin_state_from_another_as_is_dropped_with_no_scheme_on():
    rig = Rig(neighbor(1), internal(2))
    sender, inside = rig.all_up()
    sender.announce(P, extended_communities=(VALID | 0xAB00,))
    assert inside.table[P].extended_communities is None


@pytest.mark.parametrize(
    ("sent", "state", "logged"),
    [
        ((VALID | 0xAB00,), "valid", 0),
        ((INVALID, VALID), "invalid", 0),
        ((VALID + 3, NOT_FOUND), "not-found", 1),
        ((VALID + 3,), None, 1),
    ],
)
def test_from_ibgp_the_greatest_defined_state_counts(sent, state, logged):
    rules = {"in": [{"community": ["origin-invalid"], "action": "reject"}]}
    rig = Rig(internal(1, import_policy=["in"]), policy=rules)
    rig.up(1).announce(P, extended_communities=sent)
    [route] = rig.explain()["routes"]
    assert (route["origin_state"], route["accepted"]) == (state, state != "invalid")
    assert len(rig.logged("ignored origin state 3")) == logged


def test_an_export_rule_can_send_the_origin_state_to_another_as():
    rules = {"out": [{"verdict": ["unknown"], "add_community": ["origin-not-found"]}]}
    rig, _ = stamped(neighbor(1), neighbor(2, export_policy=["out"]), policy=rules)
    sender, outside = rig.all_up()
    sender.announce(P)
    assert outside.table[P].extended_communities == (NOT_FOUND,)
