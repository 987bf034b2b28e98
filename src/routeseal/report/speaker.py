"""What `show` and `explain` print for people, from the values that they print as JSON."""

from collections.abc import Iterable, Iterator
from typing import Any

from routeseal.base.text import count, printable, utc
from routeseal.report.terminal import bold, columns, paint
from routeseal.wire.aspath import format_path

View = dict[str, Any]
Listing = tuple[list[View], list[tuple[str, int]]]  # routes, and each prefix with its number there

_WORST_FIRST = ("invalid", "unknown", "partial", "valid")


def neighbors(views: list[View]) -> Iterator[str]:
    heading = ["neighbor", "AS", "role", "state", "received", "accepted", "note"]
    rows = [
        [
            *(each["address"], each["asn"], each["role"] or "-", each["state"]),
            *(each["received"], each["accepted"], _note(each)),
        ]
        for each in views
    ]
    yield from columns([heading, *rows]) if rows else ["No neighbours."]


def _note(neighbor: View) -> str:
    since = neighbor["since"] and f"since {utc(neighbor['since'])}"
    spared = neighbor["would_reject"] and f"would reject {neighbor['would_reject']:,}"
    stale = neighbor["stale"] and count(neighbor["stale"], "stale route")
    notes = [neighbor["description"], spared, stale, since, neighbor["last_error"]]
    return "; ".join(filter(None, notes))


def routes(batches: Iterable[Listing], *, rejected_too: bool) -> Iterator[str]:
    """Each route is spelt out once, for all the prefixes that share it."""
    heading = [("", "prefix", "neighbor", "verdict", "path")]
    widths = [len(title) for title in heading[0][:4]]
    spared = ""
    for views, rows in batches:
        if not rows:
            continue
        cells = [(_mark(r), r["neighbor"] or "own", printable(_brief(r)), _path(r)) for r in views]
        marks, sources, verdicts, _ = zip(*cells, strict=True)
        shown = marks, [prefix for prefix, _ in rows], sources, verdicts
        widths = [max(width, *map(len, each)) for width, each in zip(widths, shown, strict=True)]
        ends = [
            f"{source:{widths[2]}}  {paint(verdict)}{' ' * (widths[3] - len(verdict))}  {path}"
            for _, source, verdict, path in cells
        ]
        marks = tuple(mark.ljust(widths[0]) for mark in marks)
        lines = [f"{marks[at]}  {prefix.ljust(widths[1])}  {ends[at]}" for prefix, at in rows]
        yield "\n".join(columns(heading, widths.copy()) + lines)
        heading = []
        if any(route["would_reject"] for route in views):
            spared = ", ! would be rejected with enforce = true"
    if rejected_too:
        yield "No routes." if heading else f"* best, x rejected{spared}"
    else:
        legend = "No accepted routes" if heading else f"* best{spared}"
        yield f"{legend}. --all lists rejected routes too."


def _mark(route: View) -> str:
    mark = "*" if route["best"] else " " if route["accepted"] else "x"
    return f"{mark.strip()}!" if route["would_reject"] else mark


def _brief(route: View) -> str:
    """The worst verdict leads, since the first word gives the cell its colour."""
    verdicts = sorted(route["verdicts"].items(), key=lambda v: _WORST_FIRST.index(v[1]["status"]))
    words = [_status(each, scheme if len(verdicts) > 1 else "") for scheme, each in verdicts]
    reason = (route["rejection"] or {}).get("reason")
    if reason and (reason == "policy" or not words):
        words.append(reason)
    elif "unknown" in (reason, route["would_reject"]):  # even a valid verdict need not vouch
        words.append("not vouched for")
    words += ["stale"] if route["stale"] else []
    return ", ".join(words) or "-"


def _status(verdict: View, scheme: str) -> str:
    note = f"{scheme} {'' if verdict['reason'] == 'verified' else verdict['reason']}".strip()
    return f"{verdict['status']} ({note})" if note else f"{verdict['status']}"


def _path(route: View) -> str:
    return format_path(route["path"]) or "-"


def trust(schemes: dict[str, dict[str, list[View]]]) -> Iterator[str]:
    if not schemes:
        yield "No scheme is on, so nothing is trusted."
    for scheme, tables in schemes.items():
        for name, rows in tables.items():
            yield bold(f"{scheme} {name}")
            cells = [[_cell(key, value) for key, value in row.items()] for row in rows]
            yield from (
                f"  {line}" for line in columns([list(rows[0]), *cells] if rows else [["none"]])
            )


def _cell(key: str, value: object) -> object:
    if value is None:
        return "-"
    if key in ("built", "expires", "since", "updated") and isinstance(value, int):
        return utc(value)
    if key == "key" and isinstance(value, str):
        return value[:16]
    if isinstance(value, bool):
        return "yes" if value else "no"
    return " ".join(map(str, value)) or "-" if isinstance(value, list) else value


def explanation(view: View) -> Iterator[str]:
    found, accepted = len(view["routes"]), sum(route["accepted"] for route in view["routes"])
    tally = f"{count(found, 'route')}, {accepted} accepted" if found else "no route"
    yield bold(f"{view['prefix']}: {tally}")
    if view["traffic_follows"] not in (None, view["prefix"]):
        yield f"Its traffic follows {view['traffic_follows']}."
    for route in view["routes"]:
        source = f"from {route['neighbor']} (AS{route['neighbor_asn']})"
        yield ""
        yield bold(
            f"{_mark(route)} "
            + (f"path {_path(route)}, {source}" if route["neighbor"] else "our own")
        )
        yield f"  {route['outcome']}"
        if route["would_reject"]:
            yield f"  With enforce = true it would be rejected as {route['would_reject']}."
        facts = ("next_hop", "local_pref", "origin", "med", "communities", "large_communities")
        yield "  " + ", ".join(
            f"{key.replace('_', ' ')} {_cell(key, route[key])}"
            for key in facts
            if route[key] not in (None, [])
        )
        for scheme, verdict in route["verdicts"].items():
            status = paint(verdict["status"])
            yield f"  {scheme}: {status} ({verdict['reason']}). {printable(verdict['detail'])}"
            checks = verdict["checks"]
            lines = columns([each["subject"], each["status"], each["detail"]] for each in checks)
            for check, line in zip(checks, lines, strict=True):
                yield f"    {line}"
                yield from (f"      - {printable(each)}" for each in check["objects"])
