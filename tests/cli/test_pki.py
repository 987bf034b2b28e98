"""What the `pki` commands print. test_pki_page.py puts them to work."""

import json

from tests.daemon.rig import Registry, prefixes, routeseal


def test_a_key_is_made_once_and_never_in_silence(tmp_path):
    key, request = tmp_path / "as.key", tmp_path / "as.req"
    words = ["pki", "as", "request", "--key", key, "-o", request, "--asn"]
    assert f"{key}: new private key" in routeseal(*words, "AS64500").out
    made = key.read_bytes()
    code, out, _ = routeseal(*words, "64500")
    assert (code, key.read_bytes()) == (0, made)
    assert "new private key" not in out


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
