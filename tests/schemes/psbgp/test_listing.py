import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from routeseal.export.merge import merge
from routeseal.schemes.psbgp import listing
from tests.export.rig import nested, origins, validity
from tests.schemes.psbgp.test_origin import (
    COLLUDING,
    HALF,
    OWNED,
    PROVIDER,
    WIDE,
    finding,
    two_neighbors,
    world_of,
)
from tests.schemes.rig import OUTSIDER, SPACE, tell
from tests.trust.rig import DAY, NOW

# AS2 names AS1 for SPACE, half of which is properly AS4's.
NESTED = PROVIDER | {4: (HALF, {5: ""}), 5: ("", {4: HALF})}


def listed(scheme, now=NOW):
    return merge([list(scheme.origins(now))])


def undated(scheme):
    return [(each.prefix, each.max_length, each.asn) for each in listed(scheme)]


def rows(text):
    return [(each.prefix, each.max_length, each.asn) for each in origins(text)]


@pytest.mark.parametrize(
    ("pals", "expected"),
    [
        (OWNED, f"{SPACE}-32 AS1"),
        ({1: (SPACE, {})}, ""),
        (two_neighbors(WIDE, ""), f"{SPACE}-32 AS1"),
        (two_neighbors(HALF, ""), f"{HALF}-32 AS1"),
        (COLLUDING, f"{SPACE}-32 AS1, {SPACE}-32 AS6"),
        (PROVIDER, f"{WIDE}-32 AS2, {SPACE}-32 AS1"),
        (NESTED, f"{WIDE}-32 AS2, {SPACE}-22 AS1, {HALF}-32 AS4, 10.0.2.0/23-32 AS1"),
    ],
    ids=["proper", "alone", "endorsed wider", "endorsed in part", "conflict", "named", "nested"],
)
def test_origins(pals, expected):
    assert undated(world_of(pals).speaker(OUTSIDER)) == rows(expected)


def test_past_the_limit_a_named_origin_keeps_all_that_it_was_given(monkeypatch):
    monkeypatch.setattr(listing, "MOST_NESTED", 0)
    expected = f"{WIDE}-32 AS2, {SPACE}-32 AS1, {HALF}-32 AS4"
    assert undated(world_of(NESTED).speaker(OUTSIDER)) == rows(expected)


@pytest.mark.parametrize(
    ("k", "certified", "days"), [(1, 99, 9), (2, 99, 5), (3, 99, 2), (2, 3, 3)]
)
def test_an_origin_lasts_as_long_as_all_that_it_needs(k, certified, days):
    world = world_of({})
    world.enrol(1, days=certified)
    for (asn, pal), lasts in zip(two_neighbors(SPACE, SPACE).items(), (9, 2, 5), strict=True):
        world.publish(asn, *pal, days=lasts)
    scheme, end = world.speaker(OUTSIDER, k=k), NOW + days * DAY
    assert [each.expires for each in listed(scheme)] == [end]
    assert listed(scheme, end - 1) and not listed(scheme, end)


def test_trust_may_change_while_the_list_is_read():
    world = world_of(NESTED)
    scheme = world.speaker(OUTSIDER)
    reading = iter(scheme.origins(NOW))
    assert next(reading).asn == 2
    tell(scheme, [*world.publish(2), *world.publish(4), *world.publish(9)])
    scheme.poll(NOW)
    assert list(reading) == []


ASES = [1, 2, 3, 4]
spaces = st.lists(st.sampled_from(nested(SPACE, 2)), max_size=2).map(" ".join)
pals = st.fixed_dictionaries(
    {
        asn: st.tuples(spaces, st.fixed_dictionaries({n: spaces for n in ASES if n != asn}))
        for asn in ASES
    }
)


@settings(max_examples=80, deadline=None)
@given(pals, st.integers(1, 3), st.sampled_from(["prefix", "prefix", "set"]))
def test_origin_validation_agrees_with_psbgp_wherever_space_has_an_owner(pals, k, rule):
    scheme = world_of(pals).speaker(OUTSIDER, k=k, agreement=rule)
    exported = listed(scheme)
    meaning = {
        "valid proper": "valid",
        "valid conflict": "valid",
        "unknown named-by-owner": "valid",
        "invalid wrong-origin": "invalid",
    }
    for prefix in nested(SPACE, 3):
        for asn in (*ASES, 5):
            expected = meaning.get(finding(scheme, prefix, asn), "not-found")
            assert validity(exported, prefix, asn) == expected
