"""What each scheme costs at 1, 4 and 10 hops. See docs/performance/schemes.md."""

import json
from dataclasses import asdict
from pathlib import Path
from tempfile import TemporaryDirectory

from bench import command, page
from bench.costs.line import BASELINE, VARIANTS
from bench.costs.summary import Results, render
from bench.costs.survey import Survey
from routeseal.base.text import count

_MOST_ROUTES = 5000


def measure(names: list[str], routes: int, rounds: int) -> Results:
    surveys: dict[str, Survey] = {}
    with TemporaryDirectory(prefix="routeseal-bench-") as folder:
        for number in range(1, rounds + 1):  # the schemes take turns, so a busy spell hits them all
            for name in names:
                with command.step(name, number, rounds):
                    if name not in surveys:
                        surveys[name] = Survey(VARIANTS[name], routes, Path(folder, name))
                    surveys[name].time()
    return {name: each.figures for name, each in surveys.items()}


def main() -> None:
    parser = command.parser("bench.schemes", __doc__, rounds=5)
    parser.add_argument("--schemes", nargs="+", choices=VARIANTS, default=VARIANTS, metavar="NAME")
    parser.add_argument("--routes", type=int, default=256, help="in a burst; default: 256")
    parser.add_argument("--json", action="store_true", help="print JSON, with every round")
    parser.add_argument(
        "--docs", action="store_true", help="also update docs/performance/schemes.md"
    )
    options = parser.parse_args()
    if not 1 <= options.routes <= _MOST_ROUTES:
        parser.error(f"--routes should be from 1 to {_MOST_ROUTES:,}")
    names = [each for each in VARIANTS if each == BASELINE or each in options.schemes]
    results = measure(names, options.routes, options.rounds)
    run = f"{count(options.rounds, 'round')} of {count(options.routes, 'route')}"
    text = f"{run}, on {page.machine()}.\n\n{render(results)}"
    summary = {"version": 1, "routes": options.routes, "schemes": results}
    print(json.dumps(summary, indent=2, default=asdict) if options.json else text)
    if options.docs:
        page.publish("bench-schemes", text)


if __name__ == "__main__":
    command.run(main)
