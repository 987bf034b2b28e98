"""What the terminal and the page both say of an audit."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from routeseal.audit.results import Audit, Export, Finding
from routeseal.base.text import count, duration, utc

_BEST_FIRST = {"valid": 0, "accepted": 0, "partial": 1, "unknown": 2, "invalid": 4, "disputed": 4}
_ANY_OTHER = 3

# For a reader who was sent the page, and has no manual.
MEANINGS = {
    "history: prefix": "another AS announced this prefix first",
    "history: subprefix": "part of a prefix that another AS announced first",
    "rov: wrong-origin": "ROAs cover it, and none names its origin",
    "rov: too-specific": "longer than its origin's ROA allows",
    "aspa: not-provider": "the path is leaked or forged",
    "aspa: as-set": "the path has an AS_SET",
    "topology: valley": "passed from one provider or peer to another",
    "topology: unknown-link": "the topology lacks a link of the path",
}


class Offender(NamedTuple):
    asn: int
    prefixes: int
    peers: int  # of its most widely seen finding
    cause: str  # its commonest


def everything(audit: Audit) -> list[Finding]:
    return [*audit.alerts, *audit.findings]


def cause(finding: Finding) -> str:
    return f"{finding.check}: {finding.kind}"


def causes(findings: Iterable[Finding]) -> list[tuple[str, int]]:
    return Counter(map(cause, findings)).most_common()


def named(asn: int | None) -> str:
    return "-" if asn is None else f"AS{asn}"


def all_named(asns: Iterable[int]) -> list[str]:
    return list(map(named, asns))


def first(names: Sequence[str]) -> str:
    return f"{names[0]} +{len(names) - 1}" if len(names) > 1 else "".join(names) or "-"


def some(names: Sequence[str], most: int) -> str:
    rest = len(names) - most
    return ", ".join(names[:most]) + (f" and {rest:,} more" if rest > 0 else "")


def extent(audit: Audit) -> str:
    """How much was read."""
    what = count(audit.routes, "route")
    if audit.withdrawals:
        what += f" and {count(audit.withdrawals, 'withdrawal')}"
    if audit.peers:
        what += f" from {count(audit.peers, 'peer')}"
    return f"{what} in {count(audit.files, 'file')}"


def period(audit: Audit) -> str:
    """Empty where the input has no times."""
    if not audit.start or not audit.end:
        return ""
    if audit.start == audit.end:
        return f"At {utc(audit.start)}"
    start = utc(audit.start).removesuffix(" UTC")
    return f"From {start} to {utc(audit.end)} ({duration(audit.end - audit.start)})"


def inputs(audit: Audit) -> list[tuple[str, str]]:
    """What the results rest on, each with a label."""
    given = audit.inputs
    routes = ", ".join(given.routes)
    if len(given.routes) > 4:
        routes = f"{len(given.routes):,} files, from {given.routes[0]} to {given.routes[-1]}"
    labelled = [
        ("Routes", routes),
        *(("RPKI", _export(each)) for each in given.rpki),
        ("Local exceptions", ", ".join(given.slurm)),
        ("Trust", given.trust),
        ("Topology", given.topology),
        ("History", given.state),
        ("Watching", some(given.watch, 20)),
    ]
    return [(label, value) for label, value in labelled if value]


def _export(export: Export) -> str:
    if export.as_of is None:
        return f"{export.file}, taken whole"
    built = f" (built {utc(export.built)})" if export.built and export.built != export.as_of else ""
    return f"{export.file}, as of {utc(export.as_of)}{built}"


def outcome(audit: Audit) -> str:
    parts = []
    if audit.alerts:
        alerts, incidents = len(audit.alerts), len(audit.incidents)
        parts.append(f"{count(alerts, 'alert')} in {count(incidents, 'incident')}")
    if audit.findings:
        parts.append(count(len(audit.findings), "other finding" if parts else "finding"))
    return ", and ".join(parts) or "No findings"


def statuses(audit: Audit) -> dict[str, list[tuple[str, int]]]:
    """Each check's routes by status, from good to bad."""
    checks = ({} if audit.origin is None else {"origin": audit.origin}) | audit.verdicts
    return {
        name: sorted(routes.items(), key=lambda each: _BEST_FIRST.get(each[0], _ANY_OTHER))
        for name, routes in checks.items()
    }


def share(part: int, whole: int) -> str:
    """Rounding never makes a few into none, nor most into all."""
    if part in (0, whole):
        return "100%" if part else "0%"
    percent = 100 * part / whole
    return "<0.1%" if percent < 0.1 else ">99.9%" if percent > 99.9 else f"{percent:.1f}%"


def offenders(findings: Iterable[Finding], most: int) -> list[Offender]:
    """The ASes that are blamed for the most prefixes."""
    blamed = defaultdict[int, list[Finding]](list)
    for finding in findings:
        if finding.culprit is not None:
            blamed[finding.culprit].append(finding)
    prefixes = {asn: len({each.prefix for each in own}) for asn, own in blamed.items()}
    worst = sorted(blamed, key=lambda asn: (-prefixes[asn], asn))[:most]
    return [
        Offender(asn, prefixes[asn], max(each.peers for each in own), causes(own)[0][0])
        for asn, own in zip(worst, map(blamed.__getitem__, worst), strict=True)
    ]
