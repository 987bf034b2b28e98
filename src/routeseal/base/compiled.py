"""Numba's compiler, with its work kept on disk wherever that is possible."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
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
        dispatcher = numba.njit(function, nogil=True, cache=True)
    except RuntimeError:  # nowhere to write
        return cast(F, numba.njit(function, nogil=True))
    if cache := getattr(dispatcher, "_cache", None):  # there is no public way to it
        cache.save_overload = partial(_save_if_there_is_room, cache, cache.save_overload)
    return cast(F, dispatcher)


def _save_if_there_is_room(cache: Any, save: Callable[..., None], *work: object) -> None:
    try:
        save(*work)
    except OSError:
        with suppress(OSError):
            cache.flush()  # or its new index could name older code


def subroutine(function: F) -> F:
    """For what only compiled code calls, and that makes no array and returns none.

    It compiles sooner, and runs without counting references to the arrays that it is given.
    """
    return register_jitable(_nrt=False)(function)
