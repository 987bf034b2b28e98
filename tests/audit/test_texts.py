import gzip
import subprocess
from itertools import chain, repeat
from shutil import which

import pytest
from hypothesis import given
from hypothesis import strategies as st

from routeseal.audit import texts
from routeseal.audit.batch import NO_PATH, Action, prefixes_of
from routeseal.audit.sources import Reading
from routeseal.base.errors import InputError
from routeseal.wire.prefix import format_prefix
from tests.needs import data_file, require

V4, V6 = "203.0.113.0/24", "2001:db8::/32"
ORIGINS = [(V4, 64500, None), (V6, 64501, None)]
PATHS = [(V4, 64500, (64502, 64500)), (V6, 0, (64502, (64501, 64503)))]


def flat(batches):
    return [
        (
            format_prefix(prefix),
            int(row["origin"]),
            None if row["path"] == NO_PATH else batch.path(row["path"]),
            int(row["time"]),
            batch.peers[row["peer"]][:2],
            Action(row["action"]),
            int(row["path_id"]),
        )
        for batch in batches
        for prefix, row in zip(prefixes_of(batch.rows), batch.rows, strict=True)
    ]


def read(text, columns=3):
    warnings, data = [], text.encode() if isinstance(text, str) else text
    chunks = (data[at : at + 7] for at in range(0, len(data), 7))
    return [row[:columns] for row in flat(texts.batches(chunks, "f", warnings.append))], warnings


@pytest.mark.parametrize(
    "text",
    [
        f"{V4} 64500\n{V6} 64501",
        f"AS64500,{V4}\nas 64501;{V6}\n",
        f"Routes for {V4}, 2026\n\n# ours\n  {V4}\tAS64500 # web\n,,\n{V6} | 64501 | 2026-01-31\n",
        f"```text\n{V4} AS64500 Example Net 2\n{V6} -> AS64501\n```",
        f'"{V4}","64500","Example, Inc."\n"{V6}","64501",""\n',
        f"Prefix and origin list\n{V4} 64500\n{V6} 64501\n",
        f"# prefix,origin\n{V4} 64500\n{V6} 64501\n",
        f"# count,prefix,asn\n7,{V4},64500\n8,{V6},64501\n",
        f"prefix,origin\n{V4},64500\nprefix,origin\n{V6},64501,,\n",
        f"sep=;\nOur routes;;\n;;\nSeen;Origin AS;CIDR\n3; AS64500 ;{V4}\n4;64501;{V6.upper()}\n",
        f"Origin AS   IP Prefix\nAS 64500   {V4}\n64501   {V6}\n",
        f"| Network | ASN |\n|---|---|\n| {V4} | 64500 |\n| {V6} | 64501 |\n",
        f"peer_as,origin,asn,prefix\n1,IGP,64500,{V4}\n1,IGP,64501,{V6}\n",
        f'note,prefix,asn\n"one\n\n""two"", three",{V4},64500\n5" disk,{V6},64501\n',
        "203.0.113.0\t24\t64500\n2001:db8::\t32\t64501\n",
        "203.0.113.0,24,64500\n2001:db8:: 32 AS64501\n",
        "prefix\tlength\tasn\n203.0.113.0\t24\t64500\n2001:db8::\t32\t64501\n",
        f"203.0.113.0/255.255.255.0 64500\n{V6} 0.64501\n",
    ],
)
def test_origins_read_alike_however_they_are_typed(text):
    assert read(text) == (ORIGINS, [])


@pytest.mark.parametrize(
    "text",
    [
        f"{V4} 64502 64500\n{V6} AS64502 {{64501,64503}}\n",
        f"{V4},64502 64500 i\n{V6},64502 {{64501, 64503}}\n",
        f"AS Path;Prefix\n64502 64500;{V4}\n64502 {{64501 64503}};{V6}\n",
        f"prefix,as_path\n{V4},64502,64500\n{V6},64502 {{64501,64503}}\n",
        f'prefix,path,origin\n{V4},"[64502, 64500]",64500\n{V6},"64502 {{64501,64503}}",IGP\n',
        f"AS path  prefix\n64502 64500 {V4}\n64502 {{64501,64503}} {V6}\n",
    ],
)
def test_paths_read_alike_however_they_are_typed(text):
    assert read(text) == (PATHS, [])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("end", ["\r\n", "\r"])
