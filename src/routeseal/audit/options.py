"""What an audit or a monitor is asked to check, and the checks that this makes."""

from collections.abc import Callable, Sequence
from pathlib import Path

from msgspec import Struct

from routeseal.audit.check import Check
from routeseal.audit.origins import Origins
from routeseal.audit.paths import AspaCheck, TopologyCheck
from routeseal.audit.signed import SchemeCheck, bgpsec_plan
from routeseal.audit.vrp_index import VrpIndex
from routeseal.base.progress import doing
from routeseal.topology.caida import read_graph
from routeseal.trust.rpki.table import Rpki
from routeseal.wire.prefix import Prefix

Warn = Callable[[str], None]


class Options(Struct, frozen=True, kw_only=True):
    """One field for each flag of `routeseal audit` that bears on the work."""

    rpki: Sequence[Path] = ()
    slurm: Sequence[Path] = ()
    trust: Path | None = None
    topology: Path | None = None
    history: bool = False
    state: Path | None = None  # of history
    watch: Sequence[Prefix | int] = ()
    at: float | None = None
    local_asn: int = 0
    scheduler: str | None = None

    def moment_of(self, built: float | None) -> float:
        """As of when an export is taken. At 0, nothing has expired."""
        return (built or 0) if self.at is None else self.at


def build_checks(
    options: Options, rpki: Rpki | None, warn: Warn, index: VrpIndex | None = None
) -> list[Check]:
    """All but history, which has a state to keep. `rpki` may change between batches.

    A check that finds nothing of its kind to judge, or to judge by, counts no route.
    """
    checks: list[Check] = [Origins(rpki, index), AspaCheck(rpki)] if rpki else []
    plans = [bgpsec_plan(rpki)] if rpki else []
    if options.trust:
        from routeseal.audit.trust_folder import TrustFolder  # which loads every scheme

        plans += TrustFolder(options.trust, warn).plans()
    checks += [
        SchemeCheck(each, warn, local_asn=options.local_asn, at=options.at) for each in plans
    ]
    if options.topology:
        with doing("loading the AS graph"):
            checks.append(TopologyCheck(read_graph(options.topology)))
    return checks
