import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from routeseal.wire.prefix import contains
from tests.schemes.rig import OUTSIDER, SPACE, World, tell, unsigned
from tests.trust.rig import DAY, NOW, prefixes

HALF, WIDE, OTHER = "10.0.0.0/23", "10.0.0.0/16", "2001:db8::/32"
BOTH = f"{SPACE} {OTHER}"
OWNED = {1: (SPACE, {2: ""}), 2: ("", {1: SPACE})}


def world_of(pals):
    world = World()
    for asn, (own, neighbors) in pals.items():
        world.publish(asn, own, neighbors)
    return world


def finding(scheme, space, origin, now=NOW):
    check = scheme.verify([unsigned(space, origin)], now)[0][0].evidence[0]
    return f"{check.status} {check.reason}"


def case(name, pals, expected, space=SPACE, origin=1, **settings):
    return pytest.param(pals, space, origin, settings, expected, id=name)


def two_neighbors(second, third):
    pals = {1: (SPACE, {2: "", 3: ""}), 2: ("", {1: second})}
    return pals if third is None else pals | {3: ("", {1: third})}


# AS6 asserts AS1's space, and AS7 goes along with it.
COLLUDING = two_neighbors(SPACE, SPACE) | {6: (SPACE, {7: "", 2: ""}), 7: ("", {6: SPACE})}
# AS2 has a wide block, endorsed by AS3, and gives some to AS1.
PROVIDER = {2: (WIDE, {1: SPACE, 3: ""}), 3: ("", {2: WIDE})}

CASES = [
    case("k=1 takes its word", {1: (SPACE, {})}, "valid proper", k=1),
    case("k=2 does not", {1: (SPACE, {})}, "invalid not-endorsed"),
    case("one endorser", OWNED, "valid proper"),
    case("one is enough", two_neighbors(OTHER, SPACE), "valid proper"),
    case("k=3 with two", two_neighbors(SPACE, SPACE), "valid proper", k=3),
    case("k=3 with one", two_neighbors(SPACE, ""), "invalid not-endorsed", k=3),
    case("k=3 may yet be met", two_neighbors(SPACE, None), "unknown endorsers-unheard", k=3),
    case("k=3 cannot be met", two_neighbors("", None), "invalid not-endorsed", k=3),
    case("a subprefix", OWNED, "valid proper", HALF),
    case("a wider prefix", OWNED, "invalid not-asserted", WIDE),
    case("a wider endorsement", two_neighbors(WIDE, ""), "valid proper"),
    case("a narrower endorsement", two_neighbors(HALF, ""), "invalid not-endorsed"),
    case("within the narrower one", two_neighbors(HALF, ""), "valid proper", HALF),
    case("endorser not listed", OWNED | {1: (SPACE, {})}, "invalid not-endorsed"),
    case("endorser does not list", OWNED | {2: ("", {3: SPACE})}, "invalid not-endorsed"),
    case("a new prefix spares the old", OWNED | {1: (BOTH, {2: ""})}, "valid proper"),
    case(
        "not by whole sets", OWNED | {1: (BOTH, {2: ""})}, "invalid not-endorsed", agreement="set"
    ),
    case(
        "equal sets",
        {1: (BOTH, {2: ""}), 2: ("", {1: BOTH})},
        "valid proper",
        OTHER,
        agreement="set",
    ),
    case("nobody's space", OWNED, "unknown no-pal", OTHER, 5),
    case("hijack", OWNED, "invalid wrong-origin", SPACE, 6),
    case("subprefix hijack", OWNED, "invalid wrong-origin", HALF, 6),
    case("hijack by the endorser", OWNED, "invalid wrong-origin", SPACE, 2),
    case("a made-up endorser", OWNED | {6: (HALF, {9: ""})}, "invalid wrong-origin", HALF, 6),
    case("an empty claim hurts nobody", OWNED | {6: ("0.0.0.0/0", {})}, "valid proper"),
    case("collusion works at k=2", COLLUDING, "valid conflict", SPACE, 6),
    case("the victim stays valid", COLLUDING, "valid conflict"),
    case("collusion fails at k=3", COLLUDING, "invalid wrong-origin", SPACE, 6, k=3),
    case("named by the owner", PROVIDER, "unknown named-by-owner"),
    case("named for less", PROVIDER, "invalid wrong-origin", WIDE),
    case("delegation is no conflict", PROVIDER | {1: (SPACE, {2: ""})}, "valid proper"),
    case("nor for the provider", PROVIDER | {1: (SPACE, {2: ""})}, "valid proper", SPACE, 2),
    case(
        "only the nearest owner names",
        OWNED | {4: (WIDE, {5: "", 6: HALF}), 5: ("", {4: WIDE})},
        "invalid wrong-origin",
        HALF,
        6,
    ),
    case("AS_SET in held space", OWNED, "invalid wrong-origin", SPACE, (1, 2)),
    case("AS_SET elsewhere", OWNED, "unknown no-origin", OTHER, (1, 2)),
    case("not stopped: a cover by an AS with no PAL", OWNED, "unknown no-pal", WIDE, 6),
    case("not stopped: free space", {6: (WIDE, {9: ""})}, "unknown endorsers-unheard", WIDE, 6),
]


