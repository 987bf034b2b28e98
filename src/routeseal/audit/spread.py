"""An audit on a cluster: a job for each file, and their totals merged. See docs/cluster.md."""

from collections.abc import Sequence
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

from msgspec.structs import replace

from routeseal.audit.inputs import STANDARD_INPUT, Inputs, Share
from routeseal.audit.options import Options, Warn, build_checks
from routeseal.audit.paths import TopologyCheck
from routeseal.audit.sources import Reading
from routeseal.audit.totals import Totals
from routeseal.audit.vrp_index import VrpIndex
from routeseal.audit.watch import Watch
from routeseal.base.errors import InputError
from routeseal.base.jobs import in_order, run_jobs
from routeseal.topology.caida import read_graph
from routeseal.topology.graph import Graph
from routeseal.trust.rpki.table import Rpki


class _Grounds(NamedTuple):
    """All that routes are judged by. It is read once, so every worker has the same."""

    options: Options
    rpki: Rpki | None
    vrps: VrpIndex | None
    graph: Graph | None


class _Part(NamedTuple):
    share: Share
    totals: Totals
    warnings: list[str]


class _Auditor:
    def __init__(self, grounds: _Grounds) -> None:
        options, rpki, index, graph = grounds
        self._warnings, self._watch = dict[str, None](), Watch(options.watch)
        self._checks = build_checks(options, rpki, self._warnings.setdefault, index)
        self._checks += [TopologyCheck(graph)] if graph else []

    def __call__(self, share: Share) -> _Part:
        self._warnings.clear()
        totals = Totals(Reading(share), self._checks, self._watch)
        return _Part(share, totals, list(self._warnings))


def require_independent(paths: Sequence[Path], options: Options) -> None:
    """Refuses whatever would make a file's answer depend on the files before it."""
    for is_asked, why in (
        (options.history or options.state, "--history, which must hear all routes in order"),
        (options.trust, "--trust, since a route may bring the objects that a later one needs"),
        (
            any(isinstance(each, int) for each in options.watch),
            "--watch AS, which learns prefixes as it reads (--watch PREFIX does not)",
        ),
        (STANDARD_INPUT in paths, "standard input, which no worker can read"),
        *(
            (each.exists() and not (each.is_file() or each.is_dir()), f"{each}, which is no file")
            for each in paths
        ),
    ):
        if is_asked:
            raise InputError(f"--scheduler cannot go with {why}")


def spread(
    inputs: Inputs, options: Options, rpki: Rpki | None, index: VrpIndex | None, warn: Warn
) -> Totals:
    graph = read_graph(options.topology) if options.topology else None
    grounds = _Grounds(replace(options, topology=None), rpki, index, graph)
    answers = run_jobs(_Auditor, grounds, inputs.split(), scheduler=options.scheduler)
    totals = Totals((), (), Watch())
    with closing(answers), inputs.accounting():
        for part in in_order(answers):
            inputs.merge(part.share)
            totals.merge(part.totals)
            for each in part.warnings:
                warn(each)
    return totals
