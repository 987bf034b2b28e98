import pytest

from routeseal.base.errors import InputError
from routeseal.trust.generator.folder import GeneratorFolder


@pytest.mark.parametrize(
    ("name", "epoch", "lifetime", "cause"),
    [
        ("", 60, 60, "name should be 1 to 64"),
        ("x" * 65, 60, 60, "name should be 1 to 64"),
        ("two\nlines", 60, 60, "name should be 1 to 64"),
        ("RIR", 1, 60, "an epoch and a lifetime"),
        ("RIR", 60, 2**32, "an epoch and a lifetime"),
    ],
)
def test_a_generator_with_unusable_parameters_is_not_begun(name, epoch, lifetime, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        GeneratorFolder.create(tmp_path / "new", name, (), (), epoch, lifetime)
    assert not (tmp_path / "new").exists()
