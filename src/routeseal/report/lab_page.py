"""A lab's runs as one HTML page, with no script and nothing to fetch."""

from collections.abc import Sequence
from typing import Any

from routeseal.lab.results import Run
from routeseal.report import lab_matrix, pages
from routeseal.report import lab_words as words
from routeseal.report.drawing import Drawing
from routeseal.wire.aspath import format_path

_BOX = complex(116, 38)
_SMALL_BOX, _DIGIT = complex(26, 24), 8  # with no name in it; each digit widens it
_MOST_WITH_NAMES = 24
_LONGEST_LABEL = 17
_MOST_AT_ONCE = 8  # runs; with more, the overview's links show one at a time


def page(runs: Sequence[Run], *, virtual: bool) -> str:
    scenario = runs[0].cast.scenario
    roomy = len(scenario.ases) <= _MOST_WITH_NAMES
    digits = len(str(max(scenario.ases)))
    drawing = Drawing(scenario.graph, _BOX if roomy else _SMALL_BOX + _DIGIT * digits)
    links = {
        role: " ".join(
            drawing.curve(asn, other)
            for asn in scenario.ases
            for other in scenario.graph.related(asn, role)
            if role == "provider" or asn < other
        )
        for role in ("provider", "peer")
    }
    return pages.fill(
        "lab.html.jinja",
        scenario=scenario,
        setting=words.setting(scenario, virtual=virtual),
        attacks=words.by_attack(runs),
        caveats=words.caveats(runs),
        number={id(run): at for at, run in enumerate(runs, 1)},
        id=id,
        matrix=lab_matrix,
        one_at_a_time=len(runs) > _MOST_AT_ONCE,
        drawing=drawing,
        roomy=roomy,
        links=links,
        node=_node,
        words=words,
    )


def _node(run: Run, asn: int) -> dict[str, Any]:
    each, finding = run.cast.scenario.ases[asn], run.findings.get(asn)
    routers = ", ".join(router.name for router in each.routers)
    label = each.name or routers or ("" if each.speaker == "routeseal" else each.speaker)
    node = {
        "label": label if len(label) <= _LONGEST_LABEL else label[: _LONGEST_LABEL - 1] + "…",
        "signs": run.cast.signs(asn),
    }
    if finding is None:
        party = {run.attacker: "attacker", run.victim: "victim"}.get(asn)
        note = f"is the {party}" if party else ""
        return node | {"kind": f"party {party or ''}", "note": note, "refuses": False}
    route = finding.route
    return node | {
        "kind": finding.outcome,
        "note": f"{words.stance(finding)}. {words.grounds(finding)}".strip() if run.lie else "",
        "path": format_path(route.path) or "its own" if route else "no route",
        "refuses": finding.refuses,
    }
