import pytest

from bench import __main__ as runner
from bench import overview, probes, routers
from bench.targets import Options, compare
from routeseal.base.errors import InputError

ROW = compare("Work", [1, 4, 9], "FRR", [1, 2, 3], at_most=1.5)


def test_a_ratio_is_the_median_of_each_rounds_own():
    assert overview.cells([ROW]) == [
        ["Work", "4.00 s", "FRR, 2.00 s", "2.00", "±50% of 3", "at most 1.5: MISSED"]
    ]
    assert compare("Work", [1], "FRR", [5], times_as_fast=5).met


def test_groups_that_were_not_run_keep_their_figures(tmp_path):
    (page := tmp_path / "page.md").write_text("<!-- bench -->\n<!-- /bench -->\n")
    for group, work in [("b", "kept"), ("a", "old"), ("a", "new")]:
        overview.publish({group: overview.cells([ROW._replace(work=work)])}, ["a", "b"], page)
    rows = [line.split("|")[2].strip() for line in page.read_text().splitlines() if "FRR" in line]
    assert rows == ["new", "kept"]


@pytest.mark.parametrize(("fault", "code"), [(InputError("no FRR"), 2), (KeyError("no FRR"), 1)])
def test_a_group_that_fails_is_named_and_the_rest_go_on(monkeypatch, capsys, fault, code):
    def measure(_work, group, _options):
        if group == "first":
            raise fault
        return [ROW]

    monkeypatch.setattr(runner, "apart", measure)
    assert runner.run(["first", "second"], Options()) == code
    out, err = capsys.readouterr()
    assert "| second | Work " in out
    assert err.splitlines()[-1].startswith("error: first ")
    assert "no FRR" in err.splitlines()[-1]


def test_every_missing_router_is_named_with_its_package(monkeypatch):
    monkeypatch.setattr("routeseal.lab.foreign.process.find", lambda name: name == "setpriv")
    with pytest.raises(InputError, match=r"FRR .* install frr; BIRD .* install bird2$"):
        routers.require("frr", "bird")


def test_only_what_was_due_in_a_span_counts_toward_its_percentile():
    waits = [(0, 9), (1, 0.5), *((2, 2 + n) for n in range(1, 100)), (3, 900)]
    late = probes.lateness(waits, 1, 2)
    assert (min(late), probes.percentile(late), max(late)) == (0, 98_000, 99_000)
