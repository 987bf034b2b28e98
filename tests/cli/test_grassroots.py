"""`pki prefix` and `pki anchor`: what they refuse, and that they destroy nothing."""

import json
import ssl
from pathlib import Path

import pytest

from tests.daemon.rig import routeseal

KEY, CERT = Path("us/10.0.0.0_8.key"), Path("us/10.0.0.0_8.crt")
THEIRS, AS_A = "them/10.1.0.0_16.crt", "--key a.key --cert a.crt"
WRITERS = [
    f"prefix delegate {THEIRS} --prefix 10.1.0.0/16 --dir us",
    "prefix authorize 10.0.0.0/8 --asn 64500 --dir us",
    "anchor init --name A --key a.key",
    f"anchor certify {CERT} --prefix 10.0.0.0/8 {AS_A}",
    f"anchor cross-certify b.crt {AS_A}",
    f"anchor graft b.crt {AS_A}",
    f"anchor revoke a.crt {AS_A}",
]


def pki(line):
    return routeseal("pki", *line.split())


def inspect(*files):
    return json.loads(routeseal("pki", "inspect", "--json", *files).out)["objects"]


def everything():
    return {file: file.read_bytes() for file in Path().rglob("*") if file.is_file()}


@pytest.fixture(autouse=True)
def parties(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for line in (
        "prefix protect 10.0.0.0/8 --dir us",
        "prefix protect 10.1.0.0/16 --dir them",
        "anchor init --name A --key a.key -o a.crt",
        "anchor init --name B --key b.key -o b.crt --prefix 10.1.0.0/16",
    ):
        assert "new private key" in pki(line).out


def test_no_command_writes_over_a_key_or_a_file_of_another_kind():
    Path("notes").write_text("Ring the registry.")
    pki("registry init --name R --key r.key -o r.crt")
    before = everything()
    for line in WRITERS:
        for victim in (KEY, "a.key", "notes", "r.crt"):
            code, _, err = pki(f"{line} -o {victim}")
            assert (code, everything()) == (2, before), line
            assert f"{victim}: it exists" in err


def test_inspect_reads_whatever_they_write():
    for number, line in enumerate(WRITERS):
        assert pki(f"{line} -o {number}").code == 0
    found = [inspect(number)[0] for number in range(len(WRITERS))]
    assert [(each["kind"], each.get("prefixes")) for each in found] == [
        ("prefix key", ["10.1.0.0/16"]),
        ("signed origin", ["10.0.0.0/8"]),
        ("authority", ["0.0.0.0/0", "::/0"]),
        ("prefix key", ["10.0.0.0/8"]),
        ("authority", ["10.1.0.0/16"]),
        ("authority", ["10.1.0.0/16"]),
        ("revocation list", None),
    ]
    assert inspect(KEY)[0]["fingerprint"] == found[1]["fingerprint"] == found[3]["fingerprint"]
    assert found[-1]["revoked"] == [inspect("a.crt")[0]["serial"]]


def test_renewing_keeps_the_key_and_rolling_keeps_the_old_ones():
    for step in ("protect", "roll", "protect", "roll"):
        assert pki(f"prefix {step} 10.0.0.0/8 --dir us").code == 0
    a, b, c = (each["key"] for each in inspect(KEY))
    signed = [(each["issuer_key"], each["key"]) for each in inspect(CERT)]
    assert signed == [(a, a), (a, a), (b, b), (a, b), (b, b), (c, c), (b, c)]
    assert KEY.stat().st_mode & 0o077 == 0


def test_a_roll_spoils_no_file_that_was_saved_in_another_form():
    before = inspect(KEY)[0], inspect(CERT)[0]
    KEY.write_text(KEY.read_text(), "utf-16")
    CERT.write_bytes(ssl.PEM_cert_to_DER_cert(CERT.read_text()))
    assert pki("prefix roll 10.0.0.0/8 --dir us").code == 0
    assert (inspect(KEY)[0], inspect(CERT)[0], len(inspect(KEY))) == (*before, 2)


def test_a_revocation_list_only_grows():
    pki(f"anchor graft b.crt {AS_A} -o graft")
    for each in ("graft", "a.crt"):
        pki(f"anchor revoke {each} {AS_A} -o crl")
    assert set(inspect("crl")[0]["revoked"]) == {c["serial"] for c in inspect("graft", "a.crt")}


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("prefix protect 10.0.0.1/8", "did you mean 10.0.0.0/8"),
        ("prefix roll 10.1.0.0/16 --dir us", "no key for 10.1.0.0/16"),
        (f"prefix delegate {THEIRS} --prefix 10.2.0.0/16 --dir us -o x", "is for 10.1.0.0/16"),
        (f"prefix delegate {THEIRS} --prefix 10.1.0.0/16 --dir them -o x", "all of your prefix"),
        (f"anchor certify {CERT} --prefix 10.0.0.0/8 --key b.key --cert b.crt -o x", "not hold"),
        (f"anchor certify b.crt --prefix 10.1.0.0/16 {AS_A} -o x", "of a prefix key"),
        (f"anchor graft {CERT} {AS_A} -o x", "of an authority"),
        (f"anchor graft a.crt {AS_A} -o x", "your own certificate"),
        ("anchor graft b.crt --key b.key --cert a.crt -o x", "no authority's certificate for"),
        (f"anchor revoke b.crt {AS_A} -o x", "not issued under a.crt"),
    ],
)
def test_a_mistake_is_named_and_changes_nothing(line, message):
    before = everything()
    code, _, err = pki(line)
    assert (code, everything()) == (2, before)
    assert message in err
