import pytest

from routeseal.schemes.registry import parse_schemes


@pytest.mark.parametrize(
    ("text", "names"), [("none", ()), ("psBGP", ("psbgp",)), ("psbgp + none+PSBGP", ("psbgp",))]
)
def test_names(text, names):
    assert parse_schemes(text) == names


def test_a_misspelt_name_gets_a_suggestion():
    with pytest.raises(ValueError, match='did you mean "psbgp"'):
        parse_schemes("pbsgp")
