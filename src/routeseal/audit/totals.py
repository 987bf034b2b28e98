"""What the checks make of some batches, in a form that can be pickled and added up."""

from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np

from routeseal.audit.batch import Action, Batch
from routeseal.audit.check import Check
from routeseal.audit.origins import Origins
from routeseal.audit.results import Audit
from routeseal.audit.tally import Counts, Tally
from routeseal.audit.watch import Watch
from routeseal.schemes.verdict import Status

_ALWAYS_SHOWN = Status.VALID, Status.INVALID, Status.UNKNOWN


class Totals:
    def __init__(self, batches: Iterable[Batch], checks: Sequence[Check], watch: Watch) -> None:
        self.was_signed = False
        self._actions, self._peers = np.zeros(len(Action), np.int64), set[tuple[str, int]]()
        self._times: list[int] = []  # the first and the last, if any is known
        tallies = [Tally(each) for each in checks]
        for check in checks:
            check.statuses = Counter()
        for whole in batches:
            self.was_signed |= bool(whole.signed)
            self._measure(batch := watch.narrow(whole))
            for tally in tallies:
                tally.add(batch, tally.check.inspect(batch))
        self._found: dict[str, tuple[Counts, Counter[str]]] = {
            each.check.name: (each.counts, each.check.statuses) for each in tallies
        }

    def merge(self, later: "Totals") -> None:
        """In the order of the input, since a finding shows its first route."""
        self.was_signed |= later.was_signed
        self._actions += later._actions
        self._peers |= later._peers
        self._span(later._times)
        for name, (counts, statuses) in later._found.items():
            our_counts, our_statuses = self._found.setdefault(name, (Counts(), Counter()))
            our_counts.merge(counts)
            our_statuses.update(statuses)

    def result(self) -> Audit:
        actions = self._actions.tolist()
        result = Audit(
            routes=actions[Action.ANNOUNCED] + actions[Action.IN_TABLE],
            withdrawals=actions[Action.WITHDRAWN],
            peers=len(self._peers),
            start=min(self._times, default=None),
            end=max(self._times, default=None),
        )
        for name, (counts, statuses) in self._found.items():
            result.findings += counts.findings()
            by_status = {each.value: 0 for each in _ALWAYS_SHOWN} | statuses
            if name == Origins.name:
                result.origin = by_status
            elif statuses:
                result.verdicts[name] = by_status
        result.findings.sort(key=lambda each: (not each.is_invalid, -each.peers, each.time))
        return result

    def _measure(self, batch: Batch) -> None:
        """How much was heard, from whom, and when."""
        rows = batch.rows
        actions = rows["action"].copy()  # a column alone is read sooner
        self._actions += [np.count_nonzero(actions == each.value) for each in Action]
        with_prefix = actions != Action.PEER_DOWN.value
        heard = (batch.peers[at] for at in np.flatnonzero(np.bincount(rows["peer"][with_prefix])))
        self._peers.update((each.address, each.asn) for each in heard if each.address or each.asn)
        times = rows["time"][with_prefix]
        if len(times := times[times > 0]):
            self._span([int(times.min()), int(times.max())])

    def _span(self, times: list[int]) -> None:
        if times:
            self._times = [min(self._times + times), max(self._times + times)]
