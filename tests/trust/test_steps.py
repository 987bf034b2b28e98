from pathlib import Path

import pytest

from routeseal.base.errors import InputError
from routeseal.cli.grassroots import origin_facts
from routeseal.trust import file_store, pal
from routeseal.trust.index import Standing, TrustIndex
from routeseal.trust.inspection import inspect_file
from routeseal.trust.objects import encode_file
from routeseal.trust.steps import Steps
from tests.trust.rig import DAY, NOW, Member, Registry, many_prefixes

ROOT, AS, SPEAKER, LIST = map(Path, ["root.crt", "as.crt", "speaker.crt", "pal.toml"])
TYPED = """
asn = "AS10"
prefixes = ["2001:db8::/32", "10.0.0.0/8"]
signs_all = true
[[neighbor]]
asn = 12
[[neighbor]]
asn = 11
prefixes = ["11.0.0.0/8"]
"""


def by(role, out="out", now=NOW):
    return Steps(Path(f"{role}.key"), Path(out), now)


def sign(text=TYPED, serial=None, out="as.pal"):
    LIST.write_text(text)
    return by("as", out).assert_prefixes(LIST, AS, 30, serial)


@pytest.fixture(autouse=True)
def _enrolled(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("os.fsync", lambda _: None)
    by("root", ROOT).make_root("Registry", ((10, 20),), 100)
    by("as", "as.csr").request(10, for_speaker=False)
    by("root", AS).certify_as(Path("as.csr"), 10, ROOT, 50)
    by("speaker", "speaker.csr").request(10, for_speaker=True)
    by("as", SPEAKER).certify_speaker(Path("speaker.csr"), AS, 40)
    sign()


def test_the_steps_make_a_chain_and_private_keys():
    index = TrustIndex(file_store.read(ROOT))
    index.add(each for path in (AS, SPEAKER, Path("as.pal")) for each in file_store.read(path))
    assert index.standing(*file_store.read(SPEAKER), NOW) is Standing.LIVE
    assert index.current_pal(10, NOW).bits == {12: 0, 11: 1}
    assert {path.stat().st_mode & 0o777 for path in Path().glob("*.key")} == {0o600}


def test_serials_follow_the_clock_and_only_rise():
    found = [sign(serial=each).edition.serial for each in (None, NOW + 50, None)]
    assert found == [NOW + 1, NOW + 50, NOW + 51]


def test_a_renewal_replaces_the_certificate():
    by("root", AS).certify_as(Path("as.csr"), 10, ROOT, 60)
    assert inspect_file(AS, origin_facts)[0]["expires"] == NOW + 60 * DAY


def test_a_revocation_list_grows():
    by("next", "next.csr").request(10, for_speaker=True)
    by("as", "next.crt").certify_speaker(Path("next.csr"), AS, 40)
    paths = [SPEAKER, Path("next.crt")]
    for path in paths:
        by("as", "crl").revoke([path], AS, as_registry=False)
    (facts,) = inspect_file(Path("crl"), origin_facts)
    assert set(facts["revoked"]) == {
        inspect_file(path, origin_facts)[0]["serial"] for path in paths
    }
    with pytest.raises(InputError, match="crl: another key signed this list"):
        by("root", "crl").revoke([AS], ROOT, as_registry=True)


def test_inspection():
    found = [
        inspect_file(Path(name), origin_facts)[0]
        for name in ("as.key", "as.csr", "as.crt", "as.pal")
    ]
    assert [each["kind"] for each in found] == ["private key", "request", "ASNumCert", "PAL"]
    assert {each["key"] for each in found[:3]} == {found[3]["issuer_key"]}
    assert found[3]["assertions"] == [
        {"asn": 10, "prefixes": ["10.0.0.0/8", "2001:db8::/32"]},
        {"asn": 12, "prefixes": []},
        {"asn": 11, "prefixes": ["11.0.0.0/8"]},
    ]


CSR = Path("as.csr")
MISTAKES = {
    "name should be 1 to 64": lambda: by("root").make_root("a\nb", ((1, 1),), 1),
    "root.crt: it holds AS10-AS20, and not AS21": lambda: by("root").certify_as(CSR, 21, ROOT, 1),
    "as.csr: .* expected AS11's": lambda: by("root").certify_as(CSR, 11, ROOT, 1),
    "as.csr: .* for its SpeakerCert": lambda: by("as").certify_speaker(CSR, AS, 1),
    "as.key: this is not the key": lambda: by("as").certify_as(CSR, 10, ROOT, 1),
    "as.crt: should hold the registry root": lambda: by("as").certify_as(CSR, 10, AS, 1),
    "as.crt: should hold one certificate request": lambda: by("root").certify_as(AS, 10, ROOT, 1),
    "root.crt: it expired": lambda: by("root", now=NOW + 100 * DAY).certify_as(CSR, 10, ROOT, 1),
    "root.crt: it holds the certificate of another": lambda: by("root", ROOT).certify_as(
        CSR, 10, ROOT, 1
    ),
    "as.key: it exists and is not a": lambda: by("as", "as.key").request(10, for_speaker=False),
    "pal.toml: it exists and is not a PAL": lambda: sign(out=LIST),
    "speaker.crt: it was not issued under": lambda: by("root").revoke(
        [SPEAKER], ROOT, as_registry=True
    ),
    "as.pal: it has serial 1800000000": lambda: sign(serial=NOW),
    "pal.toml: asn: it is AS11": lambda: sign("asn = 11"),
    "neighbor #3, asn: already given": lambda: sign(f"{TYPED}[[neighbor]]\nasn = 12"),
    "neighbor #3, asn: an AS is not its own": lambda: sign(f"{TYPED}[[neighbor]]\nasn = 10"),
    "prefixes #2: .* host bits": lambda: sign(TYPED.replace("10.0.0.0", "10.0.0.1")),
}


def contents():
    return {path: path.read_bytes() for path in Path().iterdir() if path != LIST}


@pytest.mark.parametrize("error", MISTAKES)
def test_a_mistake_is_named_and_changes_no_file(error):
    before = contents()
    with pytest.raises(InputError, match=error):
        MISTAKES[error]()
    assert contents() == before


def test_the_as_key_stays_off_the_router():
    by("as", "same.csr").request(10, for_speaker=True)
    with pytest.raises(InputError, match="each role needs a key of its own"):
        by("as").certify_speaker(Path("same.csr"), AS, 1)


def test_a_list_past_the_limit_is_named(monkeypatch):
    monkeypatch.setattr(pal, "MOST_PREFIXES", 1)
    with pytest.raises(InputError, match=r"pal\.toml: a PAL may have at most"):
        sign()


def test_another_ases_unfinished_pal_is_neither_replaced_nor_shown():
    path = Path("other.pal")
    path.write_text(encode_file(Member(Registry(), 11).pal(many_prefixes(300)).chunks[:1]))
    with pytest.raises(InputError, match="the PAL of another AS"):
        sign(out=path)
    with pytest.raises(InputError, match=r"other\.pal: the PAL of AS11 is incomplete"):
        inspect_file(path, origin_facts)
