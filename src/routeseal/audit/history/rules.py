"""History as a check: which routes are disputed, and how disputes and claims end."""

from collections import Counter
from collections.abc import Sequence
from datetime import UTC, datetime
from itertools import pairwise
from pathlib import Path

import numpy as np
from msgspec.structs import replace
from numpy.typing import NDArray

from routeseal.audit.batch import Action, Batch, prefixes_of
from routeseal.audit.check import Explanation, Faults
from routeseal.audit.history import store
from routeseal.audit.history.first_sight import judge
from routeseal.audit.history.ledger import HOUR, NEVER, Claim, Ledger, Numbers, Standing
from routeseal.audit.history.strays import redated
from routeseal.wire.aspath import members_of
from routeseal.wire.prefix import format_prefix, length_of, node_of, prefix_at

HOLD_DOWN = 24 * HOUR  # the paper's
LAPSE = 7 * HOLD_DOWN  # longer than an outage


class History:
    """A check. Its faults do not depend on where batches, or runs, begin and end."""

    name = "history"
    kinds: Sequence[str] = ("prefix", "subprefix")

    def __init__(self, state: Path | None = None) -> None:
        self.statuses = Counter[str]()
        self._state = state
        self._ledger = store.load(state) if state else Ledger()
        self._objectors = np.zeros(0, np.uint32)  # for each row of the last batch
        self._skew = 0  # of rows' times, from our own

    def save(self) -> None:
        if self._state:
            store.save(self._ledger, self._state)

    def clock_stepped(self, seconds: float) -> None:
        """Of the clock that dates the rows. Time that nobody watched must end no hold-down."""
        self._skew += round(seconds)

    def inspect(self, batch: Batch) -> Faults:
        rows = batch.rows
        if self._skew:
            rows = rows.copy()
            rows["time"] = rows["time"].astype(np.int64) - self._skew
        rows = redated(rows, self._ledger)
        self._objectors = np.zeros(len(rows), np.uint32)
        hours = np.maximum.accumulate(rows["time"] // HOUR)
        starts = np.flatnonzero(np.diff(hours, prepend=-1)).tolist()
        for start, end in pairwise([*starts, len(rows)]):
            self._review(int(hours[start]))
            self._objectors[start:end] = self._take(replace(batch, rows=rows[start:end]))
        faulty = np.flatnonzero(self._objectors)
        within = self._ledger.claims["length"][self._objectors[faulty]] < rows["length"][faulty]
        routes = int(np.count_nonzero(rows["action"] <= Action.IN_TABLE))
        self.statuses.update(accepted=routes - len(faulty), disputed=len(faulty))
        return Faults(faulty, within.astype(np.uint8), rows["origin"][faulty])

    def explain(self, batch: Batch, row: int) -> Explanation:
        [prefix] = prefixes_of(batch.rows[row : row + 1])
        owner = self._ledger.claim(self._objectors[row])
        held = format_prefix(prefix_at(node_of(prefix) >> length_of(prefix) - owner.length))
        place = "" if owner.length == length_of(prefix) else f" within {held}"
        detail = (
            f"AS{batch.rows['origin'][row]} originates {format_prefix(prefix)}{place}, "
            f"which AS{owner.origin} originated first."
        )
        evidence = _evidence(owner, int(batch.rows["time"][row]) - self._skew)
        return Explanation(detail, evidence, held, owner.origin)

    def _review(self, hour: int) -> None:
        """As the input's clock enters a new hour, hold-downs end and absent claims lapse."""
        ledger = self._ledger
        if hour <= ledger.hour:
            return
        ledger.hour, now = hour, hour * HOUR
        claims, present = ledger.claims[: ledger.size], ledger.present()
        standing, heard, steady = claims["standing"], claims["heard"], claims["steady"]
        heard[present | (heard == 0)] = now  # a table in text has no time
        steady[~present] = NEVER
        standing[heard < max(now - LAPSE, 0)] = Standing.LAPSED
        disputed = np.flatnonzero(standing == Standing.DISPUTED)
        has_lasted = steady[disputed].astype(np.int64) <= now - HOLD_DOWN
        unopposed = standing[claims["objector"][disputed]] == Standing.LAPSED
        settled = disputed[has_lasted | unopposed | (claims["accepted"][disputed] != NEVER)]
        claims["accepted"][settled] = claims["accepted"][settled].clip(max=now)
        standing[settled] = Standing.OWNER

    def _take(self, batch: Batch) -> Numbers:
        """Rows of one hour. Gives the claim that objects to each, or 0."""
        ledger, rows = self._ledger, batch.rows
        prefixes = ledger.number_prefixes(rows)
        numbers = ledger.number_claims(rows, prefixes)
        claims, times = ledger.claims, rows["time"]
        unjudged = np.flatnonzero((claims["standing"][numbers] == Standing.LAPSED) & (numbers != 0))
        # A lapsed claim is judged afresh when it comes back, but not when its past is read again.
        heard = claims["heard"][numbers[unjudged]]
        unjudged = unjudged[(times[unjudged] > heard) | (heard == 0)]
        firsts = np.sort(unjudged[np.unique(numbers[unjudged], return_index=True)[1]])
        if len(firsts):
            judge(ledger, replace(batch, rows=rows.take(firsts)), numbers[firsts])
        ledger.hear(batch, prefixes, numbers)

        objectors = np.zeros(len(rows), np.uint32)
        doubtful = np.flatnonzero(times < claims["accepted"][numbers])
        if len(doubtful):
            objectors[doubtful] = self._uphold(batch, doubtful, numbers[doubtful])
        return objectors

    def _uphold(self, batch: Batch, doubtful: NDArray[np.intp], numbers: Numbers) -> list[int]:
        """An objection stands until the owner itself passes the route on, which is consent."""
        claims, rows = self._ledger.claims, batch.rows.take(doubtful)
        accepted, steady = claims["accepted"], claims["steady"]
        objectors = claims["objector"][numbers]
        columns = (numbers, objectors, claims["origin"][objectors], rows["path"], rows["time"])
        paths = {each: members_of(batch.path(each)) for each in np.unique(rows["path"]).tolist()}
        upheld = []
        for number, objector, owner, path, time in zip(*(c.tolist() for c in columns), strict=True):
            if owner in paths[path]:
                accepted[number] = min(accepted[number], time)
            upheld.append(objector if time < accepted[number] else 0)
        back = (steady[numbers] == NEVER) & (rows["time"] >= self._ledger.hour * HOUR)
        np.minimum.at(steady, numbers[back], rows["time"][back])
        return upheld


def _evidence(owner: Claim, time: int) -> tuple[str, ...]:
    source = "in a table" if owner.tabled else "in an update"
    when = datetime.fromtimestamp(owner.since, UTC).strftime(" at %Y-%m-%d %H:%M:%S UTC")
    seen = f"AS{owner.origin} was first seen {source}{when if owner.since else ''}"
    if owner.tabled or owner.since + HOLD_DOWN <= time:
        return (seen,)
    return seen, "That is less than a day before, so this route may be the older of the two"
