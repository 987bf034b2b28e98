"""The benchmark of all schemes, on a few routes."""

import json

import pytest

from bench.costs.line import VARIANTS
from routeseal.schemes.registry import SCHEMES
from tests.bench.rig import run_bench


def test_every_scheme_takes_part():
    assert VARIANTS.keys() >= SCHEMES.keys()


def test_sbgp_costs_a_signature_a_route_and_a_check_a_hop_with_no_help_from_caches(tmp_path):
    done = run_bench("schemes", tmp_path, "--schemes", "sbgp", "--routes", "2", "--json")
    assert done.returncode == 0, done.stderr
    by_hops = json.loads(done.stdout)["schemes"]["sbgp"]
    assert list(by_hops) == ["1", "4", "10"]
    for hops, own in by_hops.items():
        assert own["sign_operations"]["sign"] == 1
        assert own["verify_operations"]["verify"] == own["known_operations"]["verify"] == int(hops)
        assert 64 * int(hops) < own["envelope_bytes"] < own["update_bytes"]
        assert own["envelope_bytes"] < own["memory_bytes"] < own["memory_with_caches_bytes"]
        assert min(own["sign_us"] + own["verify_us"]) > 0
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("options", ["--routes 0", "--schemes bgp5"])
def test_a_bad_option_is_refused_at_once(tmp_path, options):
    done = run_bench("schemes", tmp_path, *options.split())
    assert done.returncode == 2
    assert options.split()[0] in done.stderr.splitlines()[-1]
