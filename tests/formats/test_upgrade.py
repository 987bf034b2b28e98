"""TBGP's keys are sealed to a release. An upgrade fetches new ones, and costs nothing stored."""

import json
from pathlib import Path

import pytest

from routeseal.attestation.safe import Safe
from routeseal.schemes.tbgp.requests import Start
from routeseal.trust import ibs
from routeseal.trust.generator.exchange import Grant, KeyRequest, Nonce
from routeseal.trust.generator.folder import GeneratorFolder
from routeseal.trust.generator.region import Identity, Region
from routeseal.trust.generator.roster import SignedRoster
from routeseal.trust.platform.evidence import AttestationError, RouterIdentity
from routeseal.wire.prefix import parse_prefix
from tests.attestation.rig import pki
from tests.daemon.rig import routeseal
from tests.formats.rig import OLD_SOFTWARE, SAMPLES, contents
from tests.trust.rig import DAY, NOW

REGION = Region.read(SAMPLES / "generator/generator.pem")
GRANTED = {
    Identity(NOW // (7 * DAY) + ahead, 64500, prefix)
    for ahead in (0, 1)
    for prefix in (None, parse_prefix("203.0.113.0/24"))
}


def safe(software=None):
    return Safe(Start(64500, (REGION,), "tbgp/vault", None, 15, [], False), software)


def signs_as(keyring):
    return {
        identity
        for epoch in keyring.epochs
        for identity, key in epoch.by_identity().items()
        if ibs.verify(REGION.key, bytes(identity), b"route", ibs.sign(key, b"route"))
    }


def test_the_old_keyring_opens_under_its_own_measurement(stored):
    assert signs_as(safe(OLD_SOFTWARE).open()) == GRANTED
    assert contents(stored) == contents(SAMPLES)


def test_a_grant_that_was_under_way_is_installed(stored):
    assert signs_as(safe(OLD_SOFTWARE).install(Grant.read(Path("tbgp/grant.pem")), NOW)) == GRANTED


def test_the_generator_keeps_its_roster_its_nonces_and_its_routers(stored):
    generator = GeneratorFolder(Path("generator"))
    old = SignedRoster.read(Path("tbgp/published/roster.pem"))
    assert generator.roster(NOW).open(REGION) == old.open(REGION)
    identity = RouterIdentity.read(Path("tbgp/identity.pem"))
    assert generator.ledger().holders[64500].routers == (identity,) == (safe().platform.identity(),)
    request = KeyRequest.read(Path("tbgp/request.pem"))
    assert request.nonce == Nonce.read(Path("tbgp/nonce.pem"))
    with pytest.raises(AttestationError, match="replayed-quote"):
        generator.release(request, NOW)


def test_the_manuals_steps_bring_new_keys_and_the_way_back_stays_open(stored, monkeypatch):
    monkeypatch.setattr("time.time", lambda: NOW)
    release = "generator", "release", "request.pem", "--dir", "generator", "-o", "grant.pem"
    pki("generator", "nonce", "--dir", "generator", "-o", "nonce.pem")
    pki("router", "request", "router.toml", "nonce.pem", "-o", "request.pem")
    assert "wrong-pcr" in routeseal("pki", *release).err
    assert signs_as(safe().open()) == set()

    measured = json.loads(pki("router", "measure", "router.toml", "--json"))
    pki("generator", "allow", "--dir", "generator", "--software", measured["software"])
    pki(*release)
    pki("router", "install", "router.toml", "grant.pem")
    assert signs_as(safe().open()) == GRANTED

    assert signs_as(safe(OLD_SOFTWARE).open()) == GRANTED
    before, after = contents(SAMPLES), contents(stored)
    assert [name for name in before if after[name] != before[name]] == ["generator/ledger.pem"]
