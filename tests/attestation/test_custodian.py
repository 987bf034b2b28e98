"""How running speakers come by their keys, and keep them."""

import json
import shutil
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest

import routeseal
from routeseal.attestation.custodian import Custodian
from routeseal.daemon.client import ask
from routeseal.schemes.tbgp.requests import Start
from routeseal.trust.generator.region import Region
from routeseal.trust.platform.vault import WARNING
from tests.attestation.rig import (
    VALID,
    Generator,
    challenge,
    configure,
    contents,
    judges,
    pair,
    pki,
    service,
    shows_problem,
    trust,
)
from tests.daemon.rig import address, asn, eventually, neighbor, prefixes, process, running
from tests.daemon.scripted import UPDATE, Scripted
from tests.trust import swtpm

UNSIGNED = [("unknown", "unsigned")]


@pytest.fixture(params=["vault", "tpm"])
def chip(request):
    with ExitStack() as stack:
        yield stack.enter_context(swtpm.running()) if request.param == "tpm" else None


@contextmanager
def other_software(folder):
    """Processes that start within it run a copy of the package with one line added."""
    copy = folder / "changed" / "routeseal"
    if not copy.exists():
        shutil.copytree(Path(routeseal.__file__).parent, copy)
        with (copy / "router" / "decision.py").open("a") as file:
            file.write("CHANGED = True\n")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PYTHONPATH", str(copy.parent))
        yield


def test_changed_software_gets_no_keys_until_it_is_allowed_and_destroys_none(tmp_path, chip):
    generator, first, second = pair(tmp_path, "--epoch", 8, chip=chip)  # so that it soon asks again
    with generator.serving(), running(second) as [two]:
        with running(first) as [one]:
            judges(two, 1, VALID)
            judges(one, 2, VALID)
            assert service(one)["hardware"] == bool(chip)
            assert ("no hardware protection" in one.log) == (not chip)
            assert challenge(two, 1) == (0, "valid", "attested")
        kept = contents(first.with_name("vault"))

        if chip:
            chip.reboot()
        with other_software(tmp_path), running(first) as [one]:
            one.logs(f"we cannot sign: key generator {generator.endpoint}: wrong-pcr")
            shows_problem(one, "wrong-pcr")
            judges(two, 1, UNSIGNED)
            assert challenge(two, 1) == (1, "invalid", "wrong-pcr")
            assert f"refused the key request of AS{asn(1)}" in generator.log

            measured = json.loads(process("pki", "router", "measure", first, "--json").out)
            generator.do("allow", "--software", measured["software"])
            judges(two, 1, VALID)
            assert service(one)["problem"] is None
    assert kept.items() < contents(first.with_name("vault")).items()


def test_offline_a_running_speaker_takes_up_its_grant_and_a_roster(tmp_path, chip):
    generator, first, _ = pair(tmp_path, chip=chip, online=False)
    rosters = tmp_path / "rosters"
    rosters.mkdir()
    second = configure(tmp_path, 2, [1], generator, online=False, directory=rosters)
    with running(first, second) as (one, two):
        one.logs(f"we cannot sign: we have no key of AS{asn(1)}")
        judges(two, 1, UNSIGNED)
        assert challenge(two, 1) == (1, "unknown", "no-roster")
        generator.do("roster", "-o", rosters / "roster.pem")
        eventually(lambda: len(trust(two)["protected"]), 2)
        assert challenge(two, 1) == (1, "invalid", "no-key")

        # Two prefixes and the AS, for two epochs.
        assert "6 keys" in pki("router", "install", first, generator.grant(first))
        judges(two, 1, VALID)

        def answer(_):
            return next(ask(two.socket, "challenge", neighbor=address(1)))["reason"]

        with ThreadPoolExecutor() as pool:
            assert list(pool.map(answer, range(4))) == ["attested"] * 4


