"""Spare cores, for batches of work that releases the GIL, as OpenSSL's signatures do.

Only a process that asks gets threads. Others, such as the lab, may fork or count operations.
"""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

from routeseal.base.jobs import cores

S = TypeVar("S")
T = TypeVar("T")

_MOST_HELPERS = 3  # more would mostly wait for the GIL
_ITEMS_EACH = 4  # for fewer, to wake a thread costs more than it saves

_pools: list[tuple[ThreadPoolExecutor, int]] = []


@contextmanager
def hired() -> Iterator[None]:
    with ThreadPoolExecutor(_MOST_HELPERS) as pool:
        _pools.append((pool, min(cores() - 1, _MOST_HELPERS)))
        try:
            yield
        finally:
            _pools.pop()


def share(work: Callable[[S], T], items: Sequence[S]) -> list[T]:
    """Like `map`. The caller works too, and waits for no thread that has yet to start."""
    if not _pools or len(items) < 2 * _ITEMS_EACH:
        return [work(each) for each in items]
    (pool, most), waiting, done = _pools[-1], enumerate(items), dict[int, T]()

    def help_out() -> None:
        for at, item in waiting:
            done[at] = work(item)

    helpers = [pool.submit(help_out) for _ in range(min(most, len(items) // _ITEMS_EACH - 1))]
    help_out()
    for helper in helpers:
        if not helper.cancel():
            helper.result()
    return [done[at] for at in range(len(items))]
