import csv
import re
import sys
from datetime import UTC, datetime

import pytest

from routeseal.base.errors import InputError, RoutesealError
from routeseal.report.audit_table import require_parquet, write_csv, write_parquet
from tests.needs import ROOT
from tests.report.audits import audit, finding, hijack

BOTH = audit([hijack()], [finding(origin=2**32 - 1), finding(origin=None, time=0, last=0)])


def as_csv(result, folder):
    write_csv(result, folder / "out.csv")
    with (folder / "out.csv").open(newline="") as file:
        return list(csv.DictReader(file))


def as_parquet(result, folder):
    write_parquet(result, folder / "out.parquet")
    return require_parquet().parquet.read_table(folder / "out.parquet")


def test_csv_has_a_row_for_each_alert_and_finding(tmp_path):
    alert, largest, bare = as_csv(BOTH, tmp_path)
    assert (alert["time"], alert["prefix"]) == ("2008-02-24T13:00:00Z", "208.65.153.0/24")
    assert alert["evidence"] == "AS36561 came first | It is not in the path"
    assert largest["origin"] == "4294967295"
    assert bare["time"] == bare["origin"] == bare["incident"] == ""


@pytest.mark.parametrize(
    ("text", "cell"),
    [
        ("=1+1", "'=1+1"),
        (" +1", "' +1"),
        ("-1", "'-1"),
        ("@SUM(A1)", "'@SUM(A1)"),
        ("\t=1", "\\t=1"),
        ('a",\r\n=1', 'a",\\r\\n=1'),
    ],
)
def test_no_cell_is_a_formula(tmp_path, text, cell):
    [row] = as_csv(audit(findings=[finding(detail=text, peer=text, evidence=(text,))]), tmp_path)
    assert row["detail"] == row["peer"] == row["evidence"] == cell


def test_parquet_is_typed_even_when_empty(tmp_path):
    table = as_parquet(BOTH, tmp_path)
    alert, largest, bare = table.to_pylist()
    assert alert["time"] == datetime(2008, 2, 24, 13, tzinfo=UTC)
    assert alert["evidence"] == ["AS36561 came first", "It is not in the path"]
    assert largest["origin"] == 2**32 - 1
    assert bare["time"] is bare["origin"] is None
    assert as_parquet(audit(), tmp_path).schema == table.schema


def test_the_manual_lists_the_columns(tmp_path):
    section = (ROOT / "docs" / "reports.md").read_text().partition("## CSV and Parquet")[2]
    listed = re.findall(r"`(\w+)`", "".join(re.findall(r"(?m)^\|[^|]*", section)))
    assert listed == list(as_csv(BOTH, tmp_path)[0]) == as_parquet(BOTH, tmp_path).column_names


def test_a_missing_extra_is_named_with_its_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    with pytest.raises(InputError, match=re.escape("pip install 'pyarrow>=")):
        require_parquet()


@pytest.mark.parametrize("write", [write_csv, write_parquet])
def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch, write):
    def full(_):
        raise OSError(28, "No space left on device")

    (path := tmp_path / "out").write_text("old")
    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(RoutesealError, match="out: cannot write it: No space"):
        write(BOTH, path)
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]
