"""What an earlier release stored opens whole, and still does its job."""

import hashlib
import json
from contextlib import closing
from pathlib import Path

import pytest
from msgspec.structs import replace

from routeseal.daemon.setup import load
from routeseal.lab.converge.costs import read_costs
from routeseal.lab.sources import from_file
from routeseal.schemes.protocol import Announcement, Export
from routeseal.trust import file_store
from routeseal.trust.grassroots.first_seen import FirstSeen, Holder
from routeseal.trust.grassroots.sightings import read_sightings
from routeseal.trust.platform import templates
from routeseal.trust.steps import Steps
from routeseal.trust.store import ObjectStore
from routeseal.wire.prefix import parse_prefix
from tests.daemon.rig import routeseal
from tests.formats.rig import SAMPLES, contents
from tests.schemes.rig import says
from tests.trust.rig import DAY, NOW

PREFIX = parse_prefix("203.0.113.0/24")
OBJECTS = {".key", ".crt", ".crl", ".req", ".pal", ".pem", ".csv"}


def scheme_of(config, name):
    return next(each for each in load(Path(config), NOW).router.schemes if each.name == name)


def heard_by_the_neighbor(name):
    """It knows AS64500 from its trust.db alone."""
    route = Announcement([PREFIX], (64500,), None)
    export = Export(route, frozenset([64501]), recipient=64501)
    [[seal]] = scheme_of("router.toml", name).sign([export], NOW)
    neighbor = scheme_of("neighbor.toml", name)
    with closing(ObjectStore(Path("state/trust.db"))) as store:
        neighbor.learn(store.load(name), NOW)
    return says(neighbor, replace(route, section=seal.section))


def test_no_sample_is_missing_or_changed():
    listing = repr([(name, data.hex()) for name, data in sorted(contents(SAMPLES).items())])
    assert hashlib.sha256(listing.encode()).hexdigest()[:16] == "3ac26dfcc4b0c94c"


def test_every_secret_says_that_it_is_for_tests():
    for name, data in contents(SAMPLES).items():
        assert data.startswith(b"FOR TESTS ONLY") == (name.endswith(".key") or "vault" in name)


def test_every_object_can_be_inspected(stored):
    names = [name for name in contents(stored) if Path(name).suffix in OBJECTS]
    outcome = routeseal("pki", "inspect", "--json", *names)
    assert outcome.code == 0, outcome.err
    assert {each["file"] for each in json.loads(outcome.out)["objects"]} == set(names)


def test_the_router_finds_nothing_amiss_and_changes_nothing(stored):
    assert load(Path("router.toml"), NOW).warnings(NOW) == []
    assert contents(stored) == contents(SAMPLES)


@pytest.mark.parametrize(
    "name", ["psbgp", "sbgp", "sbgp-sas", "sobgp", "grassroots", "spv", "bgpsec"]
)
def test_stored_keys_sign_a_route_that_stored_objects_prove(stored, name):
    assert heard_by_the_neighbor(name).startswith("valid")


@pytest.mark.parametrize("name", ["psbgp", "sbgp"])
def test_a_stored_revocation_holds(stored, name):
    Path(name, "revoked.key").replace(Path(name, "speaker.key"))
    for each in Path(name, "published").glob("*.crl"):  # as a thief would
        each.unlink()
    assert heard_by_the_neighbor(name) == "invalid revoked-key"


def test_a_typed_list_gives_the_pal_that_it_gave(stored):
    source, old, new = map(Path, ["psbgp/as64500.toml", "psbgp/published/as64500.pal", "new.pal"])
    steps = Steps(Path("psbgp/as64500.key"), new, NOW)
    steps.assert_prefixes(source, Path("psbgp/published/as64500.crt"), 365, 7)
    [before], [after] = (file_store.read_pals(e, file_store.read(e)) for e in (old, new))
    assert after.edition == before.edition
    assert before.assertions.own == {PREFIX, parse_prefix("2001:db8::/32")}


