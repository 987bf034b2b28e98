import pytest

from routeseal.wire.reader import MalformedError, Reader, counted


def test_fields_are_read_in_order():
    reader = Reader(b"\x01\x02" + counted(b"abc", 2) + b"rest")
    assert (reader.number(2), reader.counted(2), reader.rest()) == (0x0102, b"abc", b"rest")
    assert not reader


def test_a_field_cannot_run_past_the_end():
    with pytest.raises(MalformedError, match="2 bytes past the end"):
        Reader(b"\x03a").counted(1)


def test_nothing_may_be_left_over():
    with pytest.raises(MalformedError, match="3 bytes are left over"):
        Reader(b"abc").finish()
