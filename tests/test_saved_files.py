"""Every kind of file that people type, in every way that they save it: docs/inputs.md."""

import codecs
import json
import re

import pytest

from routeseal.audit import texts
from routeseal.audit.monitor.config import Config as MonitorConfig
from routeseal.base import tables
from routeseal.base.errors import InputError
from routeseal.daemon.config_file import read_config
from routeseal.lab.converge.costs import read_costs
from routeseal.lab.sources import from_file
from routeseal.sim.adopters import read_adopters
from routeseal.topology.caida import read_graph
from routeseal.topology.internet import read_internet
from routeseal.trust import file_store, keys
from routeseal.trust.assertion_file import AssertionFile
from routeseal.trust.grassroots.sightings import read_sightings
from routeseal.trust.objects import encode_key_file
from routeseal.trust.rpki.exports import read_export
from routeseal.trust.rpki.slurm import read_slurm
from routeseal.wire.prefix import parse_prefix
from tests.topology.arrays import links_of
from tests.trust.rpki.samples import vrp

P, P6 = "192.0.2.0/24", "2001:db8::/32"
KEY = keys.generate()
VRPS = {vrp(P, 6939, 25), vrp(P6, 174, 48)}
ROUTES = [(24, 6939), (32, 174)]
LINKS = {6939: {174: "customer", 13335: "peer"}, 174: {6939: "provider"}, 13335: {6939: "peer"}}


def routes(path):
    def warn(warning):
        raise InputError(warning)

    found = list(texts.batches([path.read_bytes()], path.name, warn))
    return [row for batch in found for row in batch.rows[["length", "origin"]].tolist()]


def vrps(path):
    return set(read_export(path).expiries)


def links(path):
    found = read_graph(path).neighbors
    assert links_of(read_internet(path)) == found
    return found


def adopters(path):
    return read_adopters(path, LINKS)


def sightings(path):
    return {prefix: holder.since for prefix, holder in read_sightings(path)}


def speaker(path):
    config, _ = read_config(path)
    return config.asn, [(each.role, each.passive, each.description) for each in config.neighbors]


def pem_keys(path):
    return [keys.public_key(each) for each in file_store.read(path)]


def entries(length):
    return [{"asn": 6939, "prefix": P, length: 25}, {"asn": 174, "prefix": P6, length: 48}]


# Each is a reader, a clean file, and what that says.
SHEETS = {
    "vrps": (vrps, f"ASN,IP Prefix,Max Length\nAS6939,{P},25\nAS174,{P6},48\n", VRPS),
    "bare vrps": (vrps, f"6939,{P},25\n174,{P6},48\n", VRPS),
    "routes": (routes, f"Prefix,AS Path\n{P},174 6939\n{P6},174\n", ROUTES),
    "bare routes": (routes, f"{P},AS 6939\n{P6},174\n", ROUTES),
    "pfx2as": (routes, "192.0.2.0,24,6939\n2001:db8::,32,174\n", ROUTES),
    "topology": (links, "AS1,AS2,Kind\n6939,174,-1\n6939,13335,0\n", LINKS),
    "adopters": (adopters, "#,AS Number\n1,6939\n2,174\n", {174, 6939}),
    "bare adopters": (adopters, "AS 6939,Electric Hurricane\n174,Cogent\n", {174, 6939}),
    "first seen": (
        sightings,
        f"prefix,key,since\n{P},{'ab' * 32},1700000000\n",
        {parse_prefix(P): 1700000000},
    ),
}
TOML = {
    "speaker": (
        speaker,
        'asn = 1\nrouter_id = "192.0.2.1"\n[[neighbor]]\naddress = "192.0.2.2"\nasn = 2\n'
        "role = \"peer\"\npassive = true\ndescription = 'Zürich'\n",
        (1, [("peer", True, "Zürich")]),
    ),
    "monitor": (
        lambda path: tables.load(MonitorConfig, path).watch,
        f'watch = ["{P}", "AS174"]\n[history]\n[[router]]\naddress = "127.0.0.1"\n',
        (parse_prefix(P), 174),
    ),
    "scenario": (
        lambda path: from_file(path).graph.neighbors,
        "[[as]]\nasn = 6939\npeers = [13335]\n[[as]]\nasn = 174\nproviders = [6939]\n"
        "[[as]]\nasn = 13335\n",
        LINKS,
    ),
    "costs": (
        lambda path: read_costs(str(path)).microseconds["link"],
        "[microseconds]\nlink = 7.5\n",
        7.5,
    ),
    "assertions": (
        lambda path: tables.load(AssertionFile, path).prefixes,
        f'asn = 1\nprefixes = ["{P}"]\n',
        (parse_prefix(P),),
    ),
}
SLURM = {
    "slurmVersion": 1,
    "validationOutputFilters": {"prefixFilters": [], "bgpsecFilters": []},
    "locallyAddedAssertions": {
        "prefixAssertions": entries("maxPrefixLength"),
        "bgpsecAssertions": [],
    },
}
EXPORT = json.dumps({"roas": entries("maxLength")}, indent=1)
JSON = {
    "export": (vrps, EXPORT, VRPS),
    "slurm": (lambda path: read_slurm([path]).assertions, json.dumps(SLURM, indent=1), VRPS),
}
PEM = {"key": (pem_keys, encode_key_file(KEY), [keys.public_key(KEY)])}
FILES = SHEETS | TOML | JSON | PEM


