"""`pki holder` and `pki entity`, and their files under `inspect`, `config check` and `export`."""

import json
import shutil
import subprocess
from contextlib import chdir
from pathlib import Path

import pytest

from routeseal.trust.holders.objects import STATEMENT_LABEL, decode_file, item_of
from routeseal.trust.pem import pem
from tests.cli.page import follow, private_keys
from tests.daemon.rig import configure, routeseal
from tests.needs import require

ROOT, ISP = "--key root.key --cert root.crt", "--key isp.key --cert isp.crt"
ONE = "--key one.key --cert one.crt"
STEPS = f"""
    holder init --name Root --key root.key -o root.crt
    holder request --name ISP --key isp.key -o isp.req
    holder delegate isp.req --ases 64501 --prefix 10.1.0.0/16 --prefix 10.2.0.0/16 {ROOT} -o isp.crt
    holder request --name Speaker --algorithm RSA-1024 --key rsa.key -o rsa.req
    holder certify rsa.req --asn AS64501 {ISP} -o rsa.crt
    holder attest --asn 64501 --prefix 10.1.0.0/16-24 {ISP} -o origins.pem
    holder declare --asn 64501 --neighbor 3 --neighbor 2 --signs-all SBGP {ISP} -o neighbors.pem
    entity init --asn 1 --key one.key -o one.crt
    entity init --asn 2 --key two.key -o two.crt
    entity endorse two.crt --asn 2 {ONE} -o endorsed.crt
"""


def pki(line):
    return routeseal("pki", *line.split())


def facts(file):
    return json.loads(pki(f"inspect --json {file}").out)["objects"][0]


def everything():
    return {file: file.read_bytes() for file in Path().iterdir()}


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    with chdir(folder := tmp_path_factory.mktemp("holders")):
        for line in STEPS.strip().splitlines():
            assert pki(line).code == 0
    return folder


@pytest.fixture
def here(made, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(made, tmp_path / "here"))


@pytest.mark.parametrize(("page", "keys"), [("sbgp-keys.md", 7), ("sobgp.md", 3)])
def test_a_page_works_as_written(page, keys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert " valid " in follow(page)[0]
    assert private_keys() == keys


@pytest.mark.usefixtures("here")
@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (f"holder delegate rsa.req --ases 64502 {ISP} -o new", "and not AS64502"),
        (f"holder delegate rsa.req --ases 64501 {ISP} -o new", "only a speaker may have an RSA"),
        (f"holder delegate isp.req --ases 64501 {ISP} -o new", "it names your own key"),
        (f"holder delegate isp.req {ROOT} -o new", "give --ases or --prefix"),
        (f"holder delegate isp.req --ases 9-1 {ROOT} -o new", "ends before it starts"),
        (f"holder delegate isp.req --ases 1 {ROOT} -o root.crt", "choose another name"),
        (f"holder certify isp.crt --asn 1 {ROOT} -o new", "should hold one certificate request"),
        (f"holder attest --asn 1 --prefix 10.0.0.0/8 {ISP} -o new", "and not 10.0.0.0/8"),
        (f"holder attest --asn 1 --prefix 10.1.0.0/16-8 {ISP} -o new", "length from 16 to 32"),
        (f"holder attest --asn 1 {ISP} -o origins.pem", "choose another name"),
        (f"holder attest --asn 64501 {ISP} -o neighbors.pem", "choose another name"),
        (f"holder attest --asn 1 {ISP} -o isp.key", "is not a statement"),
        (f"holder attest --asn 1 {ONE} -o new", "should hold your holder certificate"),
        ("holder attest --asn 1 --key root.key --cert isp.crt -o new", "not the key that isp.crt"),
        (f"holder declare --asn 64501 --signs-all psbgp {ISP} -o new", "--signs-all"),
        (f"holder revoke rsa.crt {ROOT} -o new", "you cannot revoke it"),
        ("holder request --name X --key new -o new", "choose another name"),
        ("holder request --name X --algorithm rsa-512 --key new -o other", "--algorithm"),
        ("holder init --name X --key rsa.key -o new", "its key is rsa-1024, and this needs p256"),
        ("holder init --name X --key new -o root.crt", "choose another name"),
        (f"entity endorse two.crt --asn 3 {ONE} -o new", "expected the one that AS3 made"),
        (f"entity endorse endorsed.crt --asn 2 {ONE} -o new", "expected the one that AS2 made"),
    ],
)
def test_a_mistake_is_named_and_changes_no_file(line, cause):
    before, outcome = everything(), pki(line)
    assert (outcome.code, cause in outcome.err) == (2, True), outcome.err
    assert everything() == before