def test_a_signed_origin_is_exported(stored, monkeypatch):
    monkeypatch.setattr("time.time", lambda: NOW)
    outcome = routeseal("export", "vrps", "--trust", "grassroots")
    assert [each["prefix"] for each in json.loads(outcome.out)["roas"]] == ["203.0.113.0/24"]


def test_first_seen_keys_keep_their_age_and_what_they_spare(stored):
    spared = frozenset([parse_prefix("198.51.100.128/25")])
    holders = {
        parse_prefix("198.51.100.0/24"): Holder(b"\xaa" * 32, NOW - DAY, spared),
        parse_prefix("2001:db8::/32"): Holder(b"\xcc" * 32, NOW - 3600),
    }
    assert dict(read_sightings(Path("first-seen.csv"))) == holders
    heir = next(iter(holders))
    holders[heir] = replace(holders[heir], previous=b"\xbb" * 32, previous_until=NOW + DAY)
    with closing(FirstSeen(Path("state/first-seen.db"))) as store:
        assert store.holders.exact == holders


def test_a_fingerprint_is_worked_out_as_the_stores_have_it(stored):
    """By `openssl ec -pubout -conv_form compressed -outform der | tail -c 33 | sha256sum`."""
    outcome = routeseal("pki", "inspect", "--json", "grassroots/own/203.0.113.0_24.key")
    [key] = json.loads(outcome.out)["objects"]
    assert key["fingerprint"] == "e413e1c05a22481ca854161b9939ba046e43af318a282ad6f4cce524f3f46d75"


def test_a_history_remembers_its_owners(stored):
    said = {"203.0.113.0/24": 64666, "2001:db8::/32": 64501, "2001:db8::/48": 64667}
    line = "BGP4MP|{}|A|192.0.2.1|64496|{}|64496 {}|IGP|192.0.2.1|0|0||NAG||\n"
    Path("updates.txt").write_text("".join(line.format(NOW + 60, *e) for e in said.items()))
    outcome = routeseal("audit", "updates.txt", "--state", "history.state", "--json")
    found = {(each["prefix"], each["origin"]) for each in json.loads(outcome.out)["alerts"]}
    assert found == {("203.0.113.0/24", 64666), ("2001:db8::/48", 64667)}


def test_a_monitors_config_a_scenario_and_costs_are_read(stored):
    assert "ok: a monitor, 1 router" in routeseal("config", "check", "monitor.toml").out
    scenario = from_file(Path("scenario.toml"))
    assert list(scenario.ases) == [64500, 64501, 64666]
    assert [(each.kind, each.attacker) for each in scenario.attacks] == [("subprefix", 64666)]
    assert scenario.settings == {"psbgp": {"lifetime": 3600}}
    assert read_costs("costs.toml").microseconds["p256_verify"] == 123


def test_a_labs_index_still_has_all_that_scripts_read(stored):
    assert routeseal("lab", "scenario.toml", "--write", "new").code == 0
    old, new = (json.loads(Path(each).read_text()) for each in ("lab.json", "new/lab.json"))
    assert new["version"] == old["version"]
    for asn, entry in old["ases"].items():
        assert (entry | {"port": new["ases"][asn]["port"]}).items() <= new["ases"][asn].items()


def test_the_templates_from_which_a_tpm_derives_its_keys_stay():
    """With others, a router would lose its identity and its sealed keys. TPM 2.0 part 2, 12.2.4."""
    assert templates.attestation_key() == bytes.fromhex(
        "0023 000b 00050472 0000 0010 0018000b 0003 0010 0000 0000"
    )
    pcr = bytes.fromhex("0000017f 00000001 000b 03008000") + hashlib.sha256(b"v" * 32).digest()
    policy = hashlib.sha256(bytes(32) + pcr).hexdigest()
    assert templates.sealing_key(15, b"v" * 32) == bytes.fromhex(
        f"0008 000b 000404b2 0020{policy} 0005000b 0000"
    )
