from pathlib import Path

import pytest
from msgspec.structs import replace

from routeseal.base.errors import InputError
from routeseal.trust.documents import pack
from routeseal.trust.generator.rosters import ROSTER
from tests.schemes.tbgp.rig import (
    BOTH,
    FAR,
    NORTH,
    NOW,
    SOUTH,
    STRANGER,
    A,
    B,
    C,
    D,
    E,
    P,
    Q,
    listing,
    route,
    signed,
)

PROMISES = listing(A, P, signs_all=True), listing(B, signs_all=True), listing(D, Q)
HIJACK = route((E,))


@pytest.mark.parametrize(
    ("expected", "heard"),
    [
        ("invalid wrong-origin", HIJACK),
        ("invalid wrong-origin", route((E,), None, "203.0.113.0/25")),
        ("invalid wrong-origin", route((E, (A, B)))),
        ("invalid wrong-origin", signed((E,), C, by=STRANGER)),
        ("invalid missing-signature", route((E, A))),
        ("invalid missing-signature", signed((E, A), C, by=STRANGER)),
        ("invalid missing-signature", route((B, A), NORTH.section((A,), B))),
        ("invalid missing-signature", route((E, B, A), NORTH.section((A,), B))),
        ("partial unsigned-hops", route((B, E, A), NORTH.section((A,), E))),  # B may not sign it
        ("valid verified", signed((B, A), C)),
        # What a roster cannot stop
        ("unknown unsigned", route((E, D), None, Q)),
        ("unknown unsigned", route((E,), None, BOTH)),
    ],
)
def test_a_stripped_signature_shows(speaker, expected, heard):
    c = speaker(C)
    c.learn(NORTH.roster(*PROMISES))
    assert c.hear(heard) == expected


def test_a_providers_listing_holds_its_customers_space_too(speaker):
    c = speaker(C)
    c.learn(NORTH.roster(listing(A, P), listing(E, BOTH)))
    assert c.hear(HIJACK) == "unknown unsigned"


@pytest.mark.parametrize(
    ("serial", "expires", "wins"),
    [(6, NOW + 1, True), (5, NOW + 11, True), (5, NOW + 10, False), (4, NOW + 99, False)],
)
def test_the_higher_serial_wins_and_then_the_later_expiry(speaker, serial, expires, wins):
    c = speaker(C)
    c.learn(NORTH.roster(*PROMISES, serial=5, expires=NOW + 10))
    change = c.learn(NORTH.roster(serial=serial, expires=expires))
    assert change.everything == bool(change.learned) == wins
    assert c.hear(HIJACK) == ("unknown unsigned" if wins else "invalid wrong-origin")


def test_a_roster_that_says_nothing_new_costs_no_pass_over_the_table(speaker):
    c, first, second = speaker(C), NORTH.roster(*PROMISES), NORTH.roster(*PROMISES, serial=2)
    c.learn(first)
    assert not c.learn(first).learned
    change = c.learn(second)
    assert not change.everything
    assert change.learned == c.scheme.objects() == [(ROSTER, pack(second))]


def test_an_expired_roster_protects_nothing_unless_the_clock_was_wrong(speaker):
    c = speaker(C)
    c.learn(NORTH.roster(*PROMISES, serial=2, expires=NOW + 500))
    assert c.scheme.deadline() == NOW + 500
    c.now += 500
    assert c.learn(NORTH.roster(*PROMISES, serial=1)).everything
    assert c.hear(HIJACK) == "unknown unsigned"
    c.now = NOW
    assert c.hear(HIJACK) == "invalid wrong-origin"


@pytest.mark.parametrize(
    ("roster", "error"),
    [
        (STRANGER.roster(*PROMISES), "not one of ours"),
        (replace(STRANGER.roster(*PROMISES), region=NORTH.region.id), "not signed by"),
        (SOUTH.roster(listing(FAR, P)), "reaches outside"),
        (SOUTH.roster(listing(E, signs_all=True)), "reaches outside"),
    ],
)
def test_a_false_roster_is_ignored_in_band_and_an_error_in_a_file(speaker, roster, error):
    c = speaker(C)
    c.scheme.learn([(ROSTER, pack(roster)), (ROSTER, b"\1junk"), (1, b"another scheme's")], NOW)
    with pytest.raises(InputError, match=f"roster.pem: .*{error}"):
        c.scheme.load(Path("roster.pem"), roster.as_text().encode(), NOW)
    assert c.hear(HIJACK) == "unknown unsigned"


def test_a_roster_comes_as_a_file(speaker):
    c = speaker(C)
    c.scheme.load(Path("roster.pem"), NORTH.roster(*PROMISES).as_text().encode(), NOW)
    assert c.hear(HIJACK) == "invalid wrong-origin"