@pytest.mark.parametrize(("pals", "space", "origin", "settings", "expected"), CASES)
def test_origins(pals, space, origin, settings, expected):
    assert finding(world_of(pals).speaker(OUTSIDER, **settings), space, origin) == expected


def test_an_expired_endorsement_protects_nothing():
    world = world_of(OWNED)
    world.publish(2, *OWNED[2], days=1)
    scheme = world.speaker(OUTSIDER)
    assert [finding(scheme, SPACE, asn, now) for now in (NOW, NOW + DAY) for asn in (1, 6)] == [
        "valid proper",
        "invalid wrong-origin",
        "unknown endorsers-unheard",
        "unknown no-pal",
    ]


def test_a_long_list_of_ases_is_cut_short():
    scheme = world_of({1: (SPACE, dict.fromkeys(range(2, 12), ""))}).speaker(OUTSIDER)
    assert scheme.verify([unsigned(SPACE, 1)], NOW)[0][0].detail.endswith(
        "AS2, AS3, AS4 and 7 more."
    )


def test_asserting_all_space_touches_only_what_a_neighbor_backs():
    world = world_of(OWNED)
    scheme = world.speaker(OUTSIDER)
    scheme.poll(NOW)
    tell(scheme, world.publish(1, "0.0.0.0/0 ::/0", {2: "0.0.0.0/0"}))
    assert scheme.poll(NOW).prefixes == set(prefixes(SPACE))


ASES = [1, 2, 3]
QUESTIONS = [(space, asn) for space in (HALF, SPACE, WIDE) for asn in (*ASES, 4)]
claimed = st.sampled_from(["", HALF, SPACE, WIDE])
new_pal = st.tuples(st.sampled_from(ASES), claimed, st.dictionaries(st.sampled_from(ASES), claimed))


@settings(max_examples=60, deadline=None)
@given(
    st.lists(new_pal, min_size=4, max_size=8), st.integers(1, 3), st.sampled_from(["prefix", "set"])
)
def test_following_changes_equals_starting_afresh_and_names_every_route_touched(pals, k, rule):
    world = World()
    follower = world.speaker(OUTSIDER, k=k, agreement=rule)
    for asn, own, neighbors in pals:
        before = [finding(follower, *each) for each in QUESTIONS]
        world.publish(asn, own, {n: some for n, some in neighbors.items() if n != asn})
        tell(follower, world.objects)
        change, fresh = follower.poll(NOW), world.speaker(OUTSIDER, k=k, agreement=rule)
        for (space, origin), old in zip(QUESTIONS, before, strict=True):
            new = finding(fresh, space, origin)
            assert finding(follower, space, origin) == new
            within = any(contains(each, *prefixes(space)) for each in change.prefixes)
            assert new == old or origin in change.ases or within
