"""What an audit or a monitor is asked to check, and the checks that this makes."""

from collections.abc import Callable, Sequence
from pathlib import Path

from msgspec import Struct

from routeseal.audit.check import Check
from routeseal.audit.origins import Origins
from routeseal.audit.paths import AspaCheck, TopologyCheck
from routeseal.audit.signed import SchemeCheck, bgpsec_plan
from routeseal.base.text import count, utc
from routeseal.topology.caida import read_graph
from routeseal.trust.rpki.exports import read_export
from routeseal.trust.rpki.payloads import NEVER, Payloads
from routeseal.trust.rpki.slurm import read_slurm
from routeseal.trust.rpki.table import Rpki
from routeseal.wire.prefix import Prefix

Warn = Callable[[str], None]


class Options(Struct, frozen=True, kw_only=True):
    """One field for each flag of `routeseal audit` that bears on the results."""

    rpki: Sequence[Path] = ()
    slurm: Sequence[Path] = ()
    trust: Path | None = None
    topology: Path | None = None
    history: bool = False
    state: Path | None = None  # of history
    watch: Sequence[Prefix | int] = ()
    at: float | None = None
    local_asn: int = 0

    def moment_of(self, built: float | None) -> float:
        """As of when an export is taken. At 0, nothing has expired."""
        return (built or 0) if self.at is None else self.at


def read_rpki(options: Options, warn: Warn) -> Rpki | None:
    """A table that stands still: each export as of `at`, or of its build time, or else whole."""
    if not (options.rpki or options.slurm):
        return None
    rpki = Rpki()
    rpki.set_exceptions(read_slurm(options.slurm))
    for path in dict.fromkeys(options.rpki):
        export = read_export(path)
        moment = options.moment_of(export.built)
        live = dict.fromkeys(export.expiries, NEVER)  # which hashes nothing again
        for each in [each for each, expires in export.expiries.items() if expires <= moment]:
            del live[each]
        if expired := len(export.expiries) - len(live):
            entries = count(expired, "entry", "entries")
            warn(f"{path}: left out {entries} that had expired by {utc(moment)}")
        elif not live:
            warn(f"{path}: it has no entries")
        rpki.replace(str(path), Payloads(live, export.built), moment)
    return rpki


def build_checks(options: Options, rpki: Rpki | None, warn: Warn) -> list[Check]:
    """All but history, which has a state to keep. `rpki` may change between batches.

    A check that finds nothing of its kind to judge, or to judge by, counts no route.
    """
    checks: list[Check] = [Origins(rpki), AspaCheck(rpki)] if rpki else []
    plans = [bgpsec_plan(rpki)] if rpki else []
    if options.trust:
        from routeseal.audit.trust_folder import TrustFolder  # which loads every scheme

        plans += TrustFolder(options.trust, warn).plans()
    checks += [
        SchemeCheck(each, warn, local_asn=options.local_asn, at=options.at) for each in plans
    ]
    if options.topology:
        checks.append(TopologyCheck(read_graph(options.topology)))
    return checks
