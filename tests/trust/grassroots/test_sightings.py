"""The export, as we write it and as people save it."""

import pytest

from routeseal.base.errors import InputError
from routeseal.trust.grassroots.first_seen import Holder
from routeseal.trust.grassroots.sightings import encode_sightings, read_sightings
from routeseal.wire.prefix import parse_prefix

KEY, HEAD = "ab" * 32, "# routeseal first-seen 1\nprefix,key,since,exempt\n"
ROW = f"10.0.0.0/8,{KEY},1700000000,10.1.0.0/16 10.2.0.0/16\n"
EXEMPT = frozenset(map(parse_prefix, ["10.1.0.0/16", "10.2.0.0/16"]))
HELD = {parse_prefix("10.0.0.0/8"): Holder(b"\xab" * 32, 1_700_000_000, EXEMPT)}


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "keys.csv").write_text(text, encoding)
    return dict(read_sightings(tmp_path / "keys.csv"))


def test_the_format():
    assert encode_sightings(HELD) == HEAD + ROW


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        ROW,
        (HEAD + ROW).upper().replace(",", ";").replace("\n", "\r\n"),
        f"21/12/2026 keys,,,\n,,,\n{HEAD}\n{ROW},,,\n",
        HEAD + '"' + ROW.strip().replace(",", '","') + '"',
    ],
)
def test_it_reads_as_it_is_saved(tmp_path, text, encoding):
    assert read(tmp_path, text, encoding) == HELD


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "not an export"),
        ("<html>Not found</html>", "not an export"),
        (HEAD.replace("1", "2") + ROW, "a later release"),
        (ROW.replace("/8", ""), "line 1: .* is not a prefix"),
        (HEAD + ROW.replace(KEY, KEY[:16]), "line 3: .* 64 hexadecimal digits"),
        (HEAD + ROW.replace("1700000000", "1.7E+09"), "line 3: .* Unix seconds"),
        (HEAD + ROW.replace("10.2.", "11.2."), "line 3: 11.2.0.0/16 does not lie within"),
    ],
)
def test_a_mistake_is_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)
