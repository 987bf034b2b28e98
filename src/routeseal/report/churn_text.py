"""Churn for the terminal. The paper's Table 4 is turned on its side, to fit."""

from collections.abc import Iterator

from msgspec.structs import astuple

from routeseal.audit.churn.count import BANDS, Churn, ListChanges
from routeseal.base.text import count
from routeseal.report.terminal import bold, columns


def lines(churn: Churn) -> Iterator[str]:
    yield from columns(
        [
            ["", "Before", "Stable", "Removed", "Added", "After"],
            ["ASes", *(f"{each:,}" for each in astuple(churn.ases))],
            ["Prefixes", *(f"{each:,}" for each in astuple(churn.prefixes))],
        ]
    )
    yield ""
    yield (
        f"The registries issue {count(churn.ases.added, 'AS certificate')}, "
        f"and revoke {churn.ases.removed:,}."
    )
    if churn.reserved:
        yield f"Not counted: {count(churn.reserved, 'private or reserved AS number')}."
    yield ""
    yield bold("ASes by the changes to their prefix assertion list")
    labels = ["Endorsers", *(f"{band} change{'s' * (band != '1')}" for band in BANDS)]
    labels += ["Any change", "Share of ASes", "Additions", "Removals", "Most changes", "Made by"]
    cells = [[name, *_cells(each, churn.observed)] for name, each in churn.lists.items()]
    yield from columns(zip(labels, *cells, strict=True))
    if churn.without_neighbors == churn.observed:
        yield ""
        yield "No neighbours are known. To count endorsers, name their links with --topology."
    elif churn.without_neighbors:
        yield ""
        yield (
            f"With no known neighbour, and so no endorser: {churn.without_neighbors:,} "
            f"of {count(churn.observed, 'AS', 'ASes')}."
        )


def _cells(changes: ListChanges, observed: int) -> list[str]:
    worst = changes.busiest[0] if changes.busiest else None
    return [
        *(f"{each:,}" for each in (*changes.bands.values(), changes.ases)),
        f"{changes.ases / max(observed, 1):.1%}",
        f"{changes.additions:,}",
        f"{changes.removals:,}",
        *((f"{worst.changes:,}", f"AS{worst.asn}") if worst else ("0", "-")),
    ]
