import codecs

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from routeseal.base import text


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("mark", "encoding"),
    [
        (b"", "utf-8"),
        (codecs.BOM_UTF8, "utf-8"),
        (codecs.BOM_UTF16_LE, "utf-16-le"),
        (codecs.BOM_UTF16_BE, "utf-16-be"),
        (b"", "utf-16-le"),
        (b"", "utf-16-be"),
        (codecs.BOM_UTF32_LE, "utf-32-le"),
        (codecs.BOM_UTF32_BE, "utf-32-be"),
        (b"", "cp1252"),
    ],
)
def test_text_reads_alike_however_it_was_saved(mark, encoding, newline):
    saved = mark + f"asn = 1{newline}# Zürich{newline}".encode(encoding)
    assert text.decode(saved) == "asn = 1\n# Zürich\n"


@settings(deadline=None)
@given(st.binary())
def test_any_bytes_become_text_that_is_safe_to_show(data):
    assert text.printable(text.decode(data)).isprintable()


def test_control_characters_are_spelt_out():
    assert text.printable("Zürich\x1b[2J\n") == r"Zürich\x1b[2J\n"


@pytest.mark.parametrize(
    ("seconds", "shown"),
    [
        (86400 + 3661, "1970-01-02 01:01:01 UTC"),
        (-1, "1970-01-01 00:00:00 UTC"),
        (float("inf"), "9999-12-31 23:59:59 UTC"),
    ],
)
def test_utc(seconds, shown):
    assert text.utc(seconds) == shown


def test_count():
    assert text.count(1, "route") == "1 route"
    assert text.count(0, "route") == "0 routes"
    assert text.count(1000, "prefix", "prefixes") == "1,000 prefixes"


def test_stray_bytes_are_read_as_windows_1252_up_to_a_streams_very_end():
    data, expected = "é".encode() + b"\x80\x81\xe2\x82!\xe9", "é€\ufffdâ\u201a!é"
    assert text.decode(data) == expected
    assert list(text.lines((bytes([each]) for each in data), 99)) == [expected]
