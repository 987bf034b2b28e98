"""Many peers say the same thing, so work is done once for each run of equal rows."""

import numpy as np
from numpy.typing import NDArray


def grouped(
    key: NDArray[np.uint64], *others: NDArray[np.integer]
) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The first row of each group, in order of `key`, and each row's group.

    A group's rows are equal in every column. Only `key` is sorted, which is ten times as quick as
    sorting them all, so equal rows may fall into several groups.
    """
    order = np.argsort(key)
    is_head = np.zeros(len(key), bool)
    is_head[:1] = True
    for column in (key, *others):
        ordered = column[order]
        is_head[1:] |= ordered[1:] != ordered[:-1]
    groups = np.empty(len(key), np.intp)
    groups[order] = np.cumsum(is_head) - 1
    return np.minimum.reduceat(order, np.flatnonzero(is_head)), groups