@pytest.mark.usefixtures("here")
@pytest.mark.parametrize(
    ("file", "expected"),
    [
        ("isp.crt", {"ases": [[64501, 64501]], "prefixes": ["10.1.0.0/16", "10.2.0.0/16"]}),
        ("isp.req", {"kind": "request", "name": "ISP"}),
        ("rsa.key", {"kind": "private key"}),
        ("rsa.crt", {"kind": "speaker certificate"}),
        ("endorsed.crt", {"kind": "entity certificate", "ases": [[2, 2]]}),
        ("origins.pem", {"kind": "attestation", "max_lengths": {"10.1.0.0/16": 24}}),
        ("neighbors.pem", {"asn": 64501, "neighbors": [2, 3], "signs_all": ["sbgp"]}),
    ],
)
def test_inspect(file, expected):
    assert {key: facts(file)[key] for key in expected} == expected


@pytest.mark.usefixtures("here")
@pytest.mark.parametrize(
    ("file", "label", "kept", "cause"),
    [
        ("isp.crt", "CERTIFICATE", -9, "not a well-formed certificate"),
        ("origins.pem", STATEMENT_LABEL, -2, "truncated"),
        ("origins.pem", STATEMENT_LABEL, 40, "it is cut short"),
    ],
)
def test_a_damaged_file_gets_its_own_cause(file, label, kept, cause):
    _, data = item_of(*decode_file(Path(file), Path(file).read_bytes()))
    Path("damaged").write_text(pem(label, data[:kept]))
    assert cause in pki("inspect damaged").err
    assert cause in routeseal("export", "vrps", "--trust", ".").err


@pytest.mark.usefixtures("here")
def test_export_follows_renewal_and_revocation():
    def exported():
        outcome = routeseal("export", "vrps", "--trust", ".")
        roas = json.loads(outcome.out)["roas"] if outcome.code == 0 else []
        return [(each["prefix"], each["maxLength"], each["asn"]) for each in roas]

    assert exported() == [("10.1.0.0/16", 24, 64501)]
    pki(f"holder attest --asn 64501 --prefix 10.2.0.0/16 {ISP} -o later.pem")
    pki(f"entity authorize --asn 2 --prefix 11.0.0.0/8 {ONE} -o given.pem")
    assert exported() == [("10.2.0.0/16", 16, 64501), ("11.0.0.0/8", 8, 2)]
    pki(f"holder revoke isp.crt {ROOT} -o root.crl")
    assert exported() == [("11.0.0.0/8", 8, 2)]


@pytest.mark.usefixtures("here")
def test_a_list_keeps_what_it_revoked_before():
    pki(f"entity revoke endorsed.crt {ONE} -o one.crl")
    first = facts("endorsed.crt")["serial"]
    pki(f"entity endorse two.crt --asn 2 {ONE} -o endorsed.crt")
    pki(f"entity revoke endorsed.crt {ONE} -o one.crl")
    assert facts("one.crl")["revoked"] == [first, facts("endorsed.crt")["serial"]]


@pytest.mark.usefixtures("here")
@pytest.mark.parametrize(
    ("root", "files", "said"),
    [
        ("root.crt", "isp.crt origins.pem", ""),
        ("root.crt", "origins.pem", "no trusted root entitles the signer of 1 object"),
        ("root.crt", "isp.crt", "our route to 10.1.0.0/16 is unknown"),
        ("root.crt", "isp.crt origins.pem isp.key", "it holds a private key"),
        ("one.crt", "isp.crt", "it holds no self-signed holder certificate"),
    ],
)
def test_config_check(root, files, said):
    table = {"roots": [f"../{root}"], "directory": "trust"}
    keys = {"originate": ["10.1.0.0/16"], "security": {"schemes": ["sbgp"]}, "sbgp": table}
    config = configure(Path(), 1, **keys)
    (trust := config.with_name("trust")).mkdir()
    for file in files.split():
        shutil.copy(file, trust)
    complaints = routeseal("config", "check", config).err
    assert said in complaints and bool(said) == bool(complaints)


@pytest.mark.usefixtures("here")
def test_openssl_follows_the_chain_and_the_revocation():
    def verify(*options):
        words = ["-x509_strict", "-CAfile", "root.crt", "-untrusted", "isp.crt", *options]
        done = subprocess.run(["openssl", "verify", *words, "rsa.crt"], capture_output=True)
        return done.stdout + done.stderr

    require(shutil.which("openssl"), "openssl is not installed")
    assert verify() == b"rsa.crt: OK\n"
    pki(f"holder revoke rsa.crt {ISP} -o isp.crl")
    assert b"certificate revoked" in verify("-crl_check", "-CRLfile", "isp.crl")
