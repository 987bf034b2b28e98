from itertools import pairwise

import pytest

from tests.trust.holders.rig import entities, origins, standing, told, web
from tests.trust.rig import DAY, NOW

WHOLE, PART = "10.0.0.0/8", "10.3.0.0/16"


class Club:
    """A root that endorses AS1 and AS2. Nobody has endorsed AS3's two keys, or AS4."""

    def __init__(self):
        self.root, self.one, self.two, self.three, self.rival, self.four = entities(
            9, 1, 2, 3, 3, 4
        )
        self.founders = [self.root.endorse(self.one), self.root.endorse(self.two)]

    def view(self, *objects, **settings):
        return web(self.root, *self.founders, *objects, **settings)

    def admit(self, party):
        return [self.one.endorse(party), self.two.endorse(party)]


@pytest.fixture
def club():
    return Club()


@pytest.mark.parametrize(
    ("by", "endorsers", "expected"),
    [
        ("root", 3, "live"),
        ("one", 1, "live"),
        ("one", 2, "lapsed"),
        ("one two", 2, "live"),
        ("one two", 3, "lapsed"),
        ("one four", 2, "lapsed"),
    ],
)
def test_a_key_needs_a_root_or_enough_ases(club, by, endorsers, expected):
    endorsements = [getattr(club, each).endorse(club.three) for each in by.split()]
    assert standing(club.view(*endorsements, endorsers=endorsers), club.three) == expected


def test_two_keys_of_one_as_are_one_endorser(club):
    both = club.three, club.rival
    view = club.view(*map(club.root.endorse, both), *(each.endorse(club.four) for each in both))
    assert [standing(view, each) for each in (*both, club.four)] == ["live", "live", "lapsed"]


@pytest.mark.parametrize("depth", [1, 4, 8])
def test_trust_runs_out_at_the_depth(depth):
    root, *row = entities(*range(1, depth + 3))
    view = web(root, *(a.endorse(b) for a, b in pairwise([root, *row])), endorsers=1, depth=depth)
    assert [standing(view, each) == "live" for each in row] == [True] * depth + [False]


def test_a_ring_does_not_hold_itself_up(club):
    first = club.one.endorse(club.three)
    ring = club.three.endorse(club.four), club.four.endorse(club.three)
    view = club.view(first, *ring, endorsers=1)
    assert standing(view, club.four) == "live"
    assert standing(told(view, club.one.revoke(first)), club.four) == "lapsed"


def test_of_rival_keys_the_nearer_counts_while_it_lasts(club):
    near = club.root.endorse(club.three, days=1)
    view = club.view(near, *club.admit(club.rival), club.three.declare(1), club.rival.declare(2))
    assert view.declared(3).neighbors == (1,)
    assert told(view, now=NOW + DAY).declared(3).neighbors == (2,)


def test_an_as_declares_only_its_own_neighbors(club):
    assert club.view(club.one.declare(6, asn=2)).declared(2) is None


def test_prefixes_are_passed_on_and_taken_back(club):
    gifts = club.root.attest(1, WHOLE), club.one.attest(2, PART), club.two.attest(3, PART)
    view = club.view(*reversed(gifts))
    assert origins(view) == {f"{WHOLE} AS1", f"{PART} AS2", f"{PART} AS3"}
    assert origins(told(view, club.two.attest(1, PART), club.root.attest(1, ""))) == set()


def test_an_as_gives_only_what_it_was_given(club):
    view = club.view(club.root.attest(1, PART), club.one.attest(2, f"{WHOLE} {PART} 11.0.0.0/8"))
    assert origins(view) == {f"{PART} AS1", f"{PART} AS2"}


def test_an_as_whose_key_does_not_count_may_originate_but_not_pass_on(club):
    gifts = club.root.attest(3, WHOLE), club.three.attest(4, PART)
    assert origins(club.view(club.one.endorse(club.three), *gifts)) == {f"{WHOLE} AS3"}


def test_a_dossier_has_the_filed_endorsements_and_titles(club):
    ours = [*club.founders, *club.admit(club.three), club.three.declare(1)]
    ours += [club.root.attest(1, WHOLE), club.one.attest(3, PART)]
    view = club.view(club.two.endorse(club.rival), club.two.endorse(club.one))
    view.archive.add(ours, local=True)
    assert {*told(view).dossier(3)} == {*ours}


def test_it_cannot_stop_enough_endorsers_from_taking_over_an_as_no_nearer_than_they_reach(club):
    honest = [*club.admit(club.three), club.root.attest(3, PART), club.three.declare(1)]
    view = club.view(*honest, *club.admit(club.rival), club.rival.declare(6))
    assert view.declared(3).neighbors == (6,)
    assert f"{PART} AS6" in origins(told(view, club.rival.attest(6, PART)))
