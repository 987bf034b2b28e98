"""How the first-seen store opens and answers with a key for every routed prefix."""

import gc
import hashlib
import ipaddress
import json
import random
import sqlite3
import tempfile
import time
from collections.abc import Callable
from contextlib import closing
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

from bench import command
from bench.feed import find_file
from bench.summary import outcome, table
from routeseal.base import files, text
from routeseal.base.errors import InputError, RoutesealError
from routeseal.trust.grassroots.first_seen import FirstSeen, Holder
from routeseal.wire.prefix import Family, Prefix, pack

FILE = "pfx2as/routeviews-rv2-20240406.pfx2as.gz"

_ROUNDS = 3
_LOOK_UPS = 50_000  # in a round
_MOST_SECONDS, _MOST_RATIO = 10, 2


def main() -> None:
    parser = command.parser("bench.first_seen", __doc__)
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    options = parser.parse_args()
    gc.enable()  # as in a speaker that starts
    prefixes, chance = _read(find_file(FILE)), random.Random(0)
    sets = [chance.sample(prefixes, max(1, len(prefixes) // 10)), prefixes]
    with tempfile.TemporaryDirectory() as folder:
        paths = [_fill(Path(folder, f"{at}.db"), some) for at, some in enumerate(sets)]
        rounds: list[list[dict[str, float]]] = [[], []]
        for number in range(1, _ROUNDS + 1):  # they take turns, so that a busy spell hits both
            for path, some, found in zip(paths, sets, rounds, strict=True):
                with command.step(text.count(len(some), "key"), number, _ROUNDS):
                    found.append(_measure(path, some, chance.choices(some, k=_LOOK_UPS)))
    tenth, full = ({key: median(each[key] for each in some) for key in some[0]} for some in rounds)
    ratio = full["look_up_us"] / tenth["look_up_us"]
    summary = {"tenth": tenth, "full": full, "look_up_ratio": ratio}
    print(json.dumps(summary) if options.json else render(summary))


def _read(path: Path) -> list[Prefix]:
    found = []
    for number, line in enumerate(text.decode(files.read(path, 256 << 20)).splitlines(), 1):
        try:
            address, length, _ = line.split()
            found.append(pack(Family.IPV4, int(ipaddress.IPv4Address(address)), int(length)))
        except ValueError:
            raise InputError(f"{path}: line {number}: expected address, length and AS") from None
    if not found:
        raise InputError(f"{path}: it lists no prefixes")
    return list(dict.fromkeys(found))


def _fill(path: Path, prefixes: list[Prefix]) -> Path:
    with closing(FirstSeen(path)) as store:
        since = enumerate(prefixes, 1_700_000_000)
        store.put({each: Holder(hashlib.sha256(each).digest(), at) for at, each in since})
    return path


def _measure(path: Path, held: list[Prefix], asked: list[Prefix]) -> dict[str, float]:
    bare = _timed(partial(_bare_read, path))[0]
    opening, store = _timed(partial(FirstSeen, path))
    with closing(store):
        asked = [Prefix(bytes(bytearray(each))) for each in asked]  # fresh, as from an UPDATE
        covering = store.holders.covering
        looking, hits = _timed(
            lambda: sum(found == p for p in asked for found, _ in covering(p)), time.process_time
        )
        if (len(store.holders.exact), hits) != (len(held), len(asked)):
            raise RoutesealError("the store does not give back what was put in it")
    return {
        "keys": len(held),
        "megabytes": path.stat().st_size / 1e6,
        "open_s": opening,
        "sqlite3_s": bare,
        "look_up_us": looking / len(asked) * 1e6,
    }


def _bare_read(path: Path) -> list[Any]:
    with closing(sqlite3.connect(path)) as db:
        return db.execute("SELECT * FROM holders").fetchall()


def _timed(
    work: Callable[[], Any], clock: Callable[[], float] = time.perf_counter
) -> tuple[float, Any]:
    gc.collect()
    start = clock()
    result = work()
    return clock() - start, result


def render(summary: dict[str, Any]) -> str:
    rows = [
        [
            f"{each['keys']:,}",
            f"{each['megabytes']:.1f} MB",
            f"{each['open_s']:.2f} s ({each['open_s'] / each['sqlite3_s']:.1f}x)",
            f"{each['sqlite3_s']:.2f} s",
            f"{each['look_up_us']:.1f} µs",
        ]
        for each in (summary["tenth"], summary["full"])
    ]
    seconds, ratio = summary["full"]["open_s"], summary["look_up_ratio"]
    quick, flat = outcome(seconds < _MOST_SECONDS), outcome(ratio <= _MOST_RATIO)
    return (
        f"{table([['Keys', 'File', 'Opening', 'Bare sqlite3', 'Look-up'], *rows])}\n\n"
        f"Opening takes {seconds:.2f} s. The target of under {_MOST_SECONDS} s is {quick}.\n"
        f"A look-up costs {ratio:.2f} times that in a tenth. The target of {_MOST_RATIO} is {flat}."
    )


if __name__ == "__main__":
    command.run(main)
