import gc

import pytest
from hypothesis import HealthCheck, settings

# A busy machine must not fail a property.
settings.register_profile("untimed", deadline=None, suppress_health_check=[HealthCheck.too_slow])
settings.load_profile("untimed")


@pytest.hookimpl(wrapper=True, optionalhook=True)
def pytest_xdist_auto_num_workers():
    """Two for each core, since a test of real routers spends much of its time waiting."""
    return 2 * (yield)


def pytest_collection_finish():
    """The collector would walk every imported module and every test, again and again."""
    gc.freeze()
    gc.set_threshold(20_000)


def pytest_make_parametrize_id(val, argname):
    """Bytes make long names, and random ones would give each worker a different list of tests."""
    return argname if isinstance(val, bytes) else None
