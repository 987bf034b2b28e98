import threading

import pytest

from routeseal.base import crew


@pytest.fixture(autouse=True)
def two_cores(monkeypatch):
    monkeypatch.setattr(crew, "cores", lambda: 2)


def test_with_no_crew_the_caller_does_it_all():
    assert set(crew.share(lambda _: threading.get_ident(), range(50))) == {threading.get_ident()}


def test_two_work_at_once_and_the_answers_keep_their_order():
    both = threading.Barrier(2, timeout=30)

    def square(number):
        if number < 2:
            both.wait()
        return number * number

    with crew.hired():
        assert crew.share(square, range(50)) == [each * each for each in range(50)]


def test_a_fault_reaches_the_caller():
    with crew.hired(), pytest.raises(ZeroDivisionError):
        crew.share(lambda number: 1 // number, range(-25, 25))
