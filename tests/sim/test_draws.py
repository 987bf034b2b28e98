"""Who is drawn: fairly, in the order asked for, and the same whenever asked."""

from collections import Counter

import numpy as np
import pytest

from routeseal.sim.draws import ORDERS, Draws
from routeseal.topology.synthetic import generate

INTERNET = generate(102, 0)
ANY, CUSTOMERS = INTERNET.of_class("any"), INTERNET.customers.counts()


def others(draw, share):
    """The adopters and the rest, without the two parties."""
    adopts, is_other = draw.adopters(share), ~np.isin(ANY, [draw.attacker, draw.victim])
    return ANY[adopts & is_other], ANY[~adopts & is_other]


@pytest.mark.parametrize("order", ORDERS)
def test_levels_are_exact_and_nested_and_both_parties_have_keys(order):
    draw, before = Draws(INTERNET, 0, ANY, ANY, order).draw(3), set()
    for percent in range(101):
        adopters = set(others(draw, percent / 100)[0])
        assert len(adopters) == percent
        assert before <= adopters
        assert draw.adopters(percent / 100)[[draw.attacker, draw.victim]].all()
        before = adopters


def test_the_largest_go_first():
    adopters, rest = others(Draws(INTERNET, 0, ANY, ANY, "largest").draw(0), 0.1)
    assert CUSTOMERS[adopters].min() >= CUSTOMERS[rest].max() > 0


def test_no_transit_as_goes_before_a_stub():
    draw = Draws(INTERNET, 0, ANY, ANY, "stubs").draw(0)
    assert not CUSTOMERS[others(draw, 0.5)[0]].any()
    assert CUSTOMERS[others(draw, 0.95)[1]].all()


def test_chance_favours_nobody():
    """Each bound is over five standard deviations from the mean."""
    draws = Draws(INTERNET, 0, ANY[:3], ANY[:3], "random")
    drawn = [draws.draw(number) for number in range(1200)]
    pairs = Counter((each.attacker, each.victim) for each in drawn)
    assert set(pairs) == {(0, 1), (0, 2), (1, 0), (1, 2), (2, 0), (2, 1)}
    assert all(130 < times < 270 for times in pairs.values())
    adopted = sum(each.adopters(0.5).astype(int) for each in drawn)[3:]
    assert 510 < adopted.min() < adopted.max() < 690


def test_a_pair_depends_on_the_seed_and_the_trial_alone():
    def pairs(seed, order, numbers):
        draws = Draws(INTERNET, seed, ANY, ANY, order)
        return {number: draws.draw(number)[:2] for number in numbers}

    assert pairs(1, "random", range(9)) == pairs(1, "largest", reversed(range(9)))
    assert pairs(1, "random", range(9)) != pairs(2, "random", range(9))


def test_a_list_gains_only_the_victim():
    listed = ANY == 7
    draw = Draws(INTERNET, 0, ANY[1:2], ANY[2:3], listed).draw(0)
    assert np.flatnonzero(draw.adopters(0.5)).tolist() == [2, 7]
    assert listed.sum() == 1