def test_a_route_crosses_from_one_region_to_another(tmp_path):
    def region(name, number):
        space = (word for each in prefixes(number) for word in ("--prefix", each))
        return Generator(tmp_path / name, "--ases", asn(number), *space)

    east, west = region("east", 1), region("west", 2)
    first, second = configure(tmp_path, 1, [2], east, west), configure(tmp_path, 2, [1], west, east)
    for number, config, own, other in [(1, first, east, west), (2, second, west, east)]:
        own.do("allow", "--trusting", other.public)
        own.enrol(number, config)
    with east.serving(), west.serving(), running(first, second) as (one, two):
        judges(two, 1, VALID)
        judges(one, 2, VALID)
        assert {each["generator"] for each in trust(one)["keys"]} == {"east"}
        assert challenge(one, 2) == (0, "valid", "attested")
        assert [service(each)["problem"] for each in (one, two)] == [None, None]


def test_no_route_drops_as_epochs_pass_and_a_refusal_shows_before_the_keys_lapse(tmp_path):
    generator, first, _ = pair(tmp_path, "--epoch", 3, "--lifetime", 4)
    watcher = neighbor(3, passive=True)
    second = configure(tmp_path, 2, [1, watcher], generator, security={"unknown": "reject"})

    def newest(daemon):
        return max((each["epoch"] for each in trust(daemon)["keys"]), default=0)

    with generator.serving(), running(first, second) as (one, two):
        judges(two, 1, VALID)
        with Scripted(3, to=2) as three:
            three.hear(UPDATE, b"\x10\x0a\x01")  # 10.1.0.0/16
            started_with = newest(one)
            eventually(lambda: newest(one) >= started_with + 2, True)  # all of those have lapsed
            judges(two, 1, VALID)
            two.tell("announce", "10.2.3.0/24")  # marks the end of what AS 3 has been sent
            while not (body := three.hear(UPDATE)).endswith(b"\x18\x0a\x02\x03"):
                assert body[:2] == b"\0\0", "a route was withdrawn"
        assert "cannot sign" not in one.log + two.log

        (holder, _) = json.loads(generator.do("show", "--json"))["ases"]
        generator.do("remove", "--asn", asn(1), "--router", holder["routers"][0]["fingerprint"])
        shows_problem(one, "not-enrolled")
        one.logs(f"warning: tbgp: key generator {generator.endpoint}: not-enrolled")


def test_keys_that_are_not_renewed_lapse_and_stay_on_disk(tmp_path):
    generator, config, _ = pair(tmp_path, "--epoch", 3600, online=False)
    pki("router", "install", config, generator.grant(config))
    vault, now = config.with_name("vault"), time.time()
    kept, regions = contents(vault), (Region.read(generator.public),)
    custodian = Custodian(Start(asn(1), regions, str(vault), None, 15, [], False))

    def warnings_at(moment):
        custodian.news.clear()
        custodian.tend(moment)
        return [line for status in custodian.news for line in status.warnings]

    assert warnings_at(now) == [WARNING]
    [warning] = warnings_at(now + 7200)
    assert warning.startswith("we cannot sign: lapsed-epoch")
    assert warnings_at(now + 7201) == []
    assert contents(vault) == kept


def test_an_unreachable_generator_is_one_error_and_costs_no_key(tmp_path):
    generator, first, second = pair(tmp_path)
    pki("router", "install", first, generator.grant(first))
    kept = contents(first.with_name("vault"))
    error = f"key generator {generator.endpoint}: cannot reach it: Connection refused"
    with running(first, second) as (one, two):
        judges(two, 1, VALID)
        for each in (one, two):
            shows_problem(each, error)
        with generator.serving():
            judges(one, 2, VALID)
            for each in (one, two):
                eventually(lambda each=each: service(each)["problem"], None)
    assert (one.log.count(error), one.log.count("cannot sign")) == (1, 0)
    assert two.log.count(error) == two.log.count(f"we cannot sign: {error}") == 1
    assert contents(first.with_name("vault")) == kept


def test_an_unreachable_tpm_is_one_error_and_costs_no_key(tmp_path):
    with swtpm.running() as chip:
        generator, first, second = pair(tmp_path, chip=chip)
        pki("router", "install", first, generator.grant(first))
        kept = contents(first.with_name("vault"))
        chip.stop()
        with generator.serving(), running(first, second) as (one, two):
            shows_problem(one, f'the TPM at "{chip.tcti}": cannot reach it')
            judges(two, 1, UNSIGNED)
            judges(one, 2, VALID)  # verifying takes no key
            chip.start()
            judges(two, 1, VALID)
    assert one.log.count("cannot reach it") == 1
    assert contents(first.with_name("vault")) == kept
