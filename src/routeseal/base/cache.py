"""A bounded memo for hot paths."""

from collections.abc import Callable
from functools import lru_cache
from typing import TypeVar

K = TypeVar("K")
V = TypeVar("V")

_LONGEST_REMEMBERED = 1024


def remembering(decode: Callable[[bytes], V], count: int) -> Callable[[bytes], V]:
    """So many of its answers, but only to short input, whose length a stranger chooses."""
    recall = lru_cache(count)(decode)
    return lambda data: recall(data) if len(data) <= _LONGEST_REMEMBERED else decode(data)


class Cache(dict[K, V]):
    """A dict that starts afresh when it is full: cruder than an LRU, but reads cost no more."""

    __slots__ = ("_capacity", "_used")

    def __init__(self, capacity: int) -> None:
        self._capacity = capacity
        self._used = 0

    def reserve(self, weight: int) -> None:
        """For what is about to be kept, where its weight is known before its key."""
        self._used += weight

    def keep(self, key: K, value: V, weight: int = 1) -> V:
        self._used += weight
        if self._used > self._capacity:
            self.clear()
            self._used = weight
        self[key] = value
        return value
