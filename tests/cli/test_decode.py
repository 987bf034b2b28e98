import gzip
import json
import random
import shutil
import subprocess
import sys

import pytest

from tests.daemon.rig import routeseal
from tests.needs import data_file, require
from tests.schemes.conformance_rig import IPV4, Chain
from tests.wire import mrt_rig as rig
from tests.wire import secure_rig
from tests.wire.mrt_rig import attribute, basics, message, nlri, segment, update

PREFIX = nlri("203.0.113.0/24")
COMMAND = [sys.executable, "-m", "routeseal", "decode"]


@pytest.fixture
def dump(tmp_path):
    def write(*records):
        (tmp_path / "dump").write_bytes(b"".join(records))
        return tmp_path / "dump"

    return write


def ours(path, form="bgpdump"):
    code, out, _ = routeseal("decode", str(path), "--format", form)
    assert code == 0
    return out.splitlines(keepends=True)


def bgpdump(path):
    require(shutil.which("bgpdump"), "needs bgpdump")
    printed = subprocess.run(["bgpdump", "-vm", path], capture_output=True, text=True, check=True)
    return printed.stdout.splitlines(keepends=True)


@pytest.mark.parametrize(
    "name",
    [
        *("bview.20020722.2337", "bview.ipv4_unicast_add_path", "bview.ipv6_unicast_add_path"),
        *("updates.20020722.2238", "updates.20071015.1505", "updates.20160811.1600"),
        *("updates.long_withdrawal", "updates.nlri_mask_trailing_bits"),
    ],
)
def test_it_prints_what_bgpdumps_own_tests_expect(name):
    expected = gzip.decompress(data_file(f"mrt/expected/{name}.txt.gz").read_bytes()).decode()
    assert ours(data_file(f"mrt/{name}.gz")) == expected.splitlines(keepends=True)


@pytest.mark.parametrize(
    "name",
    [
        *("bird-mrtdump_bgp", "bird-mrtdump_rib", "bird6-mrtdump_bgp", "bird6-mrtdump_rib"),
        *("openbgpd_bgp", "openbgpd_rib_table-mp", "openbgpd_rib_table-v2"),
        *("quagga_bgp", "quagga_rib"),
    ],
)
def test_it_equals_bgpdump_on_the_dumps_of_routers(name):
    path = data_file(f"mrt/daemons/{name}")
    assert ours(path) == bgpdump(path)


def test_it_equals_bgpdump_on_what_the_public_dumps_lack(dump):
    records = [rig.bgp4mp(5, b"\0\6\0\1", microseconds=5, ipv6=True)]
    for subtype, width, path_id in (6, 2, None), (7, 4, None), (8, 2, 7), (10, 2, 7), (11, 4, 7):
        prefix = nlri("10.0.0.0/8", path_id)
        body = update(basics(segment(1, 2, width=width)), prefix, prefix)
        records += message(body, subtype), message(body, subtype, microseconds=42)
    inside = segment(1, 2, kind=3) + segment(3, 4, kind=4)
    for path in inside, inside + segment(5, 0) + segment(6, 7, kind=1), b"\2\5cut":
        records.append(message(update(basics(path), PREFIX)))
    named = attribute(8, bytes.fromhex("ffffff01 ffffff02 ffffff03 ffffff04"), 0xC0)
    records.append(message(update(basics() + named + attribute(4, b"\xff" * 4, 0x80), PREFIX)))
    for each in "1:0:2:0:3:0:4:5", "0:1:2:3:4:5:6:7", "1:2:3:4:5:6:7:0", "::1", "::2", "1:0:1::1":
        records.append(message(update(basics() + rig.reach(nlri(each), rig.address(each)))))
    assert ours(dump(*records)) == bgpdump(dump(*records))


@pytest.mark.parametrize("bird", ["bird", "bird6"])
def test_undeclared_add_path_gives_the_routes_that_bird_later_declared(bird):
    def routes(name):
        lines = ours(data_file(f"mrt/daemons/{name}"))
        return {line.split("|")[5] for line in lines if "|A|" in line}

    extra = {"bird": "192.168.16.0/24", "bird6": "fd02:17::/64"}[bird]
    assert routes(f"{bird}_bgp") == routes(f"{bird}-mrtdump_bgp") | {extra}


def test_openbgpds_wide_aggregator_reads_as_in_its_other_dump():
    old, new = (ours(data_file(f"mrt/daemons/openbgpd_rib_table{v}"))[0] for v in ("", "-v2"))
    assert old.split("|")[13] == new.split("|")[13] == "65000 192.168.0.15"


def test_text_and_json(dump):
    block = basics(segment(1) + segment(2, 3, kind=1)) + attribute(8, b"\0\1\0\2", 0xC0)
    body = update(block, nlri("203.0.113.0/24", 7), nlri("10.0.0.0/8", 8))
    path = dump(message(body, 9), rig.bgp4mp(0, b"\0\6\0\1"))
    start = "2008-01-10 21:20:00 UTC  192.0.2.1 AS64501  "
    assert ours(path, "text") == [
        f"{start}withdraw 10.0.0.0/8 #8\n",
        f"{start}announce 203.0.113.0/24 #7  path 1 {{2,3}}  origin igp  next-hop 192.0.2.1"
        "  communities 1:2\n",
        f"{start}state    Established -> Idle\n",
    ]
    common = {"time": rig.TIME, "peer": "192.0.2.1", "peer_asn": 64501}
    said = {"path": [1, [2, 3]], "origin": "igp", "next_hop": "192.0.2.1", "communities": ["1:2"]}
    assert list(map(json.loads, ours(path, "jsonl"))) == [
        {"type": "withdraw", **common, "prefix": "10.0.0.0/8", "path_id": 8},
        {"type": "announce", **common, "prefix": "203.0.113.0/24", "path_id": 7, **said},
        {"type": "state", **common, "old_state": "Established", "new_state": "Idle"},
    ]


