"""The first-seen benchmark's command, on a few prefixes."""

import gzip
import json
import os
import subprocess
import sys

from bench.first_seen import FILE, render
from tests.needs import ROOT


def test_it_measures_both_stores_and_owns_up_to_a_miss(tmp_path):
    (tmp_path / FILE).parent.mkdir()
    rows = "".join(f"10.{n}.0.0\t16\t64500\n" for n in range(30))
    (tmp_path / FILE).write_bytes(gzip.compress(rows.encode()))
    printed = subprocess.check_output(
        [sys.executable, "-m", "bench.first_seen", "--json"],
        cwd=ROOT,
        env=os.environ | {"ROUTESEAL_DATA": str(tmp_path)},
    )
    summary = json.loads(printed)
    assert (summary["tenth"]["keys"], summary["full"]["keys"]) == (3, 30)
    summary["full"]["open_s"], summary["look_up_ratio"] = 10, 2
    quick, flat = render(summary).splitlines()[-2:]
    assert (quick.split()[-1], flat.split()[-1]) == ("MISSED.", "met.")