def test_any_encoding_and_line_ending(encoding, end):
    text = end.join(["Réseaux", "prefix;asn", f"{V4};64500", "x", f"{V6};64501", ""])
    rows, [warning] = read(text.encode(encoding))
    assert rows == ORIGINS
    assert warning.startswith("f: line 4: ")


def test_pfx2as_has_a_route_for_each_origin_and_none_behind_a_set():
    rows, _ = read("203.0.113.0\t24\t1_2,3_4\n2001:db8::\t32\t5,6\n", 2)
    assert rows == [(V4, 1), (V4, 0), (V4, 4), (V6, 0)]


def test_a_table_may_say_when_and_from_whom():
    text = f"time,peer_ip,peer_asn,prefix,asn\n2008-02-24 18:47:57,2001:DB8::1,AS7,{V4},9\n"
    assert read(text, 5) == ([(V4, 9, None, 1203878877, ("2001:db8::1", 7))], [])


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        ("203.0.113.1/24 1", "did you mean 203.0.113.0/24"),
        ("203.0.113.0/33 1", "not a prefix"),
        ("203.0.113.0\t129\t1", "not a prefix"),
        ("203.0.113.0 64500", "no prefix"),
        (V4, "neither an origin nor a path"),
        (f"{V4} 4294967296", "not an AS number"),
        (f"{V4} 0", "not an AS number"),
        (f"{V4} 64501 6450O", "not an AS number"),
        (f"{V4} 64500.0", "may be AS64500 or AS4227072000"),
        (f'{V4},"64,500"', "several ways"),
        (f"{V4},24,64500", "add a header"),
        (f"{V4} 1 {{}}", "AS_SET"),
        (f"{V4} {'1 ' * 5000}", "longer than"),
    ],
    ids=lambda value: value[:30],
)
def test_a_bad_line_is_named_and_costs_no_other(bad, cause):
    good = [f"{V4} 64500", f"{V6} 64501"]
    for at in range(3):
        rows, [warning] = read("\n".join([*good[:at], bad, *good[at:]]))
        assert rows == ORIGINS
        assert warning.startswith(f"f: line {at + 1}: ") and cause in warning


def test_an_origin_must_agree_with_the_path():
    _, warnings = read(f"prefix,origin,path\n{V4},1,\n{V4},1,1 2\n")
    assert warnings == ["f: line 3: its path ends in AS2, not in 1"]


def test_a_quote_left_open_swallows_nothing():
    assert read(f'prefix,asn,note\n{V4},64500,"oops\n{V6},64501,"fine"\n') == (ORIGINS, [])


def test_many_bad_lines_are_counted():
    _, warnings = read(f"{V4} 1\n" + "x\n" * 25)
    assert warnings[10:] == ["f: 15 more lines could not be read"]


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("# source\n1|2|-1\n2|3|0|bgp\n", "an AS topology"),
        (f'{{\n "roas": [\n  {{"asn": 1, "prefix": "{V4}"}}]}}', "a validator's export"),
        (f"ASN,IP Prefix,Max Length,Trust Anchor\nAS1,{V4},24,ripe\n", "a validator's export"),
        (f'[\n["{V4}", 1]\n]', "JSON"),
        ("<!DOCTYPE html>\n<p>Not found", "HTML"),
        (f"In 2008, AS17557 announced {V4} for 2 hours.\n", "text with no routes"),
        ("TIME: 02/24/08 18:47:57\nTYPE: BGP4MP/MESSAGE/Update\n", "run it with -m"),
        ("\n# nothing\n", "empty"),
        (f"prefix,asn\n{V4},x\n", "line 2: "),
        (f"{V4}\n{V6}\n", "line 1: it has neither"),
    ],
)
def test_another_kind_is_refused_by_name(text, name):
    with pytest.raises(InputError, match=f"^f: .*{name}"):
        read(text)


