import pytest
from msgspec.structs import replace

from routeseal.schemes.protocol import Export
from routeseal.schemes.psbgp.section import Section, decode_section, encode_section
from routeseal.wire.prefix import format_prefix
from tests.schemes.rig import SPACE, World, rewrite, unsigned
from tests.trust.rig import DAY, NOW, prefixes

LOW, HIGH, WIDE = "10.0.0.0/23", "10.0.2.0/23", "10.0.0.0/21"
VALID = "valid verified"


def customers():
    """AS1 and AS2 hold the halves of SPACE. Their provider AS3 has AS4 above it, and that AS5."""
    world = World()
    world.publish(1, LOW, {3: "", 6: ""}, signs_all=True)
    world.publish(2, HIGH, {3: "", 6: ""}, signs_all=True)
    world.publish(3, "10.0.8.0/21", {1: LOW, 2: HIGH, 4: ""})
    world.publish(4, "10.0.4.0/22", {3: "10.0.8.0/21", 5: ""})
    world.publish(5, "", {4: "10.0.4.0/22"})
    return world


WORLD = customers()
HALVES = [WORLD.carry(1, 3, space=LOW), WORLD.carry(2, 3, space=HIGH)]


def claim(space, parts, world=WORLD):
    """AS3 signs an aggregate, whatever its parts."""
    section = encode_section(Section(tuple(prefixes(space)), (), tuple(parts)))
    return world.send(replace(unsigned(space), section=section), 3, [4])


def seal(space, parts, to=(4,)):
    export = Export(unsigned(space, *[3] * len(to)), frozenset(to), parts)
    return WORLD.speaker(3).sign([export], NOW)[0][0]


def test_an_aggregate_rests_on_its_parts_and_lapses_with_them():
    route = WORLD.send(unsigned(SPACE), 3, [4], parts=HALVES, now=NOW + 100)
    (verdict,) = WORLD.speaker(4).verify([route], NOW + 100)[0]
    assert [each.reason for each in verdict.evidence] == [
        "covered",
        "verified",
        "verified",
        "signed",
    ]
    assert (verdict.until, verdict.fragile) == (NOW + DAY, True)
    assert WORLD.judge(route, 4, NOW + DAY) == "invalid expired-signature"
    assert WORLD.judge(WORLD.send(route, 4, [5]), 5) == VALID


def test_an_ases_own_aggregate_needs_no_evidence():
    route = WORLD.send(unsigned("10.0.8.0/21"), 3, [4], parts=[unsigned("10.0.8.0/24", 8)])
    assert decode_section(route.section).parts == ()
    assert WORLD.judge(route, 4) == VALID


def test_an_aggregate_of_an_aggregate_and_of_own_space():
    parts = [claim(SPACE, HALVES), unsigned("10.0.4.0/22")]
    assert WORLD.judge(WORLD.send(unsigned(WIDE), 4, [5], parts=parts), 5) == VALID


def test_evidence_crosses_ibgp_and_is_signed_at_the_border():
    inside = replace(unsigned(SPACE), section=seal(SPACE, HALVES, to=()).section)
    assert WORLD.judge(inside, 3) == VALID
    assert WORLD.judge(WORLD.send(inside, 3, [4]), 4) == VALID


@pytest.mark.parametrize(
    ("space", "parts", "expected"),
    [
        (SPACE, HALVES[:1], "invalid overclaim"),
        (SPACE, HALVES[:1] * 2, "invalid overclaim"),
        (WIDE, HALVES, "invalid overclaim"),
        (LOW, HALVES[:1], "invalid overclaim"),  # a route is no part of itself
        ("10.0.0.0/24", HALVES[:1], "invalid overclaim"),
        (SPACE, [], "invalid not-asserted"),
        (SPACE, [HALVES[0], unsigned(HIGH)], "invalid wrong-origin"),
        (SPACE, [HALVES[0], unsigned(HIGH, 2)], "invalid missing-signature"),
        (SPACE, [HALVES[0], WORLD.carry(2, 6, space=HIGH)], "invalid wrong-recipient"),
        (SPACE, [HALVES[0], replace(HALVES[0], prefixes=prefixes(HIGH))], "invalid wrong-origin"),
        # Not stopped: where nobody holds the space, made-up legacy routes pass as unknown.
        ("11.0.0.0/8", [unsigned(f"11.{half}.0.0/9", 8) for half in (0, 128)], "unknown no-pal"),
    ],
)
def test_false_aggregates(space, parts, expected):
    assert WORLD.judge(claim(space, parts), 4) == expected


def test_made_up_parts_do_not_soften_a_hijack_but_real_ones_allow_it():
    world, quarters = customers(), ["10.0.0.0/24", "10.0.1.0/24"]
    world.publish(1, LOW, {3: ""})
    made_up = [unsigned(each, 1) for each in quarters]
    assert world.judge(claim(LOW, made_up, world), 4) == "invalid wrong-origin"
    real = [world.carry(1, 3, space=each) for each in quarters]
    assert world.judge(claim(LOW, real, world), 4) == VALID


def test_an_as_set_cannot_aggregate():
    route = replace(rewrite(claim(SPACE, HALVES), hops=()), path=((3,),))
    assert WORLD.judge(route, 4) == "invalid overclaim"


@pytest.mark.parametrize(("depth", "expected"), [(3, "unknown no-pal"), (4, "invalid malformed")])
def test_nesting_is_bounded(depth, expected):
    route = unsigned("0.0.0.0/8", 8)
    for length in range(7, 7 - depth, -1):
        (whole,), (upper,) = (
            prefixes(f"0.0.0.0/{length}"),
            prefixes(f"{128 >> length}.0.0.0/{length + 1}"),
        )
        parts = (route, replace(route, prefixes=[upper], section=None))
        route = replace(
            route, prefixes=[whole], section=encode_section(Section((whole,), (), parts))
        )
    assert World().judge(route) == expected


def test_we_send_only_the_evidence_that_is_needed():
    spare = [WORLD.carry(1, 3, space="10.0.0.0/24"), unsigned("10.0.2.0/24", 6)]
    parts = decode_section(seal(SPACE, spare + HALVES).section).parts
    assert [format_prefix(part.prefixes[0]) for part in parts] == [LOW, HIGH]


@pytest.mark.parametrize("second", [[], [unsigned(HIGH, 6)]])
def test_we_do_not_overclaim(second):
    assert "holds 10.0.2.0" in seal(SPACE, HALVES[:1] + second).refusal


def test_evidence_that_does_not_fit_holds_the_aggregate_back():
    parts = [unsigned(f"11.0.{at}.0/24", 8) for at in range(128)]
    assert "128 parts do not fit" in seal("11.0.0.0/17", parts).refusal
