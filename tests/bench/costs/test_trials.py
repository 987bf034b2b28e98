"""Single routers of the line, each in a fresh process as the benchmark has them."""

import subprocess
import sys

from tests.needs import ROOT

SPV_ORIGIN = """
import sys, pathlib
from bench.costs import gauges, line, trials
shape = {"secrets": 64, "chain": 5, "epochs": 3}
made = line.build(line.Variant("spv", shape), 2, pathlib.Path(sys.argv[1]))
print(trials.relay(made, 1, trials.first_tape(made), [2], gauges.operations).tallies["sign"]["aes"])
"""


def test_no_aes_block_of_an_spv_origin_escapes_the_count(tmp_path):
    command = [sys.executable, "-c", SPV_ORIGIN, tmp_path]
    blocks = float(subprocess.check_output(command, cwd=ROOT))
    # For each secret: itself, its half-revealed value and its leaf, then three for each parent.
    tree = 6 * 64
    assert 0.95 * 3 * 5 * tree < blocks < 1.05 * (3 * 5 + 1) * tree  # one grows again, to sign
