"""One record dated far ahead must not move history's clock, which never goes back."""

import time

import numpy as np

from routeseal.audit.batch import Action, Rows
from routeseal.audit.history.ledger import HOUR, Ledger

LEAP = 30 * 24 * HOUR
MOST_AHEAD = 365 * 24 * HOUR  # of today. No number of records bears out a later time
_EARLIEST_TODAY = 1_800_000_000  # so that a machine whose own clock is unset doubts nothing real


def redated(rows: Rows, ledger: Ledger) -> Rows:
    """A time far ahead of the clock is believed only if the next one is near it, or later still."""
    times = rows["time"].astype(np.int64)
    starts = np.flatnonzero(np.diff(times, prepend=-1))
    ends = np.append(starts[1:], len(rows))[: len(starts)]
    starts, ends = starts[times[starts] > 0], ends[times[starts] > 0]
    if not len(starts):
        return rows
    stamps = times[starts]
    following = np.append(stamps[1:], 0)
    clock, done = int(ledger.clocks.max(initial=0)), 0
    waiting, ledger.leap = ledger.leap, 0
    horizon = max(time.time(), _EARLIEST_TODAY) + MOST_AHEAD
    following[following > horizon] = 0
    for run in np.flatnonzero(stamps > following + LEAP).tolist():
        start, end, stamp, after = starts[run], ends[run], int(stamps[run]), int(following[run])
        clock, done = int(times[done:start].max(initial=clock)), start
        if stamp > horizon:
            times[start:end] = clock or after
            continue
        bears_out = not (run or after) and 0 < waiting < stamp
        if stamp <= clock + LEAP or not (clock or after) or bears_out or _is_table(rows[start:end]):
            continue
        times[start:end] = clock or after
        ledger.leap = 0 if after else stamp
    if np.array_equal(times, rows["time"]):
        return rows
    rows = rows.copy()
    rows["time"] = times
    return rows


def _is_table(rows: Rows) -> bool:
    """Its entries may all bear one time, but each prefix has a record of its own."""
    prefixes = rows[["high", "low", "length"]]
    return bool(rows["action"][0] == Action.IN_TABLE and (prefixes != prefixes[0]).any())
