"""A routing table, reduced to who originates what and who neighbours whom."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
from numpy.lib.recfunctions import repack_fields

from routeseal.audit.batch import NO_PATH, Action, Batch, Rows
from routeseal.wire.aspath import collapse, members_of

_PREFIX = ["high", "low", "length", "family"]


@dataclass
class Snapshot:
    """Prefixes are opaque keys here: they are only compared."""

    ases: set[int] = field(default_factory=set)
    prefixes: set[bytes] = field(default_factory=set)
    owned: dict[int, set[bytes]] = field(default_factory=dict)  # by origin
    links: set[tuple[int, int]] = field(default_factory=set)


def snapshot_of(batches: Iterable[Batch]) -> Snapshot:
    """Raises ValueError for a stream of updates, which shows only what happened to change."""
    table = Snapshot()
    for batch in batches:
        if (batch.rows["action"] == Action.ANNOUNCED).any():
            raise ValueError("it holds updates; give a whole table, as a RIB dump or pfx2as")
        batch = batch.routes()
        for prefix, origin in _origins(batch.rows):
            table.prefixes.add(prefix)
            table.owned.setdefault(origin, set()).add(prefix)
        _follow_paths(batch, table)
    if not table.prefixes:
        raise ValueError("it holds no routes")
    table.owned.pop(0, None)  # behind an AS_SET, nobody asserts the prefix
    table.ases.update(table.owned)
    return table


def _origins(rows: Rows) -> Iterable[tuple[bytes, int]]:
    pairs = rows[[*_PREFIX, "origin"]]
    rows = rows[np.append(True, pairs[1:] != pairs[:-1])[: len(rows)]]  # a RIB has a run of each
    keys = repack_fields(rows[_PREFIX])
    return zip(keys.view(f"V{keys.itemsize}").tolist(), rows["origin"].tolist(), strict=True)


def _follow_paths(batch: Batch, table: Snapshot) -> None:
    starts = batch.path_starts.tolist()
    numbers = set(batch.rows["path"].tolist()) - {NO_PATH}
    for number in {batch.paths[starts[n] : starts[n + 1]]: n for n in numbers}.values():
        path = collapse(batch.path(number))
        table.ases.update(members_of(path))
        # The members of an AS_SET are in no order, so they show no link.
        table.links.update(
            (a, b) for a, b in pairwise(path) if isinstance(a, int) and isinstance(b, int)
        )
