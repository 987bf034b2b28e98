"""Hold routeseal to each of its targets, side by side with a peer. See docs/performance.md."""

import sys
import time
import traceback
from importlib import import_module

from bench import command, overview, page
from bench.apart import apart
from bench.targets import Options, Row
from routeseal.base.errors import InputError, RoutesealError

# Each name, and the module with its rows.
GROUPS = {
    "unsigned": "bench.unsigned",
    "tbgp": "bench.tbgp_table",
    "signed": "bench.signed",
    "delay": "bench.delay",
    "commands": "bench.startup",
    "audit": "bench.audit",
    "simulate": "bench.simulate",
}


def measure(group: str, options: Options) -> list[Row]:
    rows: list[Row] = import_module(GROUPS[group]).rows(options)
    return rows


def run(groups: list[str], options: Options) -> int:
    """Prints the table. Returns the exit code: a group that fails does not stop the rest."""
    found: overview.Cells = {}
    faults: dict[str, RoutesealError] = {}
    for group in groups:
        started_at = time.monotonic()
        print(f"{group}: measuring", file=sys.stderr, flush=True)
        try:
            # Apart, so that no group inherits another's memory or caches.
            found[group] = overview.cells(apart(measure, group, options))
            if options.docs:
                overview.publish({group: found[group]}, list(GROUPS))
        except RoutesealError as error:
            faults[group] = error
        except Exception as error:
            traceback.print_exc()
            faults[group] = RoutesealError(repr(error))
        ending = faults.get(group, f"took {time.monotonic() - started_at:.0f} s")
        print(f"{group}: {ending}", file=sys.stderr, flush=True)
    if found:
        print(f"On {page.machine()}.\n\n{overview.render(found)}")
    for group, fault in faults.items():
        state = "was left out" if isinstance(fault, InputError) else "failed"
        print(f"error: {group} {state}: {fault}", file=sys.stderr)
    return min((fault.exit_code for fault in faults.values()), default=0)


def main() -> None:
    parser = command.parser(
        "bench", __doc__, 'make bench ARGS="--only unsigned delay --scale 0.1"', rounds=3
    )
    parser.add_argument(
        "--only", nargs="+", type=str.lower, choices=GROUPS, default=GROUPS, help="default: all"
    )
    parser.add_argument("--scale", type=float, help="the share of the table, such as 0.1")
    parser.add_argument("--docs", action="store_true", help="also update docs/performance.md")
    given = parser.parse_args()
    if given.scale is not None and not 0 < given.scale <= 10:
        parser.error("--scale should be above 0, and at most 10")
    sys.exit(run(list(dict.fromkeys(given.only)), Options(given.rounds, given.scale, given.docs)))


if __name__ == "__main__":
    command.run(main)
