"""The audit's benchmark, on a few routes."""

import bz2
import shutil

import pytest

from bench import audit
from routeseal.base import files
from routeseal.base.errors import RoutesealError
from tests.needs import data_file, require


def test_it_measures_every_command_and_owns_up_to_a_miss(tmp_path):
    require(shutil.which("bgpdump") and shutil.which("bzip2"), "needs bgpdump and bzip2")
    packed = tmp_path / "updates.bz2"
    packed.write_bytes(bz2.compress(files.read(data_file("mrt/updates.20020722.2238.gz"))))
    costs = audit.measure([packed], data_file("rpki/dialects/stayrtr-small.json"), 1)
    assert all(cost.wall_s > 0 for (cost,) in costs.values())
    assert audit.render(costs).endswith("met")
    costs[audit.UNPACKED] = [audit.Cost(2, 2, 1001)]
    assert audit.render(costs).endswith("MISSED")


def test_a_count_that_differs_from_bgpdumps_is_an_error():
    with pytest.raises(RoutesealError, match="bgpdump found 1 route, but"):
        audit.audit([data_file("mrt/daemons/quagga_bgp")], 1)
