import sqlite3
import subprocess
import sys
from contextlib import closing
from types import SimpleNamespace

import pytest

from routeseal.daemon.watch import SchemeFiles

LOOK = """
import sqlite3, sys
db = sqlite3.connect(sys.argv[1])
print(*db.execute("SELECT count(*) FROM t").fetchone())
db.close()
"""


@pytest.mark.parametrize("name", ["trust.db", "first-seen.db"])
def test_a_store_within_a_watched_folder_loses_nothing(tmp_path, name):
    """Were its locks gone, another process would take itself for the last, and delete the log."""

    def rows_that_another_process_sees():
        return int(subprocess.check_output([sys.executable, "-c", LOOK, tmp_path / name]))

    loaded = []
    scheme = SimpleNamespace(watched=(tmp_path,), load=lambda file, *_: loaded.append(file.name))
    (tmp_path / "as1.pal").touch()
    with closing(sqlite3.connect(tmp_path / name)) as db:
        db.executescript("PRAGMA journal_mode = WAL; CREATE TABLE t (x)")
        SchemeFiles(scheme).load_first(0)
        assert rows_that_another_process_sees() == 0
        db.executescript("INSERT INTO t VALUES (1)")
        assert rows_that_another_process_sees() == 1
    assert loaded == ["as1.pal"]
