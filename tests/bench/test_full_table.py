"""The benchmark's command, on a table of two prefixes."""

import json
import os
import subprocess
import sys

import pytest

from bench.routers import NAMES, OTHERS
from tests.bench.rig import FIRST, SECOND, record, update, write_feed
from tests.needs import ROOT, require


def bench(folder, *options):
    return subprocess.run(
        [sys.executable, "-m", "bench.full_table", "--rounds", "1", *options],
        cwd=ROOT,
        env=os.environ | {"ROUTESEAL_DATA": str(folder), "TMPDIR": str(folder)},
        capture_output=True,
        text=True,
    )


def test_it_measures_every_router_and_leaves_no_file(tmp_path):
    for router in OTHERS.values():
        require(not router.missing(), router.missing())
    write_feed(tmp_path, record(update(FIRST + SECOND)) + record(update(SECOND, path=(64502,))))
    done = bench(tmp_path, "--json")
    assert done.returncode == 0, done.stderr
    summary = json.loads(done.stdout)
    assert (summary["prefixes"], summary["updates"]) == (2, 2)
    assert tuple(summary["routers"]) == NAMES
    for router in summary["routers"].values():
        assert router["median"]["load_seconds"] > 0
        assert router["median"]["withdraw_seconds"] > 0
        assert router["ratio_to_frr"]["peak_megabytes"] > 0
    assert [each.name for each in tmp_path.iterdir()] == ["mrt"]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (None, "no such file; set ROUTESEAL_DATA"),
        (b"", "it holds no IPv4 routes"),
        (record(update(FIRST))[:-1], "the record at byte 0 is cut short"),
    ],
    ids=["absent", "empty", "cut short"],
)
def test_a_bad_file_is_named(tmp_path, data, cause):
    if data is not None:
        write_feed(tmp_path, data)
    done = bench(tmp_path, "--routers", "routeseal")
    assert done.returncode == 2
    assert f"2015.gz: {cause}" in done.stderr
