"""Faults, gathered into findings: one for each prefix, origin, kind and culprit."""

from collections.abc import Iterable
from zlib import crc32

import numpy as np
from msgspec.structs import replace
from numpy.typing import NDArray

from routeseal.audit.batch import Batch, prefixes_of
from routeseal.audit.check import Check, Faults
from routeseal.audit.grouping import grouped
from routeseal.audit.results import Finding
from routeseal.wire.aspath import format_path
from routeseal.wire.prefix import format_prefix

_COPIED = [("high", "u8"), ("low", "u8"), ("origin", "u4"), ("length", "u1"), ("family", "u1")]
_KEY = np.dtype([*_COPIED, ("kind", "u4"), ("culprit", "u4")])
_NO_TIME = np.iinfo(np.int64).max

Numbers = NDArray[np.int64]


class Tally:
    def __init__(self, check: Check) -> None:
        self.check = check
        self.counts = Counts()

    def add(self, batch: Batch, faults: Faults) -> None:
        """Call it before the check sees another batch."""
        if not len(faults.rows):
            return
        rows = batch.rows.take(faults.rows)
        columns = (*(rows[name] for name, _ in _COPIED), faults.kinds, faults.culprits)
        firsts, groups = grouped(rows["high"] ^ rows["origin"] ^ rows["length"], *columns)
        order = np.argsort(firsts)
        firsts = firsts[order]
        keys = np.empty(len(firsts), _KEY)
        for name, _ in _COPIED:
            keys[name] = rows[name][firsts]
        # By name, since another process may have met the kinds in another order.
        kinds = np.array([crc32(each.encode()) for each in self.check.kinds])
        keys["kind"], keys["culprit"] = kinds[faults.kinds[firsts]], faults.culprits[firsts]
        counts = self.counts
        numbers, new = counts.number(keys.view(f"V{_KEY.itemsize}").tolist())
        counts.firsts += self._describe(batch, faults, firsts[new])
        numbers = numbers[np.argsort(order)][groups]
        times = rows["time"].astype(np.int64)
        counts.note(numbers, np.ones_like(numbers), times, times)
        peers = counts.number_peers((each.address, each.asn) for each in batch.peers)
        counts.witness(numbers, peers[rows["peer"]])

    def findings(self) -> list[Finding]:
        return self.counts.findings()

    def _describe(self, batch: Batch, faults: Faults, chosen: Numbers) -> list[Finding]:
        check, rows = self.check, batch.rows.take(faults.rows[chosen])
        paths = {each: format_path(batch.path(each)) for each in set(rows["path"].tolist())}
        columns = (*(each[chosen] for each in faults), rows["origin"], rows["path"], rows["peer"])
        found = []
        for prefix, row, kind, culprit, origin, path, peer in zip(
            prefixes_of(rows), *(each.tolist() for each in columns), strict=True
        ):
            detail, evidence, covering, owner = check.explain(batch, row)
            found.append(
                Finding(
                    time=0,
                    last=0,
                    check=check.name,
                    kind=check.kinds[kind],
                    prefix=format_prefix(prefix),
                    origin=origin or None,
                    covering=covering,
                    owner=owner,
                    culprit=culprit or None,
                    path=paths[path],
                    peer=batch.peers[peer].address,
                    detail=detail,
                    evidence=evidence,
                )
            )
        return found


class Counts:
    """What a tally has found, without its check, so that it can be pickled and merged."""

    def __init__(self) -> None:
        self.firsts: list[Finding] = []  # by number, each as its first route shows it
        self._numbers: dict[bytes, int] = {}
        self._peers: dict[tuple[str, int], int] = {}
        self._routes, self._starts, self._ends = np.zeros((3, 0), np.int64)
        self._sightings = [np.zeros(0, np.int64)]  # a finding's number above a peer's

    def merge(self, later: "Counts") -> None:
        numbers, new = self.number(list(later._numbers))
        self.firsts += [later.firsts[each] for each in new.tolist()]
        self.note(numbers, later._routes, later._starts, later._ends)
        seen = later._distinct_sightings()
        self.witness(numbers[seen >> 32], self.number_peers(later._peers)[seen & 0xFFFFFFFF])

    def findings(self) -> list[Finding]:
        """The most widely seen first, and then the earliest."""
        peers = np.bincount(self._distinct_sightings() >> 32, minlength=len(self.firsts))
        starts = np.where(self._starts == _NO_TIME, 0, self._starts)
        order = np.lexsort((starts, -peers))
        columns = (each[order].tolist() for each in (starts, self._ends, self._routes, peers))
        return [
            replace(self.firsts[number], time=start, last=end, routes=routes, peers=seen_by)
            for number, start, end, routes, seen_by in zip(order.tolist(), *columns, strict=True)
        ]

    def number(self, keys: list[bytes]) -> tuple[Numbers, Numbers]:
        """Each key's finding, and the place where each new one first comes."""
        known, held = len(self._numbers), self._numbers
        numbers = np.array([held.setdefault(each, len(held)) for each in keys], np.int64)
        highest = np.maximum.accumulate(np.maximum(numbers, known - 1))
        return numbers, np.flatnonzero(np.diff(highest, prepend=known - 1))

    def number_peers(self, peers: Iterable[tuple[str, int]]) -> Numbers:
        return np.array([self._peers.setdefault(e, len(self._peers)) for e in peers], np.int64)

    def note(self, numbers: Numbers, routes: Numbers, starts: Numbers, ends: Numbers) -> None:
        if more := len(self.firsts) - len(self._routes):
            self._routes, self._ends = (
                np.pad(self._routes, (0, more)),
                np.pad(self._ends, (0, more)),
            )
            self._starts = np.pad(self._starts, (0, more), constant_values=_NO_TIME)
        np.add.at(self._routes, numbers, routes)
        np.minimum.at(self._starts, numbers, np.where(starts, starts, _NO_TIME))
        np.maximum.at(self._ends, numbers, ends)

    def witness(self, numbers: Numbers, peers: Numbers) -> None:
        self._sightings.append(numbers << 32 | peers)
        if sum(map(len, self._sightings)) > 2 * len(self._sightings[0]):
            self._distinct_sightings()

    def _distinct_sightings(self) -> Numbers:
        seen = np.sort(np.concatenate(self._sightings))
        self._sightings = [seen[np.diff(seen, prepend=-1) != 0]]
        return self._sightings[0]
