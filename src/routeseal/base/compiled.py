"""Numba's compiler, with its work kept on disk wherever that is possible."""

from collections.abc import Callable
from contextlib import suppress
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


class _CheckedFiles:
    """Numba's cache of one function, such that whatever goes wrong with it is only a miss.

    Numba syncs nothing, takes no lock, and points its index at a file before it writes that. So
    after a full disk or a race, the file may hold another release's code, or that for other types.
    """

    def __init__(self, files: Any) -> None:
        self._files, self._release = files, (files._source_stamp, files._version)
        self.flush = files.flush

    def save(self, key: object, code: object) -> None:
        with suppress(Exception):
            self._files.save(key, ((self._release, key), code))

    def load(self, key: object) -> object:
        try:
            label, code = self._files.load(key) or (None, None)
        except Exception:  # a damaged pickle may raise anything
            with suppress(OSError):
                self.flush()  # or saving would stumble over it too
            return None
        return code if label == (self._release, key) else None


def compiled(function: F) -> F:
    """Machine code that releases the GIL. It checks no index, so the function must.

    The cache lies in NUMBA_CACHE_DIR, beside the source, or in the user's cache folder: the first
    that can be written. With none, each process compiles afresh. Only a change to the function's
    own file outdates the cache, so keep what it calls, and its constants, in that file.
    """
    try:
        kernel: Any = numba.njit(function, nogil=True, cache=True)
        kernel._cache._cache_file = _CheckedFiles(kernel._cache._cache_file)
        return cast(F, kernel)
    except (RuntimeError, AttributeError):  # nowhere to write, or a Numba that keeps it otherwise
        return cast(F, numba.njit(function, nogil=True))


def subroutine(function: F) -> F:
    """For what only compiled code calls, and that makes no array and returns none.

    It compiles sooner, and runs without counting references to the arrays that it is given.
    """
    return register_jitable(_nrt=False)(function)
