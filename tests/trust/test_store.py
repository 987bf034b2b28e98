import shutil
import sqlite3
from contextlib import closing

import pytest

from routeseal.base.errors import RoutesealError
from routeseal.trust.store import ObjectStore

A, B, C = (1, b"a"), (3, b"b"), (2, b"c")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "trust.db"


def run(path, *saves):
    """One life of a speaker. Returns what the next would find."""
    with closing(ObjectStore(path)) as store:
        for objects in saves:
            store.save("psbgp", objects)
    with closing(ObjectStore(path)) as store:
        assert store.load("another") == []
        return store.load("psbgp")


def sql(path, script):
    with closing(sqlite3.connect(path)) as db:
        db.executescript(script)


def test_objects_survive_in_order_and_those_let_go_are_dropped(path):
    assert run(path, [B, A], [B, C, C]) == [B, C]


def test_a_life_that_trusts_nothing_loses_nothing(path):
    run(path, [A, B])
    assert run(path, []) == [A, B]


def test_version_1_as_documented(path):
    sql(
        path,
        "CREATE TABLE objects (scheme TEXT, type INTEGER, data BLOB, UNIQUE (scheme, type, data));"
        "INSERT INTO objects VALUES ('psbgp', 1, x'61'); PRAGMA user_version = 1",
    )
    assert run(path, [A, B]) == [A, B]


def test_a_new_store_has_a_version_and_a_write_ahead_log(path):
    run(path)
    with closing(sqlite3.connect(path)) as db:
        found = [db.execute(f"PRAGMA {p}").fetchone()[0] for p in ("user_version", "journal_mode")]
    assert found == [1, "wal"]


def test_a_store_whose_making_was_cut_short_is_rolled_back(path):
    live = path.with_name("live.db")
    sql(live, "VACUUM")
    with closing(sqlite3.connect(live)) as db:
        db.executescript("PRAGMA cache_size = 1; BEGIN; CREATE TABLE t AS SELECT zeroblob(99999)")
        for suffix in ("", "-journal"):
            shutil.copy(f"{live}{suffix}", f"{path}{suffix}")
    assert run(path, [A]) == [A]


def killed_after_an_upgrade(path):
    """The last connection to close would move the log into the file."""
    live = path.with_name("live.db")
    run(live)
    with closing(sqlite3.connect(live)) as db:
        db.execute("PRAGMA user_version = 2")
        for suffix in ("", "-wal"):
            shutil.copy(f"{live}{suffix}", f"{path}{suffix}")


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda path: sql(path, "PRAGMA user_version = 2"), "a later release wrote it"),
        (killed_after_an_upgrade, "a later release wrote it"),
        (lambda path: sql(path, "CREATE TABLE notes (text)"), "some other database"),
        (lambda path: path.write_text("some notes " * 20), "not a database"),
    ],
)
def test_what_we_cannot_read_is_refused_and_left_alone(path, make, cause):
    make(path)
    before = path.read_bytes()
    with pytest.raises(RoutesealError, match=f"trust.db: .*{cause}"):
        ObjectStore(path)
    assert path.read_bytes() == before