def test_bgpsec_is_shown_with_the_path_that_it_stands_for(dump):
    signatures = [secure_rig.signature(bytes([n]) * 20, b"sig") for n in (1, 2)]
    value = secure_rig.sized(secure_rig.segment(64501, 2), secure_rig.segment(64502))
    block = attribute(33, value + secure_rig.block(*signatures), 0x80)
    path = dump(message(update(block + rig.reach(nlri("2001:db8::/32")))))
    (route,) = map(json.loads, ours(path, "jsonl"))
    assert route["path"] == [64501, 64501, 64502]
    signature = {"suite": 1, "ski": "02" * 20, "hex": b"sig".hex()}
    origin = {"asn": 64502, "pcount": 1, "flags": 0, "signatures": [signature]}
    assert route["bgpsec"]["segments"][1] == origin
    assert "      segment: asn 64501, pcount 2, flags 0\n" in ours(path, "text")


@pytest.mark.parametrize(
    ("scheme", "claim"),
    [
        ("psbgp", "hop: asn 1, expires "),
        ("sbgp-keychain", "hop: asn 3, expires "),
        ("tbgp", "kind transit, signer 3, recipient 4"),
        ("grassroots", "origin 1, expires "),
        ("spv", "signatures 3"),
    ],
)
def test_a_real_envelope_is_shown(scheme, claim, dump, tmp_path):
    envelope = Chain(tmp_path, scheme).route().attributes.envelope
    path = dump(message(update(basics() + attribute(255, envelope, 0xC0), nlri(IPV4))))
    text = "".join(ours(path, "text"))
    assert f"section: name {scheme}," in text
    assert f"prefixes {IPV4}" in text
    assert claim in text


def test_a_broken_section_does_not_hide_the_others(dump):
    sections = b"\0\0\5" + b"\3\0\2ab" + b"".join(bytes([n, 0, 1, 0]) for n in range(1, 11))
    path = dump(message(update(basics() + attribute(255, b"\1" + sections, 0xC0), PREFIX)))
    objects, *broken, unknown = json.loads(ours(path, "jsonl")[0])["envelope"]["sections"]
    assert objects["objects"] == [{"name": "PAL chunk", "type": 3, "bytes": 2}]
    assert ["malformed" in each for each in broken] == [True] * 9
    assert unknown == {"name": "unknown", "type": 10, "bytes": 1, "hex": "00"}


def test_a_cut_file_gives_its_whole_records_and_exit_4(dump):
    one = rig.announcement()
    packed = gzip.compress(one * 3, compresslevel=0)[:-20]
    code, out, err = routeseal("decode", str(dump(packed)))
    assert (code, out.count("\n")) == (4, 2)
    assert f"dump: at byte {2 * len(one)}: the compressed data is cut short" in err


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (b"\xd4\xc3\xb2\xa1\2\0\4\0" + bytes(16), "pcap"),
        (b"PK\3\4\x14" + bytes(30), "zip archive"),
        (b"dump".ljust(257, b"\0") + b"ustar", "tar archive"),
        (gzip.compress(gzip.compress(b"x")), "packed twice"),
        (b'{\n "metadata": {},\n "roas": []}', "validator's export"),
        (b"ASN,IP Prefix,Max Length,Trust Anchor\nAS1,10.0.0.0/8,8,x\n", "validator's export"),
        (b"# a comment\n" * 500 + b"1|2|-1\n", "AS topology"),
        (b"<!DOCTYPE html><title>404</title>", "HTML"),
        (b"10.0.0.0/8 64500\n", "not MRT but text"),
        (bytes(100), "neither MRT nor text"),
    ],
)
def test_another_kind_of_file_is_refused_by_name(content, name, dump):
    code, out, err = routeseal("decode", str(dump(content)))
    assert (code, out, err.count("\n")) == (2, "", 1)
    assert name in err.partition("dump: ")[2]


@pytest.mark.parametrize("name", ["quagga_bgp", "quagga_rib", "openbgpd_rib_table", "bird6_bgp"])
def test_stray_bytes_never_break_the_output(name, dump):
    whole, chance = data_file(f"mrt/daemons/{name}").read_bytes(), random.Random(1)
    for _ in range(12):
        data = bytearray(whole)
        for at in chance.sample(range(200, len(data)), 12):
            data[at] = chance.choice([0, 1, 2, 14, 33, 255, chance.randrange(256)])
        for form in "text", "bgpdump", "jsonl":
            code, out, _ = routeseal("decode", str(dump(data)), "--format", form)
            assert code in (0, 4)
        assert all(json.loads(line)["type"] for line in out.splitlines())


def test_standard_input_needs_no_numpy():
    command = [sys.executable, "-X", "importtime", *COMMAND[1:], "-"]
    done = subprocess.run(command, input=gzip.compress(rig.announcement()), capture_output=True)
    assert (done.returncode, done.stdout.count(b"203.0.113.0/24")) == (0, 1)
    assert b"numpy" not in done.stderr


def test_a_closed_pipe_ends_it_quietly(dump):
    command = [*COMMAND, dump(rig.announcement() * 20_000)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.readline()
        process.stdout.close()
        assert process.stderr.read() == b""


def test_a_folder_of_other_things_says_that_nothing_was_read(tmp_path):
    (tmp_path / "notes.txt").write_text("hello\n")
    code, _, err = routeseal("decode", str(tmp_path))
    assert (code, "there is no file to read; " in err, "notes.txt" in err) == (2, True, True)
