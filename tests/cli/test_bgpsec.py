"""`pki bgpsec`, and the page that leads from it to a valid route between two daemons."""

import json
import shutil
import subprocess
from datetime import UTC, datetime
from pathlib import Path

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.serialization import Encoding

from routeseal.trust import keys
from routeseal.trust.resources import encode_ranges
from routeseal.trust.rpki.exports import decode_export
from routeseal.trust.rpki.payloads import RouterKey
from routeseal.trust.rpki.slurm import decode_slurm
from tests.cli.page import follow, private_keys
from tests.daemon.rig import Registry, routeseal
from tests.needs import data_file, require

REQUEST = "request --asn 64501 --router-id 192.0.2.1 --key r.key -o r.req"
CERTIFY = "certify r.req --key as1/as.key --cert as1/trust/1.as -o r.crt"
STRANGE = x509.UnrecognizedExtension(x509.ObjectIdentifier("1.2.3"), b"\5\0")
PURPOSE = x509.ExtendedKeyUsage([x509.ObjectIdentifier("1.3.6.1.5.5.7.3.30")])


def bgpsec(words):
    return routeseal("pki", "bgpsec", *words.split())


@pytest.fixture
def made(tmp_path, monkeypatch):
    """The router's certificate, and the entry that it should give."""
    monkeypatch.chdir(tmp_path)
    Registry(tmp_path).enrol(1)
    assert [bgpsec(each).err for each in (REQUEST, CERTIFY)] == ["", ""]
    certificate = x509.load_pem_x509_certificate(Path("r.crt").read_bytes())
    ski = x509.SubjectKeyIdentifier.from_public_key(certificate.public_key()).digest
    spki = keys.encode_public(keys.PublicKey(certificate.public_key()))
    return certificate, RouterKey(64501, ski, spki)


def test_the_page_works_as_written(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert " valid " in follow("bgpsec.md")[0]
    assert private_keys() == 5


def test_the_certificate_has_the_profile_of_rfc_8209(made):
    certificate, _ = made
    assert [each.value for each in certificate.subject] == ["ROUTER-0000FBF5", "C0000201"]
    assert {each.oid.dotted_string: each.critical for each in certificate.extensions} == {
        "2.5.29.14": False,  # SKI
        "2.5.29.15": True,  # key usage
        "2.5.29.35": False,  # AKI
        "2.5.29.37": False,  # extended key usage
        "1.3.6.1.5.5.7.1.8": True,  # AS resources
    }
    issuer = x509.load_pem_x509_certificate(Path("as1/trust/1.as").read_bytes())
    certificate.verify_directly_issued_by(issuer)
    request = x509.load_pem_x509_csr(Path("r.req").read_bytes())
    assert (request.subject, [e.value for e in request.extensions]) == (
        certificate.subject,
        [PURPOSE],
    )


def test_openssl_reads_the_certificate_and_its_request_will_do(made):
    require(shutil.which("openssl"), "needs openssl")
    shown = subprocess.check_output(["openssl", "x509", "-in", "r.crt", "-text"], text=True)
    assert "BGPsec Router" in shown
    assert "64501" in shown
    words = "openssl req -new -key r.key -subj /CN=ROUTER-0000fbf5 -outform DER -out r.req"
    subprocess.run(words.split(), check=True)
    assert bgpsec(CERTIFY).code == 0


def test_both_forms_load_and_may_replace_each_other(made):
    certificate, entry = made
    out = Path("keys.json")
    assert bgpsec("keys r.crt r.crt -o keys.json").out == "keys.json: 1 router key\n"
    expires = certificate.not_valid_after_utc.timestamp()
    assert decode_export(out, out.read_bytes()).expiries == {entry: expires}
    assert bgpsec("keys r.crt --slurm -o keys.json").code == 0
    assert decode_slurm(out, out.read_bytes()).assertions == {entry}
    assert "=" not in out.read_text()  # RFC 8416 3.4.2


def test_inspect_reads_the_certificates_of_rfc_8208_and_keys_refuses_them_as_expired(made):
    vectors = json.loads(data_file("vectors/bgpsec-rfc8208.json").read_text())
    for asn, given in vectors["keys"].items():
        Path("rfc.cer").write_bytes(bytes.fromhex(given["certificate_der"]))
        outcome = routeseal("pki", "inspect", "--json", "rfc.cer", "r.req")
        certificate, request = json.loads(outcome.out)["objects"]
        assert (certificate["ases"], certificate["key"]) == ([[int(asn)] * 2], given["ski"])
        assert (request["asn"], request["key"]) == (64501, made[1].ski.hex())
        assert "expired at 2018-07-01" in bgpsec("keys rfc.cer -o keys.json").err


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        (REQUEST.replace("192.0.2.1", "::1"), "--router-id"),
        (REQUEST.replace("r.key -o r.req", "new.key -o r.key"), "r.key: it exists"),
        (CERTIFY.replace("r.req", "as1/request"), "not a BGPsec router's"),
        (CERTIFY.replace("r.req", "other.req"), "it is AS64502's"),
        (CERTIFY.replace("r.req", "own.req"), "your own key"),
        (CERTIFY.replace("r.req", "second.req"), "certificate of another key"),
        (CERTIFY.replace("as1/as.key", "r.key"), "not the key"),
        (CERTIFY.replace("r.crt", "as1/trust/1.as"), "it exists"),
        ("keys r.req -o k", "only a request"),
        ("keys r.key -o k", "r.key: block 1"),
        ("keys mine.json -o k", "holds no BGPsec router certificate"),
        ("keys as1/trust/1.speaker -o k", "not for a BGPsec router"),
        ("keys r.crt -o r.key", "not a list of router keys"),
        ("keys r.crt --slurm -o mine.json", "not a list of router keys"),
    ],
)
def test_a_mistake_is_named_and_costs_no_file(made, typed, cause):
    bgpsec("request --asn 64502 --router-id 192.0.2.1 --key r.key -o other.req")
    bgpsec("request --asn 64501 --router-id 192.0.2.1 --key as1/as.key -o own.req")
    bgpsec("request --asn 64501 --router-id 192.0.2.1 --key second.key -o second.req")
    Path("mine.json").write_text('{"roas": [{"asn": 1}], "bgpsec_keys": []}')
    before = {each: each.read_bytes() for each in Path().rglob("*") if each.is_file()}
    code, out, err = bgpsec(typed)
    assert (code, out) == (2, "")
    assert cause in err
    assert before == {each: each.read_bytes() for each in Path().rglob("*") if each.is_file()}