def curly(text):
    return re.sub('"(.*?)"', "\u201c\\1\u201d", text)


def quoted(text):
    return re.sub("[^,\n]+", r'"\g<0>"', text)


def recased(text):
    return re.sub(r"(?m)^\[*\w+|true|\"peer\"", lambda found: found[0].upper(), text)


# Each is the files that it applies to, and the change.
WAYS = {
    "clean": (FILES, str),
    "mark": (FILES, lambda text: text.encode("utf-8-sig")),
    "two marks": (FILES, lambda text: f"\ufeff{text}".encode("utf-8-sig")),
    "utf-16": (FILES, lambda text: text.encode("utf-16")),
    "utf-16-le": (FILES, lambda text: text.encode("utf-16-le")),
    "utf-16-be": (FILES, lambda text: text.encode("utf-16-be")),
    "utf-16 from Cyrillic": (SHEETS | JSON | PEM, lambda t: f"Сети\n{t}".encode("utf-16-le")),
    "mark and code page": (FILES, lambda t: codecs.BOM_UTF8 + b"# \xe9\n" + t.encode()),
    "crlf": (FILES, lambda text: text.replace("\n", "\r\n")),
    "cr": (FILES, lambda text: text.replace("\n", "\r")),
    "dos end": (FILES, lambda text: text + "\x1a"),
    "no last newline": (FILES, str.rstrip),
    "empty lines": (FILES, lambda text: "\n" + text.replace("\n", "\n \n\n")),
    "spaces": (FILES, lambda text: " " + text.replace(",", " , ").replace("\n", " \n ")),
    "no-break spaces": (FILES, lambda text: text.replace(" ", "\xa0").replace(",", "\u202f,")),
    "no-break in code page": (FILES, lambda text: text.replace(" ", "\xa0").encode("cp1252")),
    "zero width": (FILES, lambda text: text.replace("\n", "\u200b\n")),
    "fence": (FILES, lambda text: f"```text\n{text}\n```\n"),
    "title": (SHEETS | JSON | PEM, lambda t: f"Our list\nby us\nfor you\nof 21/12/2026\n\n{t}"),
    "semicolons": (SHEETS, lambda text: "sep=;\n" + text.replace(",", ";")),
    "tabs": (SHEETS, lambda text: text.replace(",", "\t")),
    "pipes": (SHEETS, lambda text: text.replace(",", "|")),
    "empty rows": (SHEETS, lambda text: text.replace("\n", "\n,,\n")),
    "empty column": (SHEETS, lambda text: text.replace("\n", ",\n")),
    "comments": (SHEETS | TOML, lambda text: text.replace("\n", "\n# a note, or two\n")),
    "quotes": (SHEETS, quoted),
    "curly cells": (SHEETS, lambda text: curly(quoted(text))),
    "curly quotes": (TOML | JSON, curly),
    "minus sign": (["topology"], lambda text: text.replace("-", "\u2212")),
    "upper case": ([*SHEETS, "export"], str.upper),
    "lower case": ([*SHEETS, "export"], str.lower),
    "upper-case keys": (TOML, recased),
    "joined": (["vrps", "topology", "first seen"], lambda text: f"\ufeff{text}" * 2),
}


def read(tmp_path, kind, content):
    path = tmp_path / "saved"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return FILES[kind][0](path)


@pytest.mark.parametrize("way", WAYS)
def test_a_file_says_the_same_however_it_was_saved(tmp_path, way):
    kinds, change = WAYS[way]
    for kind in kinds:
        _, clean, said = FILES[kind]
        assert read(tmp_path, kind, change(clean)) == said, kind


