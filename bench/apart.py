"""Work in a process of its own, since routeseal remembers verified signatures process-wide."""

from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import ParamSpec, TypeVar

P = ParamSpec("P")
T = TypeVar("T")


def apart(work: Callable[P, T], *args: P.args, **kwargs: P.kwargs) -> T:
    """The child is a fork: its caches are empty as long as the caller signs and checks nothing."""
    with ProcessPoolExecutor(1, get_context("fork")) as pool:
        return pool.submit(work, *args, **kwargs).result()
