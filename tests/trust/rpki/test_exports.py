import bz2
import gzip
import json
import lzma
from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

from routeseal.base.errors import InputError
from routeseal.trust.rpki.exports import read_export
from routeseal.trust.rpki.fields import vrp_of
from routeseal.trust.rpki.payloads import NEVER, Aspa, RouterKey
from tests.needs import data_file
from tests.trust.rpki.samples import aspa, export_text, lasting, roa, vrp

P, P6 = "192.0.2.0/24", "2001:db8::/32"
BOTH = lasting(vrp(P, 123), vrp(P6, 4200000000, 48)).expiries
CSV = f"ASN,IP Prefix,Max Length,Trust Anchor\nAS123,{P},24,a\nAS4200000000,{P6},48,b\n"
JSON = export_text(roa(P, "AS123"), roa(P6, 4200000000, maxLength=48))


@pytest.fixture
def read(tmp_path):
    def read(content):
        (tmp_path / "export").write_bytes(content.encode() if isinstance(content, str) else content)
        return read_export(tmp_path / "export")

    return read


@pytest.mark.parametrize(
    ("name", "vrps", "aspas", "keys", "built"),
    [
        ("dialects/gortr-test.json", 2, 0, 0, 1577865600),
        ("dialects/routinator-100.csv", 1, 0, 0, None),
        ("dialects/routinator-100.csvcompat", 1, 0, 0, None),
        ("dialects/routinator-100.csvext", 1, 0, 0, None),
        ("dialects/routinator-111.json", 1, 1, 1, 0),
        ("dialects/routinator-111.jsonext", 1, 1, 1, 0),
        ("dialects/rtrtr-octorpki-style.json", 2, 0, 0, 1606315808),
        ("dialects/rtrtr-rpki-client.json", 2, 0, 1, 1637240213),
        ("dialects/stayrtr-small.json", 2, 0, 0, 1627412162),
        ("dialects/stayrtr-test.json", 19, 2, 3, 1690484162),
    ],
)
def test_each_validators_sample(name, vrps, aspas, keys, built):
    found = read_export(data_file(f"rpki/{name}"))
    assert Counter(map(type, found.expiries)) == Counter({int: vrps, Aspa: aspas, RouterKey: keys})
    assert found.built == built


def test_a_real_csv_gives_each_of_its_rows():
    path = data_file("rpki/routinator-20190304-vrps.csv")
    rows = {tuple(line.split(",")[:3]) for line in path.read_text().splitlines()[1:]}
    found = read_export(path).expiries
    assert len(found) == len(rows)
    for asn, prefix, longest in sorted(rows)[::50]:
        assert vrp(prefix, int(asn.removeprefix("AS")), int(longest)) in found


def test_a_real_export_with_aspas_by_family():
    found = read_export(data_file("rpki/rpki-client-20230504-prepdev.json.gz")).expiries
    assert len({each.customer for each in found if isinstance(each, Aspa)}) == 6647


@pytest.mark.parametrize("text", [CSV, JSON], ids=["csv", "json"])
@pytest.mark.parametrize("pack", [bytes, gzip.compress, bz2.compress, lzma.compress])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_format_packing_and_encoding_are_told_by_content(read, text, pack, encoding):
    assert read(pack(text.encode(encoding))).expiries == BOTH


@pytest.mark.parametrize(
    "text",
    [
        CSV.replace("\n", "\r\n"),
        CSV.replace(",", ";"),
        CSV.replace(",", "\t"),
        CSV.replace(",", " , ").lower(),
        CSV.replace("\n", "\n,,,\n\n"),
        CSV.replace(",24,", ",,"),
        CSV.replace(",24,", ",24.0,"),
        CSV.rstrip(),
        CSV.partition("\n")[2],
        "Our VRPs\n\n" + CSV,
        f"Max Length,Prefix,AS\n24,{P},123\n48,{P6},4200000000\n",
    ],
)
def test_csv_as_people_save_it(read, text):
    assert read(text).expiries == BOTH


