import bz2
import gzip
import lzma
import os
import stat

import pytest

from routeseal.base import files
from routeseal.base.errors import InputError, RoutesealError

PACKERS = [gzip.compress, bz2.compress, lzma.compress]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "file"


@pytest.mark.parametrize("pack", [bytes, *PACKERS])
def test_compression_is_told_by_content(path, pack):
    path.write_bytes(pack(b"content"))
    assert files.read(path) == b"content"


@pytest.mark.parametrize("pack", PACKERS)
def test_a_packed_file_that_is_cut_short_is_refused(path, pack):
    path.write_bytes(pack(b"content")[:-6])
    with pytest.raises(InputError, match="file: the compressed data is damaged"):
        files.read(path)


@pytest.mark.parametrize("pack", PACKERS)
def test_every_member_is_read_and_a_damaged_later_one_is_not_taken_for_the_end(path, pack):
    first, second = pack(b"one "), pack(b"two")
    path.write_bytes(first + second)
    assert files.read(path) == b"one two"
    path.write_bytes(first + b"?" + second[1:])
    with pytest.raises(InputError, match="file: the compressed data is damaged"):
        files.read(path)


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_the_limit_holds_for_the_unpacked_size(path, pack):
    path.write_bytes(pack(bytes(files.MEGABYTE)))
    assert len(files.read(path, files.MEGABYTE)) == files.MEGABYTE
    path.write_bytes(pack(bytes(files.MEGABYTE + 1)))
    with pytest.raises(InputError, match="file: larger than the limit of 1 MB"):
        files.read(path, files.MEGABYTE)


def test_a_missing_file_is_named(path):
    with pytest.raises(InputError, match="file: cannot read it: No such file"):
        files.read(path)


def test_writing_makes_the_folder_and_leaves_nothing_else(path):
    files.write(path / "inner", "old")
    files.write(path / "inner", b"new")
    assert {each.name: each.read_text() for each in path.iterdir()} == {"inner": "new"}


def test_a_secret_is_for_its_owner_alone_even_over_an_open_file(path):
    path.touch(0o644)
    files.write(path, b"key", secret=True)
    assert stat.S_IMODE(path.stat().st_mode) == 0o600


def test_a_failed_write_leaves_no_draft(path):
    path.mkdir()
    with pytest.raises(RoutesealError, match="file: cannot write it"):
        files.write(path, "text")
    assert list(path.parent.iterdir()) == [path]


def test_only_a_regular_file_is_replaced(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with pytest.raises(RoutesealError, match="not a regular file"):
        files.write(pipe, b"new")
    assert pipe.is_fifo()


def test_the_file_is_synced_before_it_is_named_and_its_folders_after(path, monkeypatch):
    target, synced = path / "inner", []
    monkeypatch.setattr(os, "fsync", lambda d: synced.append((os.fstat(d).st_ino, target.exists())))
    files.write(target, "text")
    outer, folder, file = (each.stat().st_ino for each in (path.parent, path, target))
    assert synced == [(outer, False), (file, False), (folder, True)]


def test_a_live_writers_draft_is_not_swept(path, monkeypatch):
    def write_meanwhile(_descriptor):
        monkeypatch.undo()
        files.write(path.with_name("other"), "second")

    monkeypatch.setattr(os, "fsync", write_meanwhile)
    files.write(path, "first")
    assert sorted(each.read_text() for each in path.parent.iterdir()) == ["first", "second"]


def test_a_name_may_be_as_long_as_the_system_allows(tmp_path):
    files.write(path := tmp_path / ("n" * 255), "text")
    assert path.read_text() == "text"


def test_a_failure_takes_back_only_what_is_new(path):
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt), files.all_or_none(path, new := path.parent / "a/b/new"):
        files.write(new, "new")
        raise KeyboardInterrupt
    assert list(path.parent.iterdir()) == [path]
