"""Numba's compiler, with its work kept on disk wherever that is possible."""

from collections.abc import Callable
from typing import TypeVar, cast

import numba
from numba.extending import register_jitable

F = TypeVar("F", bound=Callable[..., object])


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
