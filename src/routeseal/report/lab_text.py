"""What `lab` prints for people."""

import shlex
from collections.abc import Iterator, Sequence
from pathlib import Path

from routeseal.base.text import count, printable
from routeseal.lab.blueprint import INDEX_NAME
from routeseal.lab.cast import Cast
from routeseal.lab.results import Finding, Run
from routeseal.lab.scenario import Node
from routeseal.lab.trace import Outcome
from routeseal.report import lab_matrix
from routeseal.report import lab_words as words
from routeseal.report.terminal import WIDTH, bold, columns, wrapped
from routeseal.wire.aspath import format_path
from routeseal.wire.prefix import format_prefix

_MOST_ROWS = 16  # of one AS each
_MOST_IN_FULL = 2  # attacks
_MOST_COLUMNS = 2  # of one scheme each
_TOTALS: dict[Outcome, str] = {
    "victim": "reaches the victim from",
    "attacker": "reaches the attacker from",
    "unreachable": "reaches neither from",
}


def results(runs: Sequence[Run], *, virtual: bool) -> Iterator[str]:
    scenario, attacks = runs[0].cast.scenario, words.by_attack(runs)
    yield bold(f"{scenario.title}: {words.setting(scenario, virtual=virtual)}")
    if len(attacks) > _MOST_IN_FULL:
        yield from _overview(attacks)
    else:
        for some in attacks:
            yield from _timeline(some) if some[0].steps else _in_full(some)
    for caveat in words.caveats(runs):
        yield from wrapped(caveat)


def _in_full(runs: Sequence[Run]) -> Iterator[str]:
    for story in words.stories(runs):
        yield from wrapped(story)
    if not runs[0].findings:
        if runs[0].held:
            yield "There is no other AS whose traffic could be traced."
        return
    rows = [
        [f"Traffic for {words.address(runs[0])}", *(f"with {words.scheme_title(r)}" for r in runs)]
    ]
    if len(runs[0].findings) <= _MOST_ROWS:
        ases = runs[0].cast.scenario.ases
        rows += [
            [f"from AS{asn} {ases[asn].name}", *(_cell(run, run.findings[asn]) for run in runs)]
            for asn in runs[0].findings
        ]
    else:
        rows += [
            [label, *(count(len(run.ending(outcome)), "AS", "ASes") for run in runs)]
            for outcome, label in _TOTALS.items()
        ]
    if len(runs) > _MOST_COLUMNS:
        yield from columns([f"With {words.scheme_title(run)}", words.score(run)] for run in runs)
        yield ""
    else:
        heading, *lines, total = columns([*rows, ["", *map(words.score, runs)]])
        yield from (bold(heading), *lines, bold(total), "")
    for run in runs:
        if run.cast.schemes and (reasons := list(words.reasons(run))):
            adopters = sum(map(run.cast.signs, run.findings))
            share = (
                "" if adopters == len(run.findings) else f" at {adopters} of {len(run.findings)}"
            )
            yield bold(f"With {words.scheme_title(run)}{share}")
            for sentence in reasons:
                yield from wrapped(sentence, "- ")
            yield ""


def _timeline(runs: Sequence[Run]) -> Iterator[str]:
    for story in words.stories(runs):
        yield from wrapped(story)
    for heading, some in words.scenes(runs):
        yield from ("", *map(bold, wrapped(heading)))
        for run in some:
            yield f"With {words.scheme_title(run)}: {words.score(run)}"
            for sentence in words.reasons(run) if run.cast.schemes else ():
                yield from wrapped(sentence, "- ")


def _cell(run: Run, finding: Finding) -> str:
    if run.attacker is None and (route := finding.route):  # then the way is what there is to see
        status = "" if route.verdict is None else f", {route.verdict.status}"
        return f"by {format_path(route.path) or 'itself'}{status}"
    return finding.outcome + (" (refused the lie)" if finding.refuses else "")


def _overview(attacks: Sequence[Sequence[Run]]) -> Iterator[str]:
    yield from ("", *lab_matrix.lines(attacks, WIDTH), "")
    for run, *_ in attacks:
        if run.obstacle:
            yield from wrapped(f"{run.kind}: AS{run.attacker} cannot mount it. {run.obstacle}")
    yield "Give one --attack to see its lie, and what each AS made of it."


def next_steps(program: str) -> Iterator[str]:
    yield bold("Try next")
    yield from columns(
        [f"  {program} lab {arguments}", f"# {purpose}"]
        for arguments, purpose in (
            ("--attack all --scheme all", "what stops what"),
            ("--html lab.html", "as a picture"),
            ("--write mylab", "to run by hand"),
        )
    )


def written(cast: Cast, folder: Path, program: str) -> Iterator[str]:
    scenario = cast.scenario
    ours = [asn for asn, each in scenario.ases.items() if each.speaker == "routeseal"]

    def socket(asn: int) -> str:
        return shlex.quote(str(folder / scenario.home(Node(asn)) / "state" / "control.sock"))

    lines = [f"Wrote {count(len(scenario.ases), 'AS', 'ASes')}, listed in {folder / INDEX_NAME}"]
    if ours:
        configs = f"{shlex.quote(str(folder))}/as*/router.toml"
        lines += ["", "Start the routers:", f'  for c in {configs}; do {program} run "$c" & done']
    if len(ours) < len(scenario.ases):
        lines.append("Start the other kinds yourself: lab.json has each one's address or command.")
    attack = cast.attack
    if attack and attack.attacker in ours:
        prefix = format_prefix(attack.prefix or scenario.held(attack))
        lines += ["Hijack a prefix:", f"  {program} announce {prefix} -s {socket(attack.attacker)}"]
        neighbors = scenario.graph.neighbors[attack.attacker].keys() - {attack.victim}
        if witness := min(neighbors.intersection(ours), default=None):
            lines += ["Ask a neighbour:", f"  {program} explain {prefix} -s {socket(witness)}"]
    return map(printable, [*lines, "Stop the routers:", "  kill $(jobs -p)"] if ours else lines)
