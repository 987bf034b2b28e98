"""A lab's runs in sentences, for the terminal and the page alike."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby

from routeseal.base.text import count, duration
from routeseal.lab.results import Finding, Run
from routeseal.lab.scenario import Scenario
from routeseal.schemes.registry import SCHEMES
from routeseal.schemes.verdict import Status
from routeseal.wire.aspath import name_ases
from routeseal.wire.prefix import format_prefix

_BARE_OVERCLAIM = (
    "Space that nobody has signed for, as in overclaim, is safe only while unknown routes are "
    "rejected: an attacker need not show its parts, or take part in the scheme."
)


def by_attack(runs: Sequence[Run]) -> list[list[Run]]:
    return [list(some) for _, some in groupby(runs, key=lambda run: run.cast.attack)]


def scenes(runs: Sequence[Run]) -> list[tuple[str, Sequence[Run]]]:
    """One attack's runs with a heading: after each timed step, or else once."""
    if not runs[0].steps:
        return [(f"Attack: {runs[0].kind}", runs)]
    return [
        (f"{_when(first.moment[0])}: {first.moment[1]}".removesuffix(": "), some)
        for some in zip(*(run.steps for run in runs), strict=True)
        if (first := some[0]).moment
    ]


def _when(seconds: int) -> str:
    return f"After {duration(seconds)}" if seconds else "At the start"


def _standing(run: Run) -> Iterator[str]:
    """What the routers make of the victim's own route, where that changes from step to step."""
    groups: dict[str, list[int]] = defaultdict(list)
    for asn, each in run.findings.items():
        route = each.refused_truth or (each.route if each.outcome == "victim" else None)
        if route and (verdict := route.verdict) is not None:
            groups[f"{verdict.status} ({verdict.reason})"].append(asn)
    for code, ases in sorted(groups.items()):
        yield f"The victim's route is {code} at {name_ases(ases)}."


def scheme_title(run: Run) -> str:
    return " + ".join(SCHEMES[name].title for name in run.cast.schemes) or "plain BGP"


def setting(scenario: Scenario, *, virtual: bool) -> str:
    how = "on a virtual clock" if virtual else "talking TCP on loopback"
    return f"{count(len(scenario.nodes), 'router')} {how}"


def caveats(runs: Sequence[Run]) -> list[str]:
    names = dict.fromkeys(name for run in runs for name in run.cast.schemes)
    said = [SCHEMES[name].caveat for name in names if SCHEMES[name].caveat]
    aggregates = (run for run in runs if run.kind == "overclaim" and run.cast.rejects_unknown)
    return said + [_BARE_OVERCLAIM] * any(not run.ending("attacker") for run in aggregates)


def named(scenario: Scenario, asn: int) -> str:
    name = scenario.ases[asn].name
    return f"AS{asn} ({name})" if name else f"AS{asn}"


def address(run: Run) -> str:
    return format_prefix(run.address).partition("/")[0] if run.address else "-"


def story(run: Run) -> str:
    scenario = run.cast.scenario
    if run.victim is None or run.held is None:
        return "No AS has a prefix, so there is no traffic to trace."
    holding = f"{named(scenario, run.victim)} holds {format_prefix(run.held)}."
    if run.attacker is None:
        return f"{holding} Nobody attacks."
    attacker = named(scenario, run.attacker)
    if run.lie is None and run.obstacle is None:
        return holding
    if run.lie is None:
        return f"{holding} {attacker} cannot mount this attack. {run.obstacle}"
    return f"{holding} {attacker} {run.lie.story}."


def stories(runs: Sequence[Run]) -> list[str]:
    """Of one attack. The best lie may depend on the scheme."""
    titles: dict[str, list[str]] = defaultdict(list)
    for run in runs:
        titles[story(run)].append(scheme_title(run))
    return [f"With {', '.join(titles[each])}: " * (len(titles) > 1) + each for each in titles]


def score(run: Run) -> str:
    """What matters most in a run, in a few words."""
    if not run.findings:
        return "no other AS"
    if run.attacker is None:
        return f"{len(run.ending('victim'))} of {len(run.findings)} reach it"
    if run.lie is None:
        return "not mounted" if run.obstacle else "no attack yet"
    text = f"{len(run.ending('attacker'))} of {len(run.findings)} fooled"
    if run.leans_on_unknown:
        text += ", as unknown is rejected"
    if run.announced and (lost := run.ending("unreachable")):
        text += f", {len(lost)} cut off"
    if run.after_expiry is not None:
        text += f", {list(run.after_expiry.values()).count('attacker')} after expiry"
    return text


def stance(finding: Finding) -> str:
    """What one AS made of the lie."""
    if finding.lie is None:
        return "would see a loop in the lie" if finding.on_its_path else "never heard the lie"
    if finding.refuses:
        return "refused the lie"
    return "believed the lie" if finding.believes else "preferred another route"


def grounds(finding: Finding) -> str:
    verdict = finding.verdict
    if verdict is None:
        return ""
    if finding.refuses and verdict.status is Status.UNKNOWN:
        return f"{verdict.detail} Routes that nothing vouches for are rejected."
    return verdict.detail


def reasons(run: Run) -> Iterator[str]:
    """Why each AS did as it did: a sentence for all that did the same for the same reason."""
    groups: dict[tuple[bool, str, str], list[int]] = defaultdict(list)
    for asn, finding in run.findings.items() if run.lie else ():
        verdict = finding.verdict if finding.refuses or finding.believes else None
        code = "" if verdict is None else f"{verdict.status}, {verdict.reason}"
        groups[not finding.refuses, stance(finding), code].append(asn)
    for (_, did, code), ases in sorted(groups.items()):
        everyone = 1 < len(ases) == len(run.findings) and not did.startswith("never")
        who = "Every AS" if everyone else name_ases(ases)
        if code:
            said = {grounds(run.findings[asn]) for asn in ases}
            example = "" if len(said) == 1 else f"At AS{ases[0]}: "
            yield f"{who} {did} ({code}). {example}{grounds(run.findings[ases[0]])}"
        elif run.cast.schemes and run.findings[ases[0]].believes:
            yield f"{who} {did} (no scheme is on there)."
        else:
            yield f"{who} {did}."
    if run.moment:
        yield from _standing(run)
    if run.hindrance:
        yield f"The attacker overrode its own router, which said: {run.hindrance}."
    if carried := [asn for asn in run.ending("attacker") if not run.findings[asn].believes]:
        yield f"Traffic from {name_ases(carried)} passes through the attacker all the same."
    if lost := run.ending("unreachable"):
        yield f"Traffic from {name_ases(lost)} reaches neither party."
        yield from _losses(run, lost)
    if run.after_expiry is not None:
        left = [asn for asn, outcome in run.after_expiry.items() if outcome == "attacker"]
        yield f"Once the signatures have expired, it fools {name_ases(left) or 'nobody'}."


def _losses(run: Run, lost: list[int]) -> Iterator[str]:
    """Where the scheme itself is the cause."""
    refused = {asn: truth for asn in lost if (truth := run.findings[asn].refused_truth)}
    if refused and (verdict := refused[min(refused)].verdict) is not None:
        who, code = name_ases(list(refused)), f"{verdict.status}, {verdict.reason}"
        yield f"{who} refused the victim's own route ({code}). {verdict.detail}"
    for asn, line in list(run.held_back.items())[:1]:
        yield f"AS{asn} {line}."
