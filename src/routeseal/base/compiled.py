"""Numba's compiler, with its work kept on disk wherever that is possible."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import register_jitable

from routeseal.base.progress import status

F = TypeVar("F", bound=Callable[..., object])


class _Notice(event.Listener):
    """Compiling takes seconds, which should not pass in silence."""

    depth = 0

    def on_start(self, started: Any) -> None:
        if self.depth or started.data["dispatcher"].py_func.__module__.startswith("routeseal."):
            self.depth += 1
            status("compiling; the next run is spared this if it can be cached")

    def on_end(self, _: Any) -> None:
        if self.depth == 1:
            status("")
        self.depth = max(self.depth - 1, 0)


event.register("numba:compile", _Notice())  # type: ignore[no-untyped-call]


def compiled(function: F) -> F:
    """Machine code that releases the GIL. It checks no index, so the function must.

    The cache lies in NUMBA_CACHE_DIR, beside the source, or in the user's cache folder: the first
    that can be written. With none, each process compiles afresh. Only a change to the function's
    own file outdates the cache, so keep what it calls, and its constants, in that file.
    """
    try:
        return cast(F, numba.njit(function, nogil=True, cache=True))
    except RuntimeError:  # nowhere to write
        return cast(F, numba.njit(function, nogil=True))


def subroutine(function: F) -> F:
    """For what only compiled code calls, and that makes no array and returns none.

    It compiles sooner, and runs without counting references to the arrays that it is given.
    """
    return register_jitable(_nrt=False)(function)
