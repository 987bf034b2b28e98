from routeseal.base.cache import Cache, remembering


def test_a_full_cache_starts_afresh():
    cache = Cache(capacity=2)
    assert [cache.keep(key, key.upper()) for key in "ab"] == ["A", "B"]
    assert cache == {"a": "A", "b": "B"}
    cache.keep("c", "C")
    cache.keep("d", "D")
    assert cache == {"c": "C", "d": "D"}


def test_a_heavy_entry_counts_for_its_weight():
    cache = Cache(capacity=10)
    cache.keep("heavy", 1, weight=10)
    cache.keep("light", 2)
    assert cache == {"light": 2}


def test_only_short_input_is_remembered():
    asked = []
    decode = remembering(asked.append, 8)
    for data in (b"short", bytes(2000)) * 2:
        decode(data)
    assert asked == [b"short", bytes(2000), bytes(2000)]