@pytest.mark.parametrize("kind", [each for each in SHEETS if each != "first seen"])
@pytest.mark.parametrize("failed", ["#N/A", "#REF!", "#WERT!", "#NAME?"])
def test_a_failed_cell_is_no_comment_that_hides_its_row(tmp_path, kind, failed):
    with pytest.raises(InputError, match=r"line \d"):
        read(tmp_path, kind, re.sub("(174 |AS ?)?6939", failed, FILES[kind][1], count=1))


@pytest.mark.parametrize(
    "kind", ["vrps", "bare vrps", "routes", "bare routes", "pfx2as", "topology"]
)
@pytest.mark.parametrize(("number", "dotted"), [("6.939", 6 << 16 | 939), ("6939.0", 6939 << 16)])
def test_a_spreadsheets_number_is_not_taken_for_a_dotted_as(tmp_path, kind, number, dotted):
    with pytest.raises(InputError, match=rf'line \d: "{number}" may be AS6939 or AS{dotted};'):
        read(tmp_path, kind, re.sub("(174 |AS ?)?6939", number, FILES[kind][1]))


@pytest.mark.parametrize(
    ("kind", "content", "said"),
    [
        ("vrps", f"AS6.939,{P},24\n1.10,{P},24\n", {vrp(P, 394155), vrp(P, 65546)}),
        ("vrps", f"2025, July 20\nAS1, our network\n1,{P},24\n", {vrp(P, 1)}),
        ("routes", f"{P} 174 6.939\n{P6} AS6.939\n", [(24, 394155), (32, 394155)]),
        ("vrps", f'"Name, full",ASN,Prefix\n"a,\nb",1,{P}\n', {vrp(P, 1)}),
        ("routes", f'"Name, full",Prefix,ASN\n"a, b",{P},1\n', [(24, 1)]),
        ("export", EXPORT[:-1] + ', "//": "a remark", "//": "another"}', VRPS),
        ("export", EXPORT.replace("maxL", "MaxL") + " " * 2**20, VRPS),
        (
            "speaker",
            TOML["speaker"][1].replace(" ", "\xa0").replace("Zürich", "\u201cTrue\u201d\xa0"),
            (1, [("peer", True, "\u201cTrue\u201d\xa0")]),
        ),
    ],
    ids=lambda value: value[:12] if isinstance(value, str) else "",
)
def test_what_leaves_no_doubt_is_read(tmp_path, kind, content, said):
    assert read(tmp_path, kind, content) == said


@pytest.mark.parametrize(
    ("kind", "content", "cause"),
    [
        ("vrps", f'ASN,Prefix,TA\n1,{P},"a\n2,{P},b\n', "quote that opens in line 2 takes in"),
        ("vrps", f"ASN,Prefix,Expires\n1,{P},45858.4\n", "line 2: .* may be a date or Unix"),
        ("vrps", f"ASx,{P},24\n1,{P},24\n", 'line 1: "ASx" is not an AS'),
        ("vrps", f"1,192.0.2,24\n1,{P},24\n", 'line 1: "192.0.2" is not a prefix'),
        ("vrps", f"1,ours,24\n1,{P},24\n", 'line 1: "ours" is not a prefix'),
        ("vrps", f"1,fd00::\n1,{P}\n", 'line 1: "fd00::" is not a prefix'),
        ("routes", f"Prefix,ASN,Time\n{P},1,20250720\n", "line 2: .* may be a date or Unix"),
        ("routes", f"Ours,{P},\n{P6},1\n", "line 1: it has neither an origin nor a path"),
        ("routes", f"#N/A,1\n{P6},1\n", "line 1: .* has no prefix"),
        ("topology", "Customer,Provider,Kind\n1,2,-1\n", "line 1: the provider's column belongs"),
        ("topology", "AS5,AS6,p2c\n1,2,-1\n", 'line 1: "AS5,AS6,p2c" is not like'),
        ("first seen", f"{P},abc,1\n{P6},{'ab' * 32},1\n", 'line 1: "abc" is not 64'),
        ("first seen", f"prefix,key,since\n#REF!,{'ab' * 32},1\n", 'line 2: "#REF!" is not'),
        ("export", EXPORT[:-1] + ', "roas": []}', '"roas" is given twice'),
        ("slurm", JSON["slurm"][1].replace('"asn"', '"asn": 1, "asn"'), '"asn" is given twice'),
        ("slurm", JSON["slurm"][1].replace("asn", "ASN"), 'unknown field "ASN"'),
        ("key", PEM["key"][1] + PEM["key"][1][1:], "its BEGIN line is missing or damaged"),
    ],
    ids=lambda value: value[:12] if "KEY" not in value else "",
)
def test_a_doubt_is_named_and_no_row_is_lost(tmp_path, kind, content, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, kind, content)
