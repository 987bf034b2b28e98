import pytest

from routeseal.schemes.verdict import Status, Verdict


def test_a_verdict_cannot_be_mistaken_for_true():
    with pytest.raises(TypeError, match="not a boolean"):
        bool(Verdict(Status.INVALID, "wrong-origin", ""))
