from math import sqrt
from statistics import mean, stdev

import pytest

from routeseal.sim.tally import Tally


def tally(values):
    total = Tally()
    for each in values:
        total.add("prefix", (each, 0, 0))
    return total


# From a printed table of Student's t.
@pytest.mark.parametrize(
    ("trials", "t"), [(2, 12.706), (3, 4.303), (4, 3.182), (5, 2.776), (11, 2.228), (101, 1.984)]
)
def test_the_interval_is_students(trials, t):
    values = [5000 + each**2 % 37 for each in range(trials)]
    low, high = tally(values).interval(0, 10_000)
    assert (low + high) / 2 == pytest.approx(mean(values))
    assert (high - low) / 2 / (stdev(values) / sqrt(trials)) == pytest.approx(t, abs=0.002)


def test_an_interval_holds_no_impossible_count():
    assert tally([0, 10]).interval(0, 10) == (0, 10)


def test_one_trial_has_a_mean_alone_and_none_has_neither():
    assert (tally([7]).mean(0), tally([7]).interval(0, 10)) == (7, None)
    assert (Tally().mean(0), Tally().interval(0, 10)) == (None, None)


def test_parts_add_up_to_the_whole():
    assert tally([9]) + tally([1, 4]) + Tally() == tally([1, 4, 9])
