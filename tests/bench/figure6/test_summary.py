"""Ratios and verdicts, from costs that are made up."""

import pytest

from bench.figure6.load import Mode
from bench.figure6.summary import Case, render, summarize
from bench.figure6.trial import Cost


def rounds(*cpu_times, envelope=100):
    return [Cost(each, 0, each, envelope) for each in cpu_times]


@pytest.mark.parametrize(
    "line",
    [
        "| R2 (both) | 10       | 2.000 ms | 8.000 ms (4.0x) | 9.000 ms (5.0x) |",
        "Bursts, one key: up to 4.00x plain BGP's CPU time, target 4x: met",
        "Bursts, a key a prefix: up to 5.00x plain BGP's CPU time, target 4x: MISSED",
        "Cost from 1 to 10 hops: +50%, target at most +10%: MISSED",
        "Envelope from 1 to 10 hops: +8 bytes, target 0: MISSED",
    ],
)
def test_ratios_are_taken_within_rounds_and_a_miss_is_named(line):
    modes = dict(zip(Mode, [rounds(1, 2, 3), rounds(4, 8, 30), rounds(5, 12, 9)], strict=True))
    costs = {
        Case("bursts", "R2", 10, 1): modes,
        Case("lone", "R2", 10, 1): modes,
        Case("paths", "R2", 10, 1): {Mode.PLAIN: rounds(1), Mode.ONE_KEY: rounds(2)},
        Case("paths", "R2", 10, 10): {Mode.PLAIN: rounds(1), Mode.ONE_KEY: rounds(3, envelope=108)},
    }
    assert line in render(summarize(costs))
