"""The simulator against the virtual lab's real routers: every AS's outcome, and its very route."""

from itertools import count, islice

import pytest

from routeseal.lab.scenario import ATTACKS
from routeseal.schemes.registry import NONE, SCHEMES, parse_schemes
from routeseal.sim import models
from routeseal.topology.graph import Graph
from tests.sim.agreement import RANKS, Case, compare, draw, found_by_simulator


def check(case):
    assert compare(case) != "different", case[1:]


def first(how_many, cases, wanted):
    found = list(islice(filter(wanted, islice(cases, 2000)), how_many))
    assert len(found) == how_many
    return found


def test_it_knows_all_that_the_lab_knows():
    assert (models.LIES, list(models.MODELS)) == (ATTACKS, list(SCHEMES))


@pytest.mark.parametrize("scheme", [NONE, *SCHEMES])
def test_every_attack(scheme):
    for number, attack in enumerate(ATTACKS):
        rank = RANKS[(number + len(scheme)) % 3]
        cases = (
            draw(f"{scheme} {attack} {n}", parse_schemes(scheme), attack, rank) for n in count()
        )
        check(*first(1, cases, found_by_simulator))


@pytest.mark.parametrize("attack", ATTACKS)
def test_combinations(attack):
    cases = (draw(f"{attack} {n}", attack=attack) for n in count())
    for case in first(2, cases, lambda each: len(each.schemes) > 1):
        check(case)


@pytest.mark.parametrize(
    ("one", "other", "attack"),
    [
        ("psbgp", "sbgp-sa", "prefix"),  # no endorser
        ("psbgp", "sbgp-sa", "collusion"),
        ("psbgp", "sbgp-sa", "overclaim"),
        ("sbgp-sa", "sbgp", "plausible-path"),  # one signature for all neighbours
        ("sbgp-sa", "path", "plausible-path"),
        ("sbgp-keychain", "sbgp-sas", "shorten"),  # a signer behind a legacy AS
        ("sbgp-keychain", "spv", "plausible-path"),
        ("spv", "sbgp", "shorten"),
        ("tbgp", "sbgp", "plausible-path"),  # the last trusted AS
        ("tbgp", "sbgp", "tampered-router"),
        ("tbgp", "sbgp", "stolen-key"),
        ("sobgp", "sbgp", "plausible-path"),
        ("bgpsec", "rov", "forged-origin"),
        ("grassroots", "rov", "strip"),
        ("otc", "rov", "leak"),
        ("aspa", "rov", "shorten"),
    ],
)
def test_where_schemes_part_ways(one, other, attack):
    """Random cases seldom turn on one trait, so these are picked for it."""

    def tells_apart(pair):
        return found_by_simulator(pair[0]) != found_by_simulator(pair[1])

    pairs = ([draw(n, parse_schemes(each), attack) for each in (one, other)] for n in count())
    for case in first(1, pairs, tells_apart)[0]:
        check(case)


@pytest.mark.parametrize("scheme", ["psbgp", "tbgp", "spv", "sobgp", "bgpsec"])
def test_where_ranks_part_ways(scheme):
    def tells_apart(cases):
        return len({str(found_by_simulator(each)) for each in cases}) == len(RANKS)

    trios = ([draw(n, [scheme], "leak", rank) for rank in RANKS] for n in count())
    for case in first(1, trios, tells_apart)[0]:
        check(case)


@pytest.mark.parametrize("attack", ["shorten", "plausible-path", "replay", "leak", "collusion"])
def test_what_cannot_be_mounted(attack):
    graph = Graph([1, 2, 3, 4])
    graph.link(1, 2, "provider")
    graph.link(3, 4, "peer")
    for victim in (1, 3):
        check(Case(graph, ("rov",), attack, 2, victim, {victim}))


def test_a_path_too_long_for_spv():
    """AS20 prefers its customer's route, unless that has outrun its signatures."""
    for length in (6, 7, 8):
        graph = Graph([*range(1, length + 1), 20, 30])
        for asn in range(1, length):
            graph.link(asn, asn + 1, "provider")
        for asn, provider in ((length, 20), (20, 30)):
            graph.link(asn, provider, "provider")
        graph.link(1, 20, "peer")
        case = Case(graph, ("spv",), "prefix", 30, 1, set(graph.neighbors), "first")
        assert found_by_simulator(case)[20] == (
            "victim",
            (1,) if length > 7 else (*range(length, 0, -1),),
        )
        check(case)


def test_two_stable_states():
    """Peers 4 and 5 each hear of 1 from a legacy customer, and would rather hear from the other.

    Whichever moves first no longer has a customer's route to offer. The simulator has the lower
    AS move, and the lab's routers either.
    """
    graph = Graph(range(1, 7))
    for asn, provider in ((1, 2), (1, 3), (2, 4), (3, 5), (6, 1)):
        graph.link(asn, provider, "provider")
    graph.link(4, 5, "peer")
    case = Case(graph, ("spv",), "prefix", 6, 1, {1, 4, 5}, "first")
    found = found_by_simulator(case)
    assert (found[4], found[5]) == (("victim", (5, 3, 1)), ("victim", (3, 1)))
    check(case)


@pytest.mark.parametrize(("providers", "route"), [([3], ()), ([2, 3, 4], (9, 5, 2, 1))])
def test_an_spv_forgery_that_rests_on_luck(providers, route):
    """AS9 has the keys from its peer AS1, but needs the signature of the step from 1 to 2.

    Each route through AS2 has spoiled some of that one's secrets, and seldom have all the same.
    """
    graph = Graph([1, 2, 3, 4, 5, 6, 9])
    for asn, provider in [(1, 2), (2, 3), (2, 4), (5, 2), (6, 9), *((9, e) for e in providers)]:
        graph.link(asn, provider, "provider")
    for peer in (1, 5):
        graph.link(9, peer, "peer")
    case = Case(graph, ("spv",), "plausible-path", 9, 1, set(graph.neighbors))
    assert found_by_simulator(case)[6][1] == route
    check(case)
