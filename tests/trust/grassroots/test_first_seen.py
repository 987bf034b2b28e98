"""The first-seen store through crashes, a full disk and damage."""

import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest

from routeseal.base.errors import InputError, RoutesealError
from routeseal.trust.grassroots.first_seen import FirstSeen, Holder
from routeseal.trust.grassroots.sightings import encode_sightings, open_store
from routeseal.wire.prefix import Family, pack, parse_prefix

V6 = parse_prefix("2001:db8::/32")
HOLDER = Holder(b"k" * 32, 5, frozenset([parse_prefix("2001:db8:1::/48")]), b"p" * 32, 9)

WRITER = """
import itertools, pathlib, resource, sys
from routeseal.base.errors import RoutesealError
from routeseal.trust.grassroots.first_seen import FirstSeen, Holder
from routeseal.wire.prefix import Family, pack

def put(n):
    store.put({pack(Family.IPV4, 10 * n + i, 32): Holder(bytes(32), n) for i in range(10)})
    print(n, flush=True)

store = FirstSeen(pathlib.Path(sys.argv[1]))
unlimited = resource.getrlimit(resource.RLIMIT_FSIZE)
if sys.argv[2:]:
    resource.setrlimit(resource.RLIMIT_FSIZE, (int(sys.argv[2]), unlimited[1]))
for n in itertools.count():
    try:
        put(n)
    except RoutesealError as error:
        assert len(store.holders.exact) == 10 * n  # what is not on disk does not count
        resource.setrlimit(resource.RLIMIT_FSIZE, unlimited)
        put(n)
        sys.exit(str(error))
"""


@pytest.fixture
def path(tmp_path):
    return tmp_path / "state" / "first-seen.db"


def held(path):
    with closing(FirstSeen(path)) as store:
        return store.holders.exact


def batches(number):
    return {pack(Family.IPV4, n, 32): Holder(bytes(32), n // 10) for n in range(10 * number)}


def sql(path, statement):
    with closing(sqlite3.connect(path)) as db, db:
        return db.execute(statement).fetchall()


def kill_a_writer(path, after):
    """Returns how many batches it said were stored."""
    with subprocess.Popen([sys.executable, "-c", WRITER, path], stdout=subprocess.PIPE) as writer:
        lines = [writer.stdout.readline() for _ in range(after)]
        writer.kill()
        return int([*lines, *writer.stdout][-1]) + 1


def test_it_keeps_every_field_under_a_schema_version(path):
    with closing(FirstSeen(path)) as store:
        store.put({V6: HOLDER})
    assert held(path) == {V6: HOLDER}
    assert sql(path, "PRAGMA user_version") + sql(path, "PRAGMA journal_mode") == [(1,), ("wal",)]


def test_it_follows_another_writer(path):
    with closing(FirstSeen(path)) as ours, closing(FirstSeen(path)) as theirs:
        ours.put({V6: HOLDER})
        assert not ours.reload()
        theirs.put({V6: None})
        assert (ours.reload(), ours.reload(), ours.holders.exact) == (True, False, {})


@pytest.mark.parametrize("after", [1, 200])
def test_kill_9_loses_no_accepted_key_and_leaves_no_half_batch(path, after):
    stored = kill_a_writer(path, after)
    assert held(path) in (batches(stored), batches(stored + 1))


def test_a_full_disk_loses_nothing_and_writing_resumes_when_there_is_room(path):
    command = [sys.executable, "-c", WRITER, path, "100000"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert done.stderr == f"{path}: disk I/O error\n"
    assert held(path) == batches(len(done.stdout.split()))


def test_the_log_of_a_store_that_was_moved_away_is_not_replayed(path):
    kill_a_writer(path, 5)
    path.rename(path.with_name("old"))
    assert held(path) == {}


def overwrite(path, at, data):
    with path.open("r+b") as file:
        file.seek(at)
        file.write(data)


DAMAGE = {
    "text": lambda path: path.write_text("prefix,key\n" * 100),
    "emptied": lambda path: path.write_bytes(b""),
    "cut short": lambda path: path.write_bytes(path.read_bytes()[:9000]),
    "a page zeroed": lambda path: overwrite(path, 3 * 4096, bytes(4096)),
    "no version": lambda path: sql(path, "PRAGMA user_version = 0"),
    "no table": lambda path: sql(path, "DROP TABLE holders"),
    "a short key": lambda path: sql(path, "UPDATE holders SET key = x'00'"),
    "a date in words": lambda path: sql(path, "UPDATE holders SET since = 'May'"),
    "bad sub-prefixes": lambda path: sql(path, "UPDATE holders SET exempt = x'18'"),
}
REFUSED = {name: (harm, "it is damaged") for name, harm in DAMAGE.items()}
REFUSED["later"] = lambda path: sql(path, "PRAGMA user_version = 2"), "a later release wrote it"


@pytest.mark.parametrize(("harm", "message"), REFUSED.values(), ids=REFUSED)
def test_a_store_that_we_cannot_use_is_reported_and_left_untouched(path, harm, message):
    FirstSeen(path, batches(50).items).close()
    harm(path)
    before = path.read_bytes()
    with pytest.raises(RoutesealError, match=f"{path}: {message}"):
        FirstSeen(path)
    assert path.read_bytes() == before


def test_nor_is_its_log_folded_into_a_damaged_store(path):
    FirstSeen(path, {V6: HOLDER}.items).close()
    sql(path, "UPDATE holders SET exempt = x'30'")
    crash = "import os, sqlite3, sys; d = sqlite3.connect(sys.argv[1], isolation_level=None);"
    crash += "d.execute('UPDATE holders SET since = 6'); os._exit(0)"
    subprocess.run([sys.executable, "-c", crash, path], check=True)
    both = path, path.with_name("first-seen.db-wal")
    before = [each.read_bytes() for each in both]
    with pytest.raises(RoutesealError, match="damaged"):
        FirstSeen(path)
    assert [each.read_bytes() for each in both] == before


def test_a_bad_seed_leaves_no_store_and_a_good_one_is_taken_once(path, tmp_path):
    seed = tmp_path / "seed.csv"
    seed.write_text("Not found\n")
    with pytest.raises(InputError, match="not an export"):
        open_store(path.parent, seed)
    assert not path.exists()
    seed.write_text(encode_sightings(batches(1)))
    with closing(open_store(path.parent, seed)) as store:
        assert store.holders.exact == batches(1)
        store.put(dict.fromkeys(batches(1)))
    with closing(open_store(path.parent, seed)) as store:
        assert store.holders.exact == {}
