"""A bounded memo for hot paths."""

from typing import TypeVar

K = TypeVar("K")
V = TypeVar("V")


class Cache(dict[K, V]):
    """A dict that starts afresh when it is full: cruder than an LRU, but reads cost no more."""

    __slots__ = ("_capacity", "_used")

    def __init__(self, capacity: int) -> None:
        self._capacity = capacity
        self._used = 0

    def keep(self, key: K, value: V, weight: int = 1) -> V:
        self._used += weight
        if self._used > self._capacity:
            self.clear()
            self._used = weight
        self[key] = value
        return value