@pytest.mark.parametrize(
    ("changed", "outcome"),
    [
        ({"ases": encode_ranges(((7, 9),))}, "3 router keys"),
        ({"ases": encode_ranges(((1, 2**32 - 1),))}, "over 256 AS numbers"),
        ({"ases": None}, "lists no AS numbers"),
        ({"purpose": x509.ExtendedKeyUsage([x509.ObjectIdentifier("2.5.29.37.0")])}, "not for a"),
        ({"ski": x509.SubjectKeyIdentifier(bytes(20))}, "SHA-1"),
        ({"ca": x509.BasicConstraints(False, None)}, "may not have basic constraints"),
        ({"usage": None}, "key usage should be"),  # RFC 6487 4.8.4
        ({"usage": x509.KeyUsage(True, *[False] * 4, True, *[False] * 3)}, "key usage should be"),
        ({"critical": ["usage", "ases"]}, "1 router key"),
        ({"critical": ["purpose"]}, "2.5.29.37 may not be critical"),  # RFC 8209 3.1.3.2
        ({"other": STRANGE}, "1 router key"),
        ({"other": STRANGE, "critical": ["other"]}, "1.2.3 may not be critical"),  # RFC 5280 4.2
        ({"from": 2119}, "not valid before 2119-01-01"),  # RFC 6487 7.2
    ],
)
def test_keys_holds_anothers_certificate_to_the_profile(tmp_path, changed, outcome):
    key, name = keys.generate(), x509.Name.from_rfc4514_string("CN=any")
    changed = changed.copy()
    critical = changed.pop("critical", ())
    times = datetime(changed.pop("from", 2020), 1, 1, tzinfo=UTC), datetime(2120, 1, 1, tzinfo=UTC)
    draft = x509.CertificateBuilder(name, name, key.public_key(), 1, *times)
    ski = x509.SubjectKeyIdentifier.from_public_key(key.public_key())
    usual = {"purpose": PURPOSE, "ski": ski, "ases": encode_ranges(((7, 7),))}
    usual["usage"] = x509.KeyUsage(True, *[False] * 8)
    for part, each in (usual | changed).items():
        draft = draft if each is None else draft.add_extension(each, critical=part in critical)
    saved = draft.sign(key, hashes.SHA256()).public_bytes(Encoding.PEM).decode()
    (tmp_path / "c").write_text(f"From the NOC\n{saved}", "utf-16", newline="\r\n")
    assert outcome in "".join(bgpsec(f"keys {tmp_path}/c -o {tmp_path}/k")[1:])
