import gzip

import pytest

from routeseal.audit.batch import Action, Vantage
from routeseal.audit.sources import Reading
from routeseal.base.errors import InputError
from tests.wire import mrt_rig as rig
from tests.wire.mrt_rig import TIME, announcement, basics, message, nlri, segment, update

ONE = announcement()


def read(folder, data):
    (folder / "dump").write_bytes(data)
    reading = Reading([folder / "dump"])
    return reading, list(reading)


def column(batches, name):
    return [value for batch in batches for value in batch.rows[name].tolist()]


def test_a_record_of_unknown_type_is_skipped_and_counted(tmp_path):
    reading, batches = read(tmp_path, rig.record(999, 1, b"new") + ONE + rig.record(16, 99, b""))
    assert (column(batches, "origin"), reading.skipped, reading.damaged) == ([64502], 2, False)


@pytest.mark.parametrize(
    ("rest", "cause"),
    [
        (ONE[:5], "the last record is cut short"),
        (ONE[:-1], "the last record is cut short"),
        (bytes(50) + ONE, "zeros stand where a record should start"),
        (ONE[:8] + b"\xff" * 4 + ONE, "a record claims 4,294,967,295 bytes, over 16 MB"),
    ],
)
def test_damage_spares_every_record_before_it(rest, cause, tmp_path):
    reading, batches = read(tmp_path, ONE * 2000 + rest)
    assert (len(column(batches, "time")), reading.damaged) == (2000, True)
    (warning,) = reading.warnings
    assert f"dump: at byte {2000 * len(ONE)}: {cause}" in warning


def test_reading_goes_on_behind_bad_records_and_few_are_named(tmp_path):
    reading, batches = read(tmp_path, rig.record(16, 4, b"short") * 100 + ONE)
    assert (column(batches, "origin"), reading.damaged) == ([64502], True)
    assert len(reading.warnings) == 6
    assert reading.warnings[-1].endswith("and 95 more damaged records")


def test_a_record_may_be_larger_than_the_window(tmp_path):
    entries = [rig.rib_entry(0, basics())] * 10_000
    reading, batches = read(tmp_path, rig.peer_index() + rig.rib(2, nlri("10.0.0.0/8"), *entries))
    assert (column(batches, "action"), reading.damaged) == ([Action.IN_TABLE] * 10_000, False)


def test_half_a_line_of_cut_text_is_not_a_route(tmp_path):
    packed = gzip.compress(b"10.0.0.0/8 64501\n11.0.0.0/8 64502\n", compresslevel=0)
    reading, batches = read(tmp_path, packed[:-11])
    assert (column(batches, "origin"), reading.damaged) == ([64501], True)


def test_rows_say_what_happened_and_on_which_session(tmp_path):
    prefix = nlri("10.0.0.0/8")
    data = message(update(basics(segment(7, kind=3) + segment(0, 5)), prefix))
    data += message(update(basics(segment(1) + segment()), prefix))
    data += rig.bgp4mp(0, b"\0\5\0\6") + rig.bgp4mp(0, b"\0\6\0\1") + announcement(subtype=7)
    _, (batch,) = read(tmp_path, data)
    actions = [Action.ANNOUNCED, Action.WITHDRAWN, Action.PEER_DOWN, Action.ANNOUNCED]
    assert (column([batch], "action"), batch.path(0)) == (actions, (0, 5))
    assert batch.peers == [Vantage("192.0.2.1", 64501, 64500), Vantage("192.0.2.2", 64500, 64501)]


def test_a_folder_is_read_in_the_order_of_time(tmp_path):
    table = rig.peer_index() + rig.rib(2, nlri("10.0.0.0/8"), rig.rib_entry(0, basics()), time=2)
    for name, data in {
        "updates.20080110.0000": announcement(time=1),
        "z/rib.20080110.0200": table,
        "updates.20080110.0200": announcement(time=3),
        "b": announcement(time=TIME),
        "a": announcement(time=TIME + 1),
        ".hidden": announcement(time=9),
        "README": b"Fetched last week.\n",
        "index.zip": b"PK\3\4",
    }.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_bytes(data)
    reading = Reading([tmp_path])
    assert column(reading, "time") == [1, 2, 3, TIME, TIME + 1]
    assert (reading.files, reading.damaged, len(reading.warnings)) == (5, False, 2)


def test_a_missing_file_is_refused_before_any_is_read(tmp_path):
    with pytest.raises(InputError, match="gone: cannot read it: No such file"):
        Reading([__file__, tmp_path / "gone"])


def test_a_folder_without_routes_is_refused(tmp_path):
    with pytest.raises(InputError, match="holds no files"):
        Reading([tmp_path])
    (tmp_path / "a").write_bytes(b"PK\3\4")
    with pytest.raises(InputError, match="zip archive"):
        list(Reading([tmp_path]))
