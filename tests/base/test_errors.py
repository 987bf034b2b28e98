import pytest

from routeseal.base.errors import InputError, RoutesealError, choose

ROLES = ["customer", "provider", "peer"]


def test_exit_codes():
    assert (RoutesealError.exit_code, InputError.exit_code) == (1, 2)


def test_a_choice_may_come_in_any_letter_case():
    assert choose(" Provider ", ROLES, "role") == "provider"


@pytest.mark.parametrize(
    ("word", "advice"),
    [("CUSTOMR", 'did you mean "customer"?'), ("x", "choose from customer, provider, peer")],
)
def test_a_wrong_choice_gets_advice(word, advice):
    with pytest.raises(ValueError) as caught:
        choose(word, ROLES, "role")
    assert str(caught.value) == f'unknown role "{word}"; {advice}'
