from itertools import count

import pytest

from tests.schemes.tbgp.rig import Speaker


@pytest.fixture
def speaker(tmp_path):
    numbers = count()
    return lambda *args, **keys: Speaker(tmp_path / str(next(numbers)), *args, **keys)