@pytest.mark.parametrize(
    ("start", "again"),
    [(b"", bytes(4096)), (b'{"roas": [', b"1," * 999), (b"prefix,asn\n", b"x\n"), (b"", b"x\n")],
)
def test_an_endless_stream_of_something_else_is_refused(start, again):
    with pytest.raises(InputError):
        list(texts.batches(chain([start], repeat(again)), "f", print))


def test_an_endless_list_is_streamed():
    batches = texts.batches(repeat(f"{V4} 1\n".encode() * 99), "f", print)
    assert set(next(batches).rows["origin"]) == {1}


def test_a_cut_archive_gives_its_whole_lines_only(tmp_path):
    packed = gzip.compress(f"{V4} 64500\n{V6} 64501\n{V4} 64502\n".encode(), compresslevel=0)
    (tmp_path / "cut").write_bytes(packed[:-11])
    reading = Reading([tmp_path / "cut"])
    assert [row[:3] for row in flat(reading)] == ORIGINS
    assert reading.damaged


def test_each_kind_of_bgpdump_line():
    rest, peer = "IGP|192.0.2.1|0|0||NAG||", ("192.0.2.1", 7)
    rows, warnings = read(
        f"BGP4MP_ET|10.999999|A|192.0.2.1|7|{V4}|(65001 65002) 7 8|{rest}\n"
        f"TABLE_DUMP2_AP|11|B|192.0.2.1|7|{V6}|36||{rest}\n"
        f"BGP4MP_AP|12|W|192.0.2.1|7|{V6}|36\n"
        "BGP4MP|13|STATE|192.0.2.1|7|6|1  \n"
        "BGP4MP|14|STATE|192.0.2.1|7|1|2\n"
        f"BGP4MP|15|A|192.0.2.1|7|203.0.113.9/24|7 0 8|{rest}\n"
        f"BGP4MP|16|A|192.0.2.1|7|{V4}|7 645",
        7,
    )
    assert rows == [
        (V4, 8, (7, 8), 10, peer, Action.ANNOUNCED, 0),
        (V6, 7, (), 11, peer, Action.IN_TABLE, 36),
        (V6, 0, None, 12, peer, Action.WITHDRAWN, 36),
        ("0.0.0.0/0", 0, None, 13, peer, Action.PEER_DOWN, 0),
        (V4, 0, None, 15, peer, Action.WITHDRAWN, 0),
    ]
    assert warnings == ["f: line 7: it is cut short"]


@pytest.mark.parametrize(
    "name",
    [
        "updates.20020722.2238.gz",
        "updates.20071015.1505.gz",
        "bview.ipv6_unicast_add_path.gz",
        "daemons/bird-mrtdump_bgp",
        "daemons/quagga_bgp",
        "daemons/quagga_rib",
    ],
)
def test_what_bgpdump_prints_reads_as_the_dump_does(name):
    require(which("bgpdump"), "needs bgpdump")
    dump = data_file(f"mrt/{name}")
    printed = subprocess.run(["bgpdump", "-m", dump], capture_output=True, check=True).stdout
    assert read(printed, 7) == (flat(Reading([dump])), [])


PIECES = [V4, V6, "203.0.113.0", "prefix", "asn", "path", "time", "BGP4MP_AP|1|A|::|1|", "24"]


@given(st.lists(st.sampled_from([*PIECES, *'\n\n\t ,;|"{}[]_#/.-0²\0'])).map("".join))
def test_nothing_but_a_clear_error(text):
    for start in ("", f"{V4} 1\n", "prefix,asn,path\n", "BGP4MP|1|STATE|::|1|1|2\n"):
        try:
            _, warnings = read(start + text)
        except InputError as error:
            warnings = [str(error)]
        assert all(each.startswith("f: ") for each in warnings)


def test_a_line_too_long_to_hold_is_dropped_as_it_comes():
    warnings, chunks = [], [f"{V4} 64500\n".encode(), *[b"x" * 99999] * 9, b"\ny\n"]
    found = flat(texts.batches([*chunks, f"{V6} 64501".encode()], "f", warnings.append))
    assert [row[:3] for row in found] == ORIGINS
    assert [each[:10] for each in warnings] == ["f: line 2:", "f: line 3:"]
