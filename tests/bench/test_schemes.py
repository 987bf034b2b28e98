"""The benchmark of all schemes, on a few routes."""

import json

import pytest

from bench.costs.line import VARIANTS
from routeseal.schemes.registry import SCHEMES
from tests.bench.rig import run_bench


def test_every_scheme_takes_part():
    assert VARIANTS.keys() >= SCHEMES.keys()


def test_sbgp_and_bgpsec_cost_a_signature_a_route_and_a_check_a_hop(tmp_path):
    options = "--schemes", "bgpsec", "--routes", "2", "--rounds", "1", "--json"
    done = run_bench("schemes", tmp_path, *options)
    assert done.returncode == 0, done.stderr
    sbgp, bgpsec = json.loads(done.stdout)["schemes"].values()
    assert list(sbgp) == list(bgpsec) == ["1", "4", "10"]
    for hops, own in [*sbgp.items(), *bgpsec.items()]:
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
