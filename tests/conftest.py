from hypothesis import HealthCheck, settings

# A busy machine must not fail a property.
settings.register_profile("untimed", deadline=None, suppress_health_check=[HealthCheck.too_slow])
settings.load_profile("untimed")


def pytest_make_parametrize_id(val, argname):
    """Bytes make long names, and random ones would give each worker a different list of tests."""
    return argname if isinstance(val, bytes) else None
