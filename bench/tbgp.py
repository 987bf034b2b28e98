"""Time an update through TBGP's filters, beside plain BGP. See docs/performance/schemes.md."""

import json
from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack
from itertools import product
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

from bench import command
from bench.figure6.chart import chart
from bench.figure6.keys import Keys
from bench.figure6.load import COVER, MOST_PREFIXES, Mode, nth_prefix
from bench.figure6.network import PLACES
from bench.figure6.summary import Case, render, summarize
from bench.figure6.trial import WARM_UP, Cost, Trial, started
from bench.summary import Json
from routeseal.base import files

HOPS = range(1, 11)

_LONE_UPDATES, _PATH_BURST = 30, 500  # or the largest burst, if that is less
_MOST_IN_BURSTS = MOST_PREFIXES - WARM_UP - _LONE_UPDATES


def measure(sizes: list[int], rounds: int) -> Json:
    costs: dict[Case, dict[Mode, list[Cost]]] = defaultdict(lambda: defaultdict(list))
    with TemporaryDirectory(prefix="routeseal-bench-") as folder:
        owned = map(nth_prefix, range(WARM_UP + sum(sizes) + _LONE_UPDATES))
        keys = Keys(Path(folder), [COVER, *owned])
        for number in range(1, rounds + 1):
            for router, cases in _plan(sizes, number):
                modes = [Mode.PLAIN, Mode.ONE_KEY] if cases[0].series == "paths" else list(Mode)
                with command.step(router, number, rounds), ExitStack() as stack:
                    trials = {
                        m: stack.enter_context(started(PLACES[router], m, keys)) for m in modes
                    }
                    # The modes take turns at each case, so that a busy spell hits them all.
                    for case, mode in product(cases, modes):
                        costs[case][mode].append(_time(case, trials[mode]))
    return summarize(costs)


def _plan(sizes: list[int], seed: int) -> Iterator[tuple[str, list[Case]]]:
    """Each router that a round starts, with its loads."""
    for router in PLACES:
        bursts = [Case("bursts", router, size, 1) for size in sizes]
        yield router, [*bursts, Case("lone", router, min(max(sizes), _LONE_UPDATES), 1)]
    # In another order each round, or a growing table would look like the cost of a longer path.
    order, size = Random(seed).sample(HOPS, len(HOPS)), min(max(sizes), _PATH_BURST)
    yield "R2", [Case("paths", "R2", size, hops) for hops in order]


def _time(case: Case, trial: Trial) -> Cost:
    if case.series == "lone":
        return trial.lone(case.prefixes)
    return trial.burst(case.prefixes, case.hops)


def main() -> None:
    parser = command.parser("bench.tbgp", __doc__, rounds=3)
    parser.add_argument(
        "--prefixes", nargs="+", type=int, default=[100, 1000, 3000], help="default: 100 1000 3000"
    )
    parser.add_argument("--json", action="store_true", help="print JSON, with every round")
    parser.add_argument("--svg", type=Path, metavar="FILE", help="also draw a chart")
    options = parser.parse_args()
    sizes = sorted(set(options.prefixes))
    if sizes[0] < 1 or sum(sizes) > _MOST_IN_BURSTS:
        parser.error(f"--prefixes should each be 1 or more, and {_MOST_IN_BURSTS:,} at most in all")
    if options.svg and (options.svg.is_dir() or not options.svg.parent.is_dir()):
        parser.error("--svg should name a file in a folder that exists")
    summary = measure(sizes, options.rounds)
    print(json.dumps(summary, indent=2) if options.json else render(summary))
    if options.svg:
        files.write(options.svg, chart(summary))


if __name__ == "__main__":
    command.run(main)
