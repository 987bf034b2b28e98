"""An audit on one screen: what was read, what each check made of it, and the worst of it."""

from collections.abc import Iterator, Sequence

from routeseal.audit.results import Audit, Finding, Incident
from routeseal.base.text import utc
from routeseal.report import audit_words as words
from routeseal.report.terminal import WIDTH, bold, columns, wrapped

_ROOM = 12  # lines for incidents and findings
_OFFENDERS = 3
_CAUSES = 4


def lines(audit: Audit) -> Iterator[str]:
    yield from _wrapped(words.extent(audit))
    yield from _wrapped(words.period(audit))
    for check, routes in words.statuses(audit).items():
        if routes:
            yield from _wrapped(f"{check}: " + ", ".join(f"{n:,} {each}" for each, n in routes))
    yield ""
    yield bold(words.outcome(audit))
    if not (found := words.everything(audit)):
        return
    causes = [f"{number:,} {cause}" for cause, number in words.causes(found)]
    yield from _wrapped(words.some(causes, _CAUSES))
    offenders = words.offenders(found, _OFFENDERS)
    if offenders and offenders[0].prefixes > 1:
        worst = ", ".join(f"AS{each.asn} ({each.prefixes:,})" for each in offenders)
        yield from _wrapped(f"Blamed for the most prefixes: {worst}")

    room = _ROOM // 2 if audit.incidents and audit.findings else _ROOM
    incidents, findings = audit.incidents[:room], _unlike(audit.findings, room // 2)
    if incidents:
        yield ""
        yield _heading("Incidents", len(incidents), len(audit.incidents))
        yield from _incidents(incidents)
    if findings:
        yield ""
        yield _heading("Findings", len(findings), len(audit.findings))
        yield from _findings(findings)
    if len(incidents) < len(audit.incidents) or len(findings) < len(audit.findings):
        yield ""
        yield "For all of them, with evidence, add --html FILE, --csv FILE or --json."


def _unlike(findings: Sequence[Finding], most: int) -> Sequence[Finding]:
    """Where not all fit, one for each AS and cause, so that a single mistake cannot fill it."""
    if len(findings) <= most:
        return findings
    firsts: dict[tuple[int | None, str], Finding] = {}
    for each in findings:
        firsts.setdefault((each.culprit or each.origin, words.cause(each)), each)
        if len(firsts) == most:
            break
    return list(firsts.values())


def _heading(noun: str, shown: int, total: int) -> str:
    return bold(noun if shown == total else f"{noun}: {shown} of {total:,}, the most widely seen")


def _incidents(incidents: Sequence[Incident]) -> list[str]:
    table = [("Start (UTC)", "By", "Prefix", "Owner", "Peers")] + [
        (
            utc(each.start)[:16] if each.start else "-",
            words.named(each.culprit),
            words.first(each.prefixes),
            words.first(words.all_named(each.owners)),
            str(each.peers),
        )
        for each in incidents
    ]
    # A prefix cut short would be another prefix, so whole columns give way to long ones.
    for kept in ((0, 1, 2, 3, 4), (0, 1, 2, 4), (1, 2, 4)):
        if sum(2 + max(len(row[at]) for row in table) for at in kept) <= WIDTH + 2:
            break
    return columns([row[at] for at in kept] for row in table)


def _findings(findings: Sequence[Finding]) -> Iterator[str]:
    for each in findings:
        origin = "with no origin" if each.origin is None else f"from AS{each.origin}"
        seen = f", seen by {each.peers:,} peers" if each.peers > 1 else ""
        yield from _wrapped(f"{each.prefix} {origin}{seen} ({words.cause(each)})")
        yield from _wrapped(each.detail, indent="  ")


def _wrapped(text: str, indent: str = "") -> list[str]:
    return wrapped(text, indent, "  ", most_lines=3)
