"""From each scheme's figures to tables, and the verdicts on the targets."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from statistics import median

from bench.costs.gauges import PUBLIC_KEY, Tally
from bench.costs.line import BASELINE, FAN, HOPS, HUB
from bench.costs.survey import Figures
from bench.summary import spread, table, verdict
from routeseal.base.text import count
from routeseal.wire.envelope import BUDGET

Results = Mapping[str, Mapping[int, Figures]]
_Column = tuple[str, int, Callable[[Figures], str]]  # title, hops, cell

SPEED_UP = 3  # of S-A over S-BGP

_LETTERS = {"sign": "S", "verify": "V", "key": "K", "hash": "H", "aes": "A"}
_SHORTEST_SIGNATURE = 64  # bytes, of any algorithm that we have


def render(results: Results) -> str:
    """Text that is also Markdown."""

    def timed(figure: str, hops: int, title: str = "") -> _Column:
        base = getattr(results[BASELINE][hops], figure)
        return title or count(hops, "hop"), hops, lambda own: _time(getattr(own, figure), base)

    def each_length(cell: Callable[[Figures], str], title: str = "") -> list[_Column]:
        return [(title + count(hops, "hop"), hops, cell) for hops in HOPS]

    fan = timed("fan_us", HUB, f"{HUB} hops, {FAN} neighbours")
    tables = {
        "Microseconds to sign a route": [*(timed("sign_us", hops) for hops in HOPS), fan],
        "Microseconds to verify it": [timed("verify_us", hops) for hops in HOPS],
        "Operations to sign it": each_length(lambda own: _operations(own.sign_operations)),
        "Operations to verify it": each_length(lambda own: _operations(own.verify_operations)),
        "Bytes of its UPDATE, and of the envelope or BGPsec_PATH in that": each_length(
            lambda own: f"{own.update_bytes:,.0f} ({own.envelope_bytes:,.0f})"
        ),
        "Bytes of memory that a router holds for it, and with caches": each_length(
            lambda own: f"{own.memory_bytes:,.0f} ({own.memory_with_caches_bytes:,.0f})"
        ),
    }
    parts = [f"{title}:\n\n{_table(results, columns)}" for title, columns in tables.items()]
    notes = (
        "Times are medians, ± half the range of the rounds, with the ratio to S-BGP in brackets.\n"
        "S: signatures made. V: signatures checked. K: public keys worked out. H: hashes. "
        "A: AES blocks.\n"
        f"†: the envelope's {BUDGET:,} bytes ran out, so the last hops did not sign, and the route "
        'is `partial`.\n"Too big": the route outgrew the envelope, and was held back.'
    )
    return "\n\n".join(filter(None, ["\n".join(targets(results)), *parts, notes]))


def targets(results: Results) -> Iterator[str]:
    """Of the schemes that were run."""
    if amortized := results.get("sbgp-sa"):
        base = results[BASELINE]
        cases = [(hops, 1, "sign_us") for hops in amortized] + [(HUB, FAN, "fan_us")]
        for hops, neighbours, figure in cases:
            times = _ratio(getattr(base[hops], figure), getattr(amortized[hops], figure))
            case = f"at {count(hops, 'hop')} toward {count(neighbours, 'neighbour')}"
            found = f"S-A signs a burst {case} {times:.2f}x as fast as S-BGP"
            yield verdict(found, f"{SPEED_UP}x", met=times >= SPEED_UP)
    if aggregated := results.get("sbgp-sas"):
        carried = [
            sum(size >= _SHORTEST_SIGNATURE for size in each.proof_bytes or ())
            for each in aggregated.values()
        ]
        found = f"Signatures in a SAS route at {_listed(list(aggregated))} hops: {_listed(carried)}"
        yield verdict(found, "1", met=carried == [1] * len(HOPS))
    if tokens := results.get("path"):
        own, plain = (
            [
                sum(each.known_operations.get(kind, 0) for kind in PUBLIC_KEY)
                for each in some.values()
            ]
            for some in (tokens, results[BASELINE])
        )
        found = f"PATH's public-key operations for a new route of a known tree: {_listed(own)}"
        yield verdict(f"{found} (S-BGP: {_listed(plain)})", "0", met=own == [0] * len(HOPS))


def _table(results: Results, columns: Sequence[_Column]) -> str:
    rows = [["Scheme", *(title for title, _, _ in columns)]]
    for name, own in results.items():
        cells = (
            cell(own[hops]) + " †" * own[hops].exhausted if hops in own else "too big"
            for _, hops, cell in columns
        )
        rows.append([f"`{name}`", *cells])
    return table([row for row in rows if set(row[1:]) != {"-"}])


def _time(own: list[float], base: list[float]) -> str:
    if not any(own):
        return "-"
    return f"{_round(median(own))} {spread(own)} ({_ratio(own, base):.2f}x)"


def _ratio(own: list[float], base: list[float]) -> float:
    """Taken within each round."""
    return median(one / other for one, other in zip(own, base, strict=True))


def _operations(tally: Tally) -> str:
    named = (
        f"{_round(tally[kind])} {letter}" for kind, letter in _LETTERS.items() if kind in tally
    )
    return ", ".join(named) or "-"


def _round(value: float) -> str:
    return f"{value:,.0f}" if value >= 10 else f"{value:.2g}"


def _listed(values: Sequence[float]) -> str:
    return ", ".join(map(_round, values))
