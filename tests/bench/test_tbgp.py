"""The TBGP benchmark's command, on a few prefixes."""

import json
from xml.etree import ElementTree

import pytest

from tests.bench.rig import run_bench


def test_it_measures_each_router_and_path_and_leaves_only_its_chart(tmp_path):
    done = run_bench(
        "tbgp", tmp_path, "--prefixes", "3", "--json", "--svg", tmp_path / "figure.svg"
    )
    assert done.returncode == 0, done.stderr
    summary = json.loads(done.stdout)
    for rows in summary["bursts"], summary["lone"]:
        assert [row["filters"] for row in rows] == ["IN", "OUT", "both"]
        for row in rows:
            served = {mode: each["service_ms"] > 0 for mode, each in row["modes"].items()}
            assert served == {"plain": False, "one_key": True, "own_keys": True}
    # The envelope's version and section header, the section's header, a /24 and a signature.
    size = 1 + 3 + 33 + 4 + 96
    sizes = {row["hops"]: row["modes"]["one_key"]["envelope_bytes"] for row in summary["paths"]}
    assert sizes == dict.fromkeys(range(1, 11), size)
    [chart] = tmp_path.iterdir()
    assert {"R3 (IN)", "R4 (OUT)", "R2 (both)"} <= set(
        ElementTree.parse(chart).getroot().itertext()
    )


@pytest.mark.parametrize("options", ["--prefixes 0", "--prefixes 70000", "--svg nowhere/f.svg"])
def test_a_bad_option_is_refused_at_once(tmp_path, options):
    done = run_bench("tbgp", tmp_path, *options.split())
    assert done.returncode == 2
    assert f"error: {options.split()[0]} should" in done.stderr
