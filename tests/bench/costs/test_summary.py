"""Targets and marks, from made-up figures."""

from dataclasses import replace

import pytest

from bench.costs.summary import render, targets
from bench.costs.survey import Figures

PLAIN = Figures(200, 100, False, 900, 1000, {"sign": 1}, {}, {}, None, [60], [90], [480])


def at_each_length(**changes):
    return dict.fromkeys((1, 4, 10), replace(PLAIN, **changes))


@pytest.mark.parametrize(
    ("scheme", "changes", "verdicts"),
    [
        ("sbgp-sa", {"sign_us": [20], "fan_us": [161]}, "met met met MISSED"),
        ("sbgp-sa", {"sign_us": [21], "fan_us": [21]}, "MISSED MISSED MISSED met"),
        ("sbgp-sas", {"proof_bytes": [288, 16, 16]}, "met"),
        ("sbgp-sas", {"proof_bytes": [288, 256]}, "MISSED"),
        ("path", {"known_operations": {"hash": 9}}, "met"),
        ("path", {"known_operations": {"verify": 0.2}}, "MISSED"),
    ],
)
def test_a_target_is_met_or_missed(scheme, changes, verdicts):
    lines = targets({"sbgp": at_each_length(), scheme: at_each_length(**changes)})
    assert [line.split()[-1] for line in lines] == verdicts.split()


def test_what_outgrows_the_envelope_is_marked():
    cramped = {1: PLAIN, 4: replace(PLAIN, exhausted=True)}
    text = render({"sbgp": at_each_length(), "spv": cramped})
    assert "| `spv` | 200 (100) | 200 (100) † | too big |" in " ".join(text.split())
