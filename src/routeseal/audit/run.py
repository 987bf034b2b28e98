"""One audit: batches from the readers go through each check, and faults into its tally."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from routeseal.audit import incidents
from routeseal.audit.batch import Action, Batch
from routeseal.audit.check import Check
from routeseal.audit.history import History, holding
from routeseal.audit.options import Options, build_checks
from routeseal.audit.origins import Origins
from routeseal.audit.results import Audit, Basis, Export
from routeseal.audit.snapshot import read_snapshot
from routeseal.audit.sources import Reading
from routeseal.audit.tally import Tally
from routeseal.audit.watch import Watch
from routeseal.base.text import printable
from routeseal.schemes.verdict import Status
from routeseal.trust.rpki.table import Rpki
from routeseal.wire.prefix import format_prefix

_ALWAYS_SHOWN = Status.VALID, Status.INVALID, Status.UNKNOWN
_PATHLESS = {History.name}
_OTHER_AGE = 30 * 86400


def audit(paths: Sequence[Path], options: Options) -> Audit:
    """History's state is saved only once all is read."""
    reading = Reading(paths)
    with holding(options.state), reading.started() as batches:
        return _audit(reading, batches, options)


def _audit(reading: Reading, batches: Iterator[Batch], options: Options) -> Audit:
    warnings = dict[str, None]()
    rpki, index, watched = None, None, list(options.watch)
    if options.rpki or options.slurm:
        rpki, index = read_snapshot(options.rpki, options.slurm, options.at, warnings.setdefault)
    if index:
        watched += index.prefixes_of([each for each in watched if isinstance(each, int)])
    tallies = [Tally(each) for each in build_checks(options, rpki, warnings.setdefault, index)]
    history = History(options.state) if options.history or options.state else None
    disputes = history and Tally(history)
    watch, extent, was_signed = Watch(watched, rpki), _Extent(), False
    for whole in batches:
        if disputes:
            disputes.add(whole, disputes.check.inspect(whole))
        batch = watch.narrow(whole)
        extent.add(batch)
        was_signed |= bool(whole.signed)
        for tally in tallies:
            tally.add(batch, tally.check.inspect(batch))

    result = extent.result
    result.findings = [each for tally in tallies for each in tally.findings()]
    result.findings.sort(key=lambda each: (not each.is_invalid, -each.peers, each.time))
    for tally in tallies:
        if tally.check.name == Origins.name:
            result.origin = _by_status(tally.check)
        elif tally.check.statuses:
            result.verdicts[tally.check.name] = _by_status(tally.check)
    if history and disputes:
        result.alerts = list(filter(watch.concerns, disputes.findings()))
        result.incidents = incidents.group(result.alerts)
        # Its own counts are of every route, watched or not.
        disputed = sum(each.routes for each in result.alerts)
        accepted = max(result.routes - disputed, 0)
        result.verdicts[history.name] = {"accepted": accepted, "disputed": disputed}
        history.save()
    result.files, result.skipped, result.damaged = reading.files, reading.skipped, reading.damaged
    result.warnings = [*warnings, *reading.warnings]
    result.warnings += list(_doubts(result, options, rpki, was_signed))
    result.warnings = list(map(printable, result.warnings))  # a file's name may not be UTF-8
    result.inputs = _basis(reading, options, rpki)
    return result


def _basis(reading: Reading, options: Options, rpki: Rpki | None) -> Basis:
    def name(path: Path | None) -> str | None:
        return None if path is None else printable(str(path))

    def export(path: Path) -> Export:
        built = rpki.sources[str(path)].built if rpki else None
        moment = options.moment_of(built)
        return Export(printable(str(path)), int(built) if built else None, int(moment) or None)

    return Basis(
        routes=list(map(printable, reading.names)),
        rpki=list(map(export, dict.fromkeys(options.rpki))),
        slurm=[printable(str(each)) for each in options.slurm],
        trust=name(options.trust),
        topology=name(options.topology),
        state=name(options.state),
        watch=[f"AS{e}" if isinstance(e, int) else format_prefix(e) for e in options.watch],
    )


def _doubts(result: Audit, options: Options, rpki: Rpki | None, was_signed: bool) -> Iterator[str]:
    """Why the results may not mean what they seem to."""
    for name, export in rpki.sources.items() if rpki else ():
        if export.built and result.start and result.end:
            gap = max(export.built - result.end, result.start - export.built)
            if gap > _OTHER_AGE:
                side = "after" if export.built > result.end else "before"
                yield f"{name} was built {gap // 86400:,.0f} days {side} these routes were heard"
    if not was_signed and any(each.kind == "missing-signature" for each in result.findings):
        yield "no route has a signature: was the recorder sent the envelope?"
    if (
        (options.trust or options.topology)
        and result.routes
        and result.verdicts.keys() <= _PATHLESS
    ):
        yield "the input has origins but no paths, which --trust and --topology need"
    if options.at is not None and not (options.rpki or options.trust):
        yield "--at picks no routes: it bears only on --rpki and --trust"
    if not (options.watch or result.routes or result.withdrawals or result.warnings):
        yield "the input holds no routes"
    if options.watch and not (result.routes or result.alerts):
        yield "no route lies within what is watched"


def _by_status(check: Check) -> dict[str, int]:
    return {each.value: 0 for each in _ALWAYS_SHOWN} | check.statuses


class _Extent:
    """How much was heard, from whom, and when."""

    def __init__(self) -> None:
        self.result, self._peers = Audit(), set[tuple[str, int]]()

    def add(self, batch: Batch) -> None:
        result, rows = self.result, batch.rows
        actions = np.bincount(rows["action"], minlength=len(Action)).tolist()
        result.routes += actions[Action.ANNOUNCED] + actions[Action.IN_TABLE]
        result.withdrawals += actions[Action.WITHDRAWN]
        with_prefix = rows["action"] != Action.PEER_DOWN
        heard = (batch.peers[at] for at in np.flatnonzero(np.bincount(rows["peer"][with_prefix])))
        self._peers.update((each.address, each.asn) for each in heard if each.address or each.asn)
        result.peers = len(self._peers)
        if len(times := rows["time"][with_prefix & (rows["time"] > 0)]):
            first, last = int(times.min()), int(times.max())
            result.start, result.end = min(first, result.start or first), max(last, result.end or 0)
