"""From rounds to each second's share of a CPU, and a table of that."""

from collections.abc import Sequence
from math import ceil
from statistics import mean, median

from bench.figure7.replay import Round
from bench.figure7.trace import Trace
from bench.summary import Json, spread, table
from routeseal.base.text import count, utc
from routeseal.wire.aspath import collapse

SPV, SBGP, UNPACKED = "SPV", "S-BGP", "S-BGP, one prefix an UPDATE"

_QUANTILES = {"90%": 0.9, "99%": 0.99, "99.9%": 0.999, "Peak": 1}


def summarize(trace: Trace, rounds: dict[str, list[Round]]) -> Json:
    routes = [len(collapse(each.path)) for each in trace.updates for _ in each.prefixes]
    return {
        "version": 1,
        "peer": trace.updates[0].path[0],
        "start": trace.start,
        "seconds": trace.seconds,
        "updates": len(trace.updates),
        "skipped": trace.skipped,
        "routes": len(routes),
        "prefixes": len({prefix for each in trace.updates for prefix in each.prefixes}),
        "ases": len(trace.holdings),
        "mean_hops": mean(routes),
        "series": {name: _series(some) for name, some in rounds.items()},
    }


def _series(rounds: list[Round]) -> Json:
    costs = [[r.verifying[at] + r.signing[at] for at in r.verifying] for r in rounds]
    return {
        "busy_seconds": sorted(map(median, zip(*costs, strict=True))),
        "totals": [sum(each) for each in costs],
        "verifying": median(sum(each.verifying.values()) for each in rounds),
        "signing": median(sum(each.signing.values()) for each in rounds),
        "exhausted": rounds[0].exhausted,
    }


def quantile(busy: Sequence[float], seconds: int, share: float) -> float:
    """The least that is enough in this share of all seconds. Those that are not busy cost 0."""
    rank = ceil(share * seconds) - (seconds - len(busy))
    return busy[rank - 1] if rank > 0 else 0


def render(summary: Json) -> str:
    """Text that is also Markdown."""
    series, seconds, routes = summary["series"], summary["seconds"], summary["routes"]
    rows = [["Scheme", *_QUANTILES, "CPU time in all", "Verify a route", "Sign a route"]]
    for name, own in series.items():
        shares = (quantile(own["busy_seconds"], seconds, each) for each in _QUANTILES.values())
        total = f"{median(own['totals']):.2f} s {spread(own['totals'])}"
        each_route = (f"{own[side] / routes * 1e6:.0f} µs" for side in ("verifying", "signing"))
        rows.append([name, *(f"{each:.2%}" for each in shares), total, *each_route])
    idle = 1 - len(series[SPV]["busy_seconds"]) / seconds
    lines = [
        f"AS{summary['peer']}, for {count(seconds, 'second')} from {utc(summary['start'])}. "
        f"{idle:.0%} of them have no announcement.",
        f"{count(summary['updates'], 'UPDATE')} announce {count(routes, 'route')} to "
        f"{count(summary['prefixes'], 'prefix', 'prefixes')}, through {summary['ases']:,} ASes, "
        f"with {summary['mean_hops']:.1f} hops on average.",
        f"Left out for an AS_SET: {count(summary['skipped'], 'UPDATE')}. "
        f"`partial` under SPV, for want of room: {count(series[SPV]['exhausted'], 'route')}.",
        "",
        "The share of a CPU that is enough for so many of the seconds:",
        "",
        table(rows),
        "",
    ]
    for name in SBGP, UNPACKED:
        pairs = zip(series[SPV]["totals"], series[name]["totals"], strict=True)
        lines.append(f"- SPV takes {median(a / b for a, b in pairs):.2f}x the CPU time of {name}")
    return "\n".join(lines)
