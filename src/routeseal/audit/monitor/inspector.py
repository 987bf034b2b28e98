"""Puts routes to the checks as they come, and again when what they were judged by has changed."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from routeseal.audit.batch import Batch, Row, batch_of
from routeseal.audit.check import Check
from routeseal.audit.history import History
from routeseal.audit.monitor.ledger import Case, Cause, Charge, Ledger
from routeseal.audit.monitor.table import Doubt, Key, Table, any_route
from routeseal.audit.results import Finding
from routeseal.audit.watch import Watch
from routeseal.base.cache import Cache
from routeseal.wire.aspath import AsPath, format_path
from routeseal.wire.prefix import format_prefix

# Few enough that nobody waits, and that `Origins` builds no index, which each change would undo.
SLICE = 1500

Entry = tuple[Table, Row]
Clock = Callable[[], float]
_Found = list[tuple[Charge, Callable[[], Finding]]]  # in one route


class Inspector:
    def __init__(
        self, checks: Sequence[Check], history: History | None, watch: Watch, ledger: Ledger
    ) -> None:
        self._checks, self._history, self._watch, self._ledger = checks, history, watch, ledger
        self._all = [*checks, history] if history else checks
        self.names = [each.name for each in self._all]
        self.tables: set[Table] = set()
        self._paths: Cache[AsPath, AsPath] = Cache(1 << 18)

    def take(self, entries: Sequence[Entry], now: float) -> None:
        """Announcements and withdrawals, in their order."""
        for start in range(0, len(entries), SLICE):
            self._take(entries[start : start + SLICE], now)

    def drop(self, table: Table, cause: Cause, now: float) -> None:
        self.tables.remove(table)
        for cases in table.cases.values():
            for case in cases:
                self._ledger.acquit(case, table.witness, cause, now)
        table.routes.clear()
        table.cases.clear()

    def review(self, doubt: Doubt, clock: Clock) -> Iterator[None]:
        """By all but history. It yields between slices, and routes may come and go meanwhile."""
        for table in list(self.tables):
            yield from self._review(table, list(table.routes), doubt, self._checks, clock)

    def review_offenders(self, clock: Clock) -> Iterator[None]:
        """Time alone can clear a route, as when history's hold-down ends."""
        for table in list(self.tables):
            yield from self._review(table, list(table.cases), any_route, self._all, clock)

    def _review(
        self, table: Table, keys: list[Key], doubt: Doubt, checks: Sequence[Check], clock: Clock
    ) -> Iterator[None]:
        names = [each.name for each in checks]
        for start in range(0, len(keys), SLICE):
            now = clock()
            if rows := list(table.rows(keys[start : start + SLICE], doubt, int(now))):
                charges = self._inspect(rows, checks)
                for place, row in enumerate(rows):
                    if place in charges or _key(row) in table.cases:
                        self._revise(table, _key(row), charges.get(place, []), names, now)
            yield

    def _revise(
        self, table: Table, key: Key, found: _Found, checked: list[str], now: float
    ) -> None:
        new, kept = dict(found), []
        for case in table.cases.pop(key, ()):
            if new.pop(case.charge, None) or case.charge.check not in checked:
                kept.append(case)
            else:
                self._ledger.acquit(case, table.witness, Cause.CLEARED, now)
        if cases := (*kept, *self._accuse(table, list(new.items()), now)):
            table.cases[key] = cases

    def _take(self, entries: Sequence[Entry], now: float) -> None:
        charges, paths = self._inspect([row for _, row in entries], self._all), self._paths
        for place, (table, row) in enumerate(entries):
            key, attributes = _key(row), row.attributes
            if attributes is None:
                table.routes.pop(key, None)
            elif attributes.envelope is None and attributes.secure_path is None:
                path = attributes.path
                table.routes[key] = paths.get(path) or paths.keep(path, path, 1 + len(path) // 16)
            else:
                table.routes[key] = attributes
            for case in table.cases.pop(key, ()):
                cause = Cause.WITHDRAWN if attributes is None else Cause.REPLACED
                self._ledger.acquit(case, table.witness, cause, now)
            if place in charges:
                table.cases[key] = self._accuse(table, charges[place], now)

    def _accuse(self, table: Table, found: _Found, now: float) -> tuple[Case, ...]:
        return tuple(self._ledger.accuse(charge, table.witness, e, now) for charge, e in found)

    def _inspect(self, rows: list[Row], checks: Sequence[Check]) -> dict[int, _Found]:
        """By place among the rows."""
        whole, charges = batch_of(rows), defaultdict[int, _Found](list)
        watched = self._watch.chosen(whole)
        narrowed = whole.where(watched), np.flatnonzero(watched)
        for check in checks:
            hears_all = check is self._history  # so its faults are narrowed instead
            batch, places = (whole, np.arange(len(rows))) if hears_all else narrowed
            faults = check.inspect(batch)
            columns = (*faults, places[faults.rows], batch.rows["origin"][faults.rows])
            for at, kind, culprit, place, origin in zip(
                *(c.tolist() for c in columns), strict=True
            ):
                prefix = rows[place].prefix
                assert prefix is not None
                charge = Charge(check.name, check.kinds[kind], prefix, origin, culprit)
                describe = partial(_describe, charge, check, batch, at)
                if not hears_all or watched[place] or self._watch.concerns(describe()):
                    charges[place].append((charge, describe))
        return charges


def _key(row: Row) -> Key:
    assert row.prefix is not None
    return (row.prefix, row.path_id) if row.path_id else row.prefix


def _describe(charge: Charge, check: Check, batch: Batch, row: int) -> Finding:
    cells = batch.rows[row]
    detail, evidence, covering, owner = check.explain(batch, row)
    return Finding(
        time=int(cells["time"]),
        last=int(cells["time"]),
        check=charge.check,
        kind=charge.kind,
        prefix=format_prefix(charge.prefix),
        origin=charge.origin or None,
        covering=covering,
        owner=owner,
        culprit=charge.culprit or None,
        path=format_path(batch.path(cells["path"])),
        peer=batch.peers[cells["peer"]].address,
        detail=detail,
        evidence=evidence,
    )