@pytest.mark.parametrize("asn", [123, "123", "AS123", "as123"])
def test_an_as_in_any_spelling_and_no_max_length(read, asn):
    assert read(export_text(roa(P, asn))).expiries == {vrp(P, 123, 24): NEVER}


@pytest.mark.parametrize(
    "members",
    [
        {"aspas": [{"customer": "AS1", "providers": ["AS2", "AS3"]}]},
        {"aspas": [{"customer_asid": 1, "providers": [2, 3]}]},
        {"aspas": [{"customer_asid": 1, "provider_set": [{"asid": 2}, {"asid": 3}]}]},
        {"provider_authorizations": {"ipv4": [{"customer_asid": 1, "providers": [2, 3]}]}},
    ],
)
def test_an_aspa_in_any_spelling(read, members):
    assert list(read(json.dumps(members)).expiries) == [aspa(1, 2, 3)]


@pytest.mark.parametrize(
    "text",
    [
        export_text(bgpsec_keys=[{"asn": 1, "ski": "AB:" * 19 + "AB", "pubkey": "+/8="}]),
        export_text(routerKeys=[{"asn": "AS1", "SKI": "ab" * 20, "routerPublicKey": "-_8"}]),
        f"ASN,Subject Key Identifier,Subject Public Key Info\nAS1,{'ab' * 20},+/8=\n",
    ],
)
def test_a_router_key_in_any_spelling(read, text):
    assert list(read(text).expiries) == [RouterKey(1, b"\xab" * 20, b"\xfb\xff")]


@pytest.mark.parametrize(
    "text",
    [
        export_text(roa(P, 1, expires=86400), roa(P, 1, expires=60)),
        export_text(roa(P, 1, source=[{"chainValidity": {"notAfter": "1970-01-02T00:00:00Z"}}])),
        f"ASN,IP Prefix,Max Length,Trust Anchor,Expires\nAS1,{P},24,a,86400\n",
        f"URI,ASN,IP Prefix,Max Length,Not Before,Not After\nx,AS1,{P},24,x,1970-01-02 00:00:00\n",
    ],
)
def test_an_entry_lasts_as_long_as_its_last_object(read, text):
    assert read(text).expiries == {vrp(P, 1): 86400}


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ("", "it is empty"),
        (JSON[:-9], "cut short"),
        (CSV[:-6], "cut short"),
        (gzip.compress(CSV.encode(), mtime=0)[:-9], "compressed data is damaged"),
        ("<html>", "not a validator's export"),
        ("{}", "not a validator's export"),
        ('{"slurmVersion": 1}', "a SLURM file"),
        ('{"roas": [\n,]}', "line 2: not valid JSON"),
        (export_text(roa(P, 1), {"asn": 1}), 'roas #2: object missing required field "prefix"'),
        (export_text(roa("192.0.2.1/24", 1)), "roas #1: .* host bits"),
        (export_text(roa(P, 1, maxLength=23)), "from 24 to 32"),
        (export_text(roa(P, 1, maxLength=33)), "from 24 to 32"),
        (export_text(roa(P, 1 << 32)), "not an AS number"),
        (export_text(roa(P, -1)), "not an AS number"),
        (export_text(aspas=[{"customer": 1}]), "aspas #1: it names no providers"),
        (CSV.replace("48", "many"), "line 3: the maximum length"),
        (CSV.replace("AS123", '"AS1\n23"'), r'"AS1\\n23" is not an AS'),
        (CSV.replace("Max Length", "Longest Len"), "call it that"),
    ],
)
def test_a_fault_is_named_with_its_place(read, content, said):
    with pytest.raises(InputError, match=f"export: .*{said}"):
        read(content)


@given(st.ip_addresses(), st.integers(0, 128), st.integers(0, 0xFFFFFFFF))
def test_the_shortcut_agrees_with_the_prefix_parser(address, length, asn):
    spare = address.max_prefixlen - (length := min(length, address.max_prefixlen))
    typed = f"{type(address)(int(address) >> spare << spare)}/{length}"
    assert vrp_of(asn, typed, None) == vrp(typed, asn)
