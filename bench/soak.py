"""Replay a real day of updates into one live speaker, again and again, and watch its memory."""

import argparse
import sys
from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack, closing
from dataclasses import dataclass, field
from ipaddress import IPv4Address
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple, Self

from bench import bgp, command, page
from bench.feed import find_file
from bench.mrt import recorded_updates
from bench.peers import PATIENCE, Peer, Sink, dial
from bench.routers import ROUTER, SINK, SINK_ASN, Running, free_port, speaker
from bench.summary import table
from routeseal.base.errors import InputError, RoutesealError
from routeseal.daemon.client import ask

FOLDER, DAY = "youtube-2008", "updates.20080224.*"
MOST_GROWTH = 0.05  # after the second replay, which is the first to begin with a full table

_ASN = 6447  # the collector's
_FIRST_ADDRESS = IPv4Address("127.0.231.1")
_MARKERS = IPv4Address("198.18.0.0")  # set aside for benchmarks, so not in the recording


@dataclass
class Neighbor:
    address: str
    asn: int
    prefixes: set[bytes] = field(default_factory=set)  # that stand at the end of the day

    def follow(self, update: bytes) -> None:
        withdrawn, _, announced = bgp.fields(update)
        self.prefixes.difference_update(bgp.prefixes(withdrawn))
        self.prefixes.update(bgp.prefixes(announced))

    @property
    def marker(self) -> bytes:
        return b"\x20" + (_MARKERS + IPv4Address(self.address).packed[-1]).packed

    def mark(self, replay: int) -> bytes:
        """An UPDATE whose path ends in the replay's number. All before it is done when it is."""
        path = b"\x40\2\6\2\2" + self.asn.to_bytes(2) + replay.to_bytes(2)
        attributes = b"\x40\1\1\0" + path + b"\x40\3\4" + self.marker[1:]
        return bgp.frame(bgp.UPDATE, len(attributes).to_bytes(4) + attributes + self.marker)


class Day(NamedTuple):
    neighbors: list[Neighbor]
    bursts: list[tuple[str, bytes]]  # what one neighbour sent in one file, by its address
    updates: int

    @classmethod
    def read(cls, folder: Path) -> Self:
        neighbors, bursts, updates = dict[bytes, Neighbor](), list[tuple[str, bytes]](), 0
        for path in sorted(folder.glob(DAY)):
            sent = defaultdict[str, bytearray](bytearray)
            for each in recorded_updates(path):
                if len(each.message) == int.from_bytes(each.message[16:18]):  # not clipped
                    if each.peer not in neighbors:
                        address = str(_FIRST_ADDRESS + len(neighbors))
                        neighbors[each.peer] = Neighbor(address, each.asn)
                    neighbors[each.peer].follow(each.message)
                    sent[neighbors[each.peer].address] += each.message
                    updates += 1
            bursts += [(address, bytes(data)) for address, data in sent.items()]
        if not updates:
            raise InputError(f"{folder}: there are no UPDATEs in {DAY}")
        return cls(list(neighbors.values()), bursts, updates)


class Replay(NamedTuple):
    routes: int
    megabytes: float
    cpu_seconds: float


def replays(day: Day, times: int) -> Iterator[Replay]:
    """Every session lasts throughout, since its end would free whatever it had piled up."""
    at = ROUTER, free_port(ROUTER)
    with ExitStack() as stack:
        folder = Path(stack.enter_context(TemporaryDirectory(prefix="routeseal-bench-")))
        router = Running(stack.enter_context(speaker(_config(day, at[1]), folder)).pid, at[1])
        sink = stack.enter_context(closing(Sink(dial(SINK, SINK_ASN, at))))
        peers = {
            each.address: stack.enter_context(
                closing(Peer(dial(each.address, each.asn, at, wide=False)))
            )
            for each in day.neighbors
        }
        for number in range(1, times + 1):
            cpu = router.cpu_seconds()
            for address, data in day.bursts:
                peers[address].send(data)
            for each in day.neighbors:
                peers[each.address].send(each.mark(number))
            for each in day.neighbors:
                sink.wait_for(each.marker, (_ASN, each.asn, number), PATIENCE)
            routes = _checked_routes(day, folder / "state")
            yield Replay(routes, router.resident_megabytes(), router.cpu_seconds() - cpu)


def _checked_routes(day: Day, state: Path) -> int:
    (shown,) = ask(state, "neighbors")
    held = {each["address"]: each["received"] - 1 for each in shown}  # without the marker
    for each in day.neighbors:
        if held[each.address] != len(each.prefixes):
            found = f"{held[each.address]:,} routes of AS{each.asn}, and not {len(each.prefixes):,}"
            raise RoutesealError(f"the speaker holds {found}")
    return sum(len(each.prefixes) for each in day.neighbors)


def _config(day: Day, port: int) -> str:
    text = f'asn = {_ASN}\nrouter_id = "10.0.230.2"\nlisten = ["{ROUTER}:{port}"]\n'
    neighbor = '[[neighbor]]\naddress = "{}"\nasn = {}\npassive = true\n{} = "all"\n'.format
    text += "".join(neighbor(each.address, each.asn, "import") for each in day.neighbors)
    return text + neighbor(SINK, SINK_ASN, "export")


def growth(found: list[Replay]) -> float:
    return max(each.megabytes for each in found[2:]) / found[1].megabytes - 1


def render(day: Day, found: list[Replay]) -> str:
    rows = [
        [str(number), f"{each.routes:,}", f"{each.megabytes:.1f} MB", f"{each.cpu_seconds:.0f} s"]
        for number, each in enumerate(found, 1)
    ]
    outcome = "met" if growth(found) <= MOST_GROWTH else "MISSED"
    return (
        f"{day.updates:,} UPDATEs a replay, from {len(day.neighbors)} neighbours.\n\n"
        + table([["Replay", "Routes held", "Memory", "CPU time"], *rows])
        + f"\n\nThe highest figure after the second replay differs from it by {growth(found):+.1%}."
        + f" The target is at most {MOST_GROWTH:+.0%}: {outcome}."
    )


def main() -> None:
    parser = argparse.ArgumentParser(
        prog="python -m bench.soak",
        description=__doc__,
        epilog='Example: make bench-soak ARGS="--replays 3"',
    )
    parser.add_argument("--replays", type=int, default=10, help="default: 10")
    parser.add_argument("--docs", action="store_true", help="write the figures into the docs")
    options = parser.parse_args()
    if options.replays < 3:
        parser.error("--replays should be 3 or more")
    day, found = Day.read(find_file(FOLDER)), []
    for each in replays(day, options.replays):
        found.append(each)
        if sys.stderr.isatty():
            print(f"replay {len(found)}: {each.megabytes:.1f} MB", file=sys.stderr)
    text = f"On {page.machine()}.\n{render(day, found)}"
    print(text)
    if options.docs:
        page.publish("bench-soak", text)


if __name__ == "__main__":
    command.run(main)
