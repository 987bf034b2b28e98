import pytest

from bench.costs import gauges
from routeseal.lab.converge.meter import Meter
from routeseal.lab.converge.restart import Restart
from routeseal.schemes.registry import SCHEMES
from routeseal.trust import keys
from tests.lab.converge.rig import PAIR, conditions


@pytest.mark.parametrize("scheme", SCHEMES)
def test_no_public_key_operation_that_a_profiler_sees_goes_unpaid(scheme, tmp_path):
    restart, seen = Restart(PAIR, (scheme,), tmp_path), {}
    with restart.meter.installed():
        restart.prepare()
        with gauges.operations(seen):
            paid = restart.run(conditions(), 1).operations
    public_key = sum(times for name, times in paid.items() if name not in ("update", "aes_block"))
    assert public_key >= sum(seen.get(each, 0) for each in gauges.PUBLIC_KEY)


def test_a_remembered_check_is_paid_once_by_each_router_and_still_checks():
    meter, key = Meter(), keys.generate()
    public, signature = keys.public_key(key), keys.sign(key, b"route")
    with meter.installed():
        for payer in (1, 1, 2):
            meter.payer = payer
            assert keys.verify(public, b"route", signature)
        assert not keys.verify(public, b"lie", signature)
    keys.sign(key, b"after")
    assert meter.take() == {"p256_verify": 3}
