import pytest

from bench import simulate
from bench.audit import Cost
from routeseal.base.errors import RoutesealError
from routeseal.topology.internet import read_internet
from routeseal.topology.synthetic import generate
from tests.topology.arrays import links_of

ANSWER = b'{"seconds": 1.5, "attacker": 3, "victim": 4}\n'


def test_a_time_counts_only_if_both_count_alike():
    assert simulate.checked(ANSWER, (3, 4, 1)) == 1.5
    for line, ours in [(ANSWER, (4, 3, 1)), (ANSWER, None), (b"", (3, 4, 1))]:
        with pytest.raises(RoutesealError):
            simulate.checked(line, ours)


def test_a_generated_graph_is_written_whole(tmp_path):
    links, _ = simulate.generated(200, path := tmp_path / "links")
    assert links == len(path.read_text().splitlines())
    assert links_of(read_internet(path)) == links_of(generate(200, 1))


def test_the_ratio_is_of_total_times():
    times = [0.001, 0.001, 0.001, 0.005]
    races = [simulate.Race(*case, 1, own) for case, own in zip(simulate.CASES, times, strict=True)]
    row = simulate.trial_row(races)
    assert (row.ratio, row.met) == (pytest.approx(500), False)


def test_cores_are_compared_without_the_start():
    row = simulate.cores_row([[Cost(2, 2, 600), Cost(11, 11, 600), Cost(7, 11, 600)]])
    assert (row.ratio, row.met) == (pytest.approx(1.8), True)
    assert "600 MB, target under 500: MISSED" in simulate.render_start([Cost(2, 2, 600)])
