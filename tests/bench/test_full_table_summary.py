from bench.feed import Feed
from bench.full_table import render, summarize
from bench.trial import Figures


def test_medians_are_set_against_frr_and_a_miss_is_called_one():
    trials = {
        "routeseal": [Figures(7, 3, 9, 150), Figures(50, 3, 9, 150), Figures(6, 3, 9, 150)],
        "frr": [Figures(2, 2, 0, 100)],  # a tiny table takes less than one tick of CPU time
    }
    summary = summarize(Feed([], {}), [0.01], trials)
    assert summary["routers"]["routeseal"]["ratio_to_frr"] == {
        "load_seconds": 3.5,
        "withdraw_seconds": 1.5,
        "peak_megabytes": 1.5,
    }
    assert render(summary).splitlines()[-3:] == [
        "Load: 3.50x FRR, target 1.5x: MISSED",
        "Withdrawal: 1.50x FRR, target 1.5x: met",
        "Peak memory: 1.50x FRR, target 1x: MISSED",
    ]
