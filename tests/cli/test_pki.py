"""What the `pki` commands print. test_pki_page.py puts them to work."""

import json
from pathlib import Path

import pytest

from tests.daemon.rig import Registry, prefixes, process, routeseal

KEY_MAKERS = [
    "registry init --name R --key k -o out",
    "anchor init --name A --key k -o out",
    "as request --asn 1 --key k -o out",
    "speaker request --asn 1 --key k -o out",
]


def test_a_key_is_made_once_and_never_in_silence(tmp_path):
    key, request = tmp_path / "as.key", tmp_path / "as.req"
    words = ["pki", "as", "request", "--key", key, "-o", request, "--asn"]
    assert f"{key}: new private key" in routeseal(*words, "AS64500").out
    made = key.read_bytes()
    code, out, _ = routeseal(*words, "64500")
    assert (code, key.read_bytes()) == (0, made)
    assert "new private key" not in out


@pytest.mark.parametrize("line", [*KEY_MAKERS, "prefix protect 10.0.0.0/8 --dir ."])
def test_a_failure_leaves_no_new_key_and_takes_no_old_one(tmp_path, monkeypatch, line):
    monkeypatch.chdir(tmp_path)
    obstacles = {tmp_path / "out", tmp_path / "10.0.0.0_8.crt"}
    for each in obstacles:
        each.mkdir()
    assert routeseal("pki", *line.split()).code == 2
    assert set(tmp_path.iterdir()) == obstacles
    assert routeseal("pki", *KEY_MAKERS[0].replace("out", "root").split()).code == 0
    assert routeseal("pki", *line.split()).code == 2
    assert (tmp_path / "k").exists()


def test_a_key_stays_with_its_certificate_if_only_the_report_fails(tmp_path):
    with Path("/dev/full").open("w") as full:
        outcome = process("pki", *KEY_MAKERS[0].split(), stdout=full, cwd=tmp_path)
    assert "cannot write the output" in outcome.err
    assert {each.name for each in tmp_path.iterdir()} == {"k", "out"}


def test_inspect_ties_a_key_to_its_certificate_and_shows_no_secret(tmp_path):
    registry = Registry(tmp_path)
    registry.enrol(1, 2)
    trust = registry.trust(1)
    files = [trust.parent / "as.key", trust / "1.as", trust / "1.pal"]
    as_json, as_text = (routeseal("pki", "inspect", *files, *how).out for how in (["--json"], []))
    key, certificate, pal = json.loads(as_json)["objects"]
    assert key["key"] == certificate["key"] == pal["issuer_key"]
    assert pal["assertions"] == [{"asn": 64500 + n, "prefixes": prefixes(n)} for n in (1, 2)]
    assert "  AS64502: 10.2.0.0/16 2001:db8:2::/48\n" in as_text
    assert files[0].read_text().splitlines()[-3] not in as_json + as_text
