from bench import converge, operations
from routeseal.lab.converge.costs import OPERATIONS


def test_the_tables_put_the_papers_figures_beside_its_own_conditions_only(tmp_path, monkeypatch):
    monkeypatch.setitem(converge.ROUNDS, 110, (1, 1))
    monkeypatch.setattr(converge, "_SIZES_AT", 3)
    monkeypatch.setitem(converge._TIMES, 3, {"tbgp": "+4%"})
    (graph := tmp_path / "star.txt").write_text("1|2|-1\n1|3|-1\n")
    text = converge.render([converge.measure(graph, 1, 110)])
    first, *others = text.split("Convergence with ")[1:]
    assert first.startswith("MRAI at 30 s and the paper's costs")
    assert ["paper: +4%" in each for each in (first, *others)] == [True, False, False, False]
    assert "+763%" in others[-1]


def test_every_operation_is_measured(monkeypatch):
    monkeypatch.setattr(operations, "_ROUNDS", 1)
    assert operations.measure().keys() == set(OPERATIONS)
