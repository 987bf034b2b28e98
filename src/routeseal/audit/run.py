"""One audit: batches from the readers go through each check, and faults into its tally."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from routeseal.audit import incidents
from routeseal.audit.batch import Batch
from routeseal.audit.history import History, holding
from routeseal.audit.options import Options, build_checks
from routeseal.audit.results import Audit, Basis, Export
from routeseal.audit.snapshot import read_snapshot
from routeseal.audit.sources import Reading
from routeseal.audit.spread import require_independent, spread
from routeseal.audit.tally import Tally
from routeseal.audit.totals import Totals
from routeseal.audit.watch import Watch
from routeseal.base.progress import doing
from routeseal.base.text import printable
from routeseal.trust.rpki.table import Rpki
from routeseal.wire.prefix import format_prefix

_PATHLESS = {History.name}
_OTHER_AGE = 30 * 86400


def audit(paths: Sequence[Path], options: Options) -> Audit:
    """History's state is saved only once all is read."""
    if options.scheduler is not None:
        from routeseal.base.cluster import require_dask

        require_independent(paths, options)
        require_dask()
        return _audit(Reading(paths), None, options)
    reading = Reading(paths)
    with holding(options.state), reading.started() as batches:
        return _audit(reading, batches, options)


def _audit(reading: Reading, batches: Iterator[Batch] | None, options: Options) -> Audit:
    """Without `batches`, a cluster's workers do the reading."""
    warnings = dict[str, None]()
    rpki, index, watched = None, None, list(options.watch)
    if options.rpki or options.slurm:
        with doing("reading the RPKI"):
            rpki, index = read_snapshot(
                options.rpki, options.slurm, options.at, warnings.setdefault
            )
    if index:
        watched += index.prefixes_of([each for each in watched if isinstance(each, int)])
    history = History(options.state) if options.history or options.state else None
    disputes = history and Tally(history)
    watch = Watch(watched, rpki)
    if batches is None:
        totals = spread(reading.inputs, options, rpki, index, warnings.setdefault)
    else:
        checks = build_checks(options, rpki, warnings.setdefault, index)
        totals = Totals(_heard_by(disputes, batches) if disputes else batches, checks, watch)

    result = totals.result()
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
    result.warnings += list(_doubts(result, options, rpki, totals.was_signed))
    result.warnings = list(map(printable, result.warnings))  # a file's name may not be UTF-8
    result.inputs = _basis(reading, options, rpki)
    return result


def _heard_by(tally: Tally, batches: Iterator[Batch]) -> Iterator[Batch]:
    for batch in batches:
        tally.add(batch, tally.check.inspect(batch))
        yield batch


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
