"""`pki generator` and `pki router`, and what other commands make of their files."""

import json
import subprocess
import time

import pytest

from tests.attestation.rig import configure, contents, pair, pki
from tests.daemon.rig import asn, routeseal


@pytest.fixture
def network(tmp_path, monkeypatch):
    """A generator and two routers, the first with a grant that it has not installed."""
    monkeypatch.chdir(tmp_path)
    region = ["--ases", "64501-64510", "--prefix", "10.0.0.0/8", "--prefix", "2001:db8::/32"]
    generator, first, _ = pair(tmp_path, *region)
    generator.grant(first)
    return generator, first


ZEROS = "0" * 64

MISTAKES = {
    "generator init --name Again": (2, "it exists already"),
    "generator enrol --asn 64999": (2, "AS64999 is outside the region"),
    "generator enrol --asn 64501 --prefix 11.0.0.0/8": (2, "11.0.0.0/8 is outside the region"),
    "generator enrol --asn 64501 as1/grant": (2, "it holds no router identity, but a key grant"),
    "generator remove --asn 64503": (2, "AS64503 is not enrolled"),
    "generator allow --software abc": (2, "is not 64 hexadecimal digits"),
    f"generator allow --remove --measurement {ZEROS}": (2, "is not among those allowed"),
    f"generator allow --software {ZEROS} --measurement {ZEROS}": (2, "give one or the other"),
    "generator nonce -o generator/master.key": (2, "it exists and is not a nonce"),
    "generator release as1/request -o as1/grant": (1, "replayed-quote"),
    "generator serve --listen 127.0.240.1": (2, "has no port"),
    "router identity as1/router.toml -o as1/vault/seed.key": (2, "is not a router identity"),
    "router install as1/router.toml as1/request": (2, "it holds no key grant, but a key request"),
}


def test_a_mistake_is_named_and_changes_no_file(network, tmp_path):
    before = contents(tmp_path)
    for command, (code, cause) in MISTAKES.items():
        folder = ["--dir", "generator"] * command.startswith("generator")
        outcome = routeseal("pki", *command.split(), *folder)
        assert (outcome.code, outcome.out) == (code, ""), command
        assert cause in outcome.err
        assert contents(tmp_path) == before, command


def test_a_grant_is_of_use_only_to_its_router_and_in_its_epochs(network, monkeypatch):
    assert (
        "foreign-grant" in routeseal("pki", "router", "install", "as2/router.toml", "as1/grant").err
    )
    in_two_weeks = time.time() + 14 * 86400
    monkeypatch.setattr(time, "time", lambda: in_two_weeks)
    outcome = routeseal("pki", "router", "install", "as1/router.toml", "as1/grant")
    assert outcome.code == 1
    assert "as1/grant: lapsed-epoch" in outcome.err


def test_a_measurement_can_be_taken_back_by_the_value_that_show_lists(network):
    generator, config = network
    measured = json.loads(pki("router", "measure", config, "--json"))["measurement"]
    assert json.loads(generator.do("show", "--json"))["measurements"] == [measured]
    generator.do("allow", "--remove", "--measurement", measured.upper())
    assert json.loads(generator.do("show", "--json"))["measurements"] == []


def test_inspect_names_each_file_and_gives_what_is_to_be_compared(network, tmp_path):
    generator, _ = network
    generator.do("roster", "-o", "roster.pem")
    [keyring] = tmp_path.glob("as1/vault/keys-*.pem")
    kinds = {
        "generator/generator.pem": "key generator",
        "as1/identity.pem": "router identity",
        "as1/request": "key request",
        "as1/nonce": "nonce",
        "as1/grant": "key grant",
        "roster.pem": "roster",
        "generator/ledger.pem": "ledger",
        "generator/master.key": "master key",
        "as1/vault/seed.key": "vault seed",
        str(keyring): "sealed keyring",
    }
    found = json.loads(pki("inspect", "--json", *kinds))["objects"]
    assert {each["file"]: each["kind"] for each in found} == kinds

    region, identity, request, *_, master, seed, _ = found
    shown = json.loads(generator.do("show", "--json"))
    assert (region["ases"], region["epoch"]) == ([[64501, 64510]], 7 * 86400)
    assert region["prefixes"] == ["10.0.0.0/8", "2001:db8::/32"]
    assert identity["fingerprint"] == shown["ases"][0]["routers"][0]["fingerprint"]
    assert (request["asn"], [request["measurement"]]) == (asn(1), shown["measurements"])
    assert [master["summary"], seed["summary"]] == [
        "a key generator's master key",
        "a vault's secret",
    ]
    for secret in (keyring, tmp_path / master["file"], tmp_path / seed["file"]):
        assert secret.stat().st_mode & 0o077 == 0


def test_a_grant_survives_a_windows_mail_program(network, tmp_path):
    mail = f"Here are your keys.\n\n{(tmp_path / 'as1/grant').read_text()}\nRegards\n"
    (tmp_path / "mail.txt").write_text(mail, encoding="utf-16", newline="\r\n")
    assert "6 keys" in pki("router", "install", "as1/router.toml", "mail.txt")


def test_config_check_starts_nothing_and_makes_no_file(network, tmp_path, monkeypatch):
    config = configure(tmp_path, 3, [1], network[0], tpm=f"swtpm:path={tmp_path}/none")
    before = set(tmp_path.rglob("*"))
    monkeypatch.delattr(subprocess, "Popen")
    assert routeseal("config", "check", config) == (
        0,
        f"{config}: ok: AS64503, 1 neighbour, tbgp\n",
        "",
    )
    assert set(tmp_path.rglob("*")) == before


def test_config_check_finds_a_service_user_that_does_not_exist(network, tmp_path):
    config = configure(tmp_path, 3, [], network[0], security={"service_user": "no such"})
    error = f'error: {config}: security, service_user: there is no user "no such"\n'
    assert routeseal("config", "check", config) == (2, "", error)
