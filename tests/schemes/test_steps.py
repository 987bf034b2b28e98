import pytest

from routeseal.schemes.steps import steps_of


@pytest.mark.parametrize(
    ("path", "steps"),
    [
        ((), []),
        ((2, 1), [(1, 1, 2), (2, 2, 9)]),
        ((2, 2, 1, 1, 1), [(1, 3, 2), (2, 5, 9)]),
        ((1, 2, 1), [(1, 1, 2), (2, 2, 1), (1, 3, 9)]),
        ((2, (3, 4)), [((3, 4), 1, 2), (2, 2, 9)]),
        ((9,), [(9, 1, 9)]),
    ],
)
def test_each_as_is_one_step_however_it_prepends(path, steps):
    assert steps_of(path, 9) == steps
