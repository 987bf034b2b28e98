import threading
from itertools import count

import pytest

from routeseal.base.ahead import ahead, map_ahead


def test_items_come_in_order_and_then_the_error():
    def items():
        yield from range(100)
        raise ValueError

    taken = []
    with pytest.raises(ValueError), ahead(items(), lambda _: 1, 3) as ready:
        taken.extend(ready)
    assert taken == list(range(100))


def test_it_starts_unasked_stops_when_full_and_is_closed_when_the_taker_fails():
    made, full, closed = [], threading.Event(), threading.Event()

    def items():
        try:
            for number in count():
                made.append(number)
                if number == 2:
                    full.set()
                yield number
        finally:
            closed.set()

    with pytest.raises(KeyError), ahead(items(), lambda _: 10, 30):
        assert full.wait(60)
        raise KeyError
    assert closed.is_set()
    assert made == [0, 1, 2]


def test_mapping_keeps_the_order_and_runs_only_a_little_ahead():
    numbers = count()
    results = map_ahead(str, numbers)
    assert [next(results) for _ in range(20)] == [str(each) for each in range(20)]
    results.close()
    assert next(numbers) <= 24
