"""From rounds to medians, ratios and the verdicts on the targets."""

from collections.abc import Iterable, Mapping
from statistics import linear_regression, median
from typing import NamedTuple

from bench.figure6.load import Mode
from bench.figure6.network import PLACES
from bench.figure6.trial import Cost, middle
from bench.summary import Json, table, verdict

TARGET = 4  # times plain BGP's cost
FLAT = 0.1  # the most that the cost may grow from the shortest path to the longest
TITLES = {Mode.PLAIN: "Plain", Mode.ONE_KEY: "One key", Mode.OWN_KEYS: "A key a prefix"}


class Case(NamedTuple):
    series: str  # "bursts", "lone" or "paths"
    router: str
    prefixes: int
    hops: int


Rounds = Mapping[Case, Mapping[Mode, list[Cost]]]


def summarize(rounds: Rounds) -> Json:
    summary: Json = {"version": 1, "bursts": [], "lone": [], "paths": []}
    for case, modes in sorted(rounds.items()):
        figures = {mode: _figures(costs, modes[Mode.PLAIN]) for mode, costs in modes.items()}
        where = {"router": case.router, "filters": PLACES[case.router].filters}
        load = {"prefixes": case.prefixes, "hops": case.hops}
        summary[case.series].append(where | load | {"modes": figures})
    for series in ("bursts", "lone"):
        summary[series].sort(key=lambda row: list(PLACES).index(row["router"]))
    return summary


def _figures(costs: list[Cost], plain: list[Cost]) -> Json:
    """Ratios are taken within each round, whose trials ran close together."""
    pairs = list(zip(costs, plain, strict=True))
    return middle(costs)._asdict() | {
        "cpu_ratio": median(own.cpu_ms / base.cpu_ms for own, base in pairs),
        "elapsed_ratio": median(own.elapsed_ms / base.elapsed_ms for own, base in pairs),
        "rounds": [each._asdict() for each in costs],
    }


def render(summary: Json) -> str:
    """Text that is also Markdown."""
    bursts = [["Router", "Prefixes", *TITLES.values()]]
    for row in summary["bursts"]:
        bursts.append([name(row), f"{row['prefixes']:,}", *_cells(row, "cpu")])
    lone = [["Router", "Figure", *TITLES.values()]]
    for title, figure in ("Delay", "elapsed"), ("CPU time", "cpu"):
        lone += [[name(row), title, *_cells(row, figure)] for row in summary["lone"]]
    paths = [["Hops", "Plain", "TBGP", "Envelope"]]
    for row in summary["paths"]:
        size = row["modes"][Mode.ONE_KEY]["envelope_bytes"]
        paths.append([str(row["hops"]), *_cells(row, "cpu"), f"{size:g} bytes"])
    parts = [
        *("CPU time for each update of a burst:", table(bursts)),
        *("A lone update:", table(lone)),
        *("CPU time for each update at R2, by the length of its path:", table(paths)),
        "\n".join([*_against_plain(summary), *_flatness(summary["paths"])]),
    ]
    return "\n\n".join(parts)


def name(row: Json) -> str:
    return f"{row['router']} ({row['filters']})"


def _cells(row: Json, figure: str) -> Iterable[str]:
    for mode, own in row["modes"].items():
        ratio = "" if mode == Mode.PLAIN else f" ({own[f'{figure}_ratio']:.1f}x)"
        yield f"{own[f'{figure}_ms']:.3f} ms{ratio}"


def _against_plain(summary: Json) -> Iterable[str]:
    for title, series in ("Bursts", "bursts"), ("Lone updates", "lone"):
        for mode in Mode.ONE_KEY, Mode.OWN_KEYS:
            worst = max(row["modes"][mode]["cpu_ratio"] for row in summary[series])
            found = f"{title}, {TITLES[mode].lower()}: up to {worst:.2f}x plain BGP's CPU time"
            yield verdict(found, f"{TARGET}x", met=worst <= TARGET)


def _flatness(paths: list[Json]) -> Iterable[str]:
    """Growth is that of a fitted line, since single points are noisy."""
    hops, signed = [row["hops"] for row in paths], [row["modes"][Mode.ONE_KEY] for row in paths]
    slope, base = linear_regression(hops, [each["cpu_ms"] for each in signed])
    growth = slope * (hops[-1] - hops[0]) / (base + slope * hops[0])
    sizes = [each["envelope_bytes"] for each in signed]
    span, spread = f"from {hops[0]} to {hops[-1]} hops", max(sizes) - min(sizes)
    yield verdict(f"Cost {span}: {growth:+.0%}", f"at most {FLAT:+.0%}", met=growth <= FLAT)
    yield verdict(f"Envelope {span}: {spread:+g} bytes", "0", met=not spread)
