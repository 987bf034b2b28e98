import random
import zlib

import pytest

from routeseal.audit.history import History
from routeseal.base.errors import InputError
from tests.audit.history.rig import (
    COVER,
    DAY,
    HOUR,
    LIAR,
    OWNER,
    PART,
    faults,
    listed,
    said,
    times,
    withdrawn,
)

NESTED = b"\x81\xa1x" + b"\x91" * 100_000  # lists in lists, under a key that is skipped
PREFIXES = "10.0.0.0/8", COVER, PART, "10.1.3.0/24", "2001:db8::/32", "2001:db8::1/128"


def random_history(seed, pauses=(0, 0, 1, 60, HOUR, DAY, 4 * DAY)):
    chance, time, rows = random.Random(seed), 0, []
    for _ in range(60):
        time += chance.choice(pauses)
        prefix, peer = chance.choice(PREFIXES), chance.randint(1, 2)
        path = chance.choices(range(1, 7), k=2)
        gone = withdrawn(time, prefix, peer)
        rows.append(chance.choice([said(time, prefix, *path, peer=peer), gone]))
    return [listed(0, COVER, 1), listed(0, PART, 2), *rows]


@pytest.mark.parametrize("small", [0, 10_000])
@pytest.mark.parametrize("seed", range(15))
def test_runs_and_batches_of_any_size_equal_one_run(tmp_path, monkeypatch, seed, small):
    monkeypatch.setattr("routeseal.audit.history.latecomers.SMALL", small)
    rows, size, found = random_history(seed), seed + 1, []
    for start in range(0, len(rows), size):
        history = History(tmp_path / "state")
        found += faults(*rows[start : start + size], history=history)
        history.save()
    assert found == faults(*rows) != []


@pytest.mark.parametrize("seed", range(15))
def test_a_file_read_twice_changes_nothing_that_follows(seed):
    rows, once, twice = random_history(seed), History(), History()
    for history in once, twice, twice:
        faults(*rows[:30], history=history)
    assert faults(*rows[30:], history=twice) == faults(*rows[30:], history=once)


def test_an_old_file_gives_its_alerts_again():
    history, first_day = History(), (said(0, COVER, OWNER), said(9, PART, LIAR))
    assert times(*first_day, said(2 * DAY, PART, LIAR), history=history) == [9]
    assert times(*first_day, history=history) == [9]


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda data: data.replace(b"history 1", b"history 2"), "a later release"),
        (lambda data: data[:-1], "damaged"),
        (lambda data: data[:40] + bytes([data[40] ^ 1]) + data[41:], "damaged"),
        (lambda data: data[: data.index(b"\n") + 1] + zlib.compress(NESTED), "damaged"),
        (lambda _: b"prefix,origin\n", "not a history's state"),
    ],
)
def test_a_bad_state_is_refused_by_name(tmp_path, spoil, message):
    path = tmp_path / "state"
    History(path).save()
    path.write_bytes(spoil(path.read_bytes()))
    with pytest.raises(InputError, match=f"{path}: .*{message}"):
        History(path)
