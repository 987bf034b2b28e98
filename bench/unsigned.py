"""The rows of `make bench` with no scheme on: the table alone, with a crowd, and as it grows."""

from collections.abc import Callable
from typing import TypeVar

from bench import command, copies, crowd, growth, trial
from bench.feed import Feed, find_file
from bench.full_table import TARGETS
from bench.routers import require
from bench.targets import Options, Row, compare

T = TypeVar("T")

SINKS, FEEDERS = 50, 5
_MEGABYTES = "{:,.0f} MB"


def rows(options: Options) -> list[Row]:
    require("frr", "bird")
    feed, scale = Feed.read(find_file()), options.scale or 1
    feed = copies.scaled(feed, scale)
    table = "The table" if scale == 1 else f"{len(feed.routes):,} prefixes"
    return [
        row
        for part in (_alone, _to_many, _from_many, _growing)
        for row in part(table, feed, options.rounds)
    ]


def _alone(table: str, feed: Feed, rounds: int) -> list[Row]:
    found = _in_turn(lambda name: trial.through(name, feed), rounds, "routeseal", "frr", "bird")
    ours, frr, bird = (
        dict(zip(trial.Figures._fields, zip(*e, strict=True), strict=True)) for e in found
    )

    def row(work: str, key: str, form: str = "{:.2f} s") -> Row:
        return compare(f"{table} {work}", ours[key], "FRR", frr[key], form, at_most=TARGETS[key])

    return [
        row("unsigned", "load_seconds"),
        compare("The same, against BIRD", ours["load_seconds"], "BIRD", bird["load_seconds"]),
        row("unsigned, memory", "peak_megabytes", _MEGABYTES),
        row("withdrawn", "withdraw_seconds"),
    ]


def _to_many(table: str, feed: Feed, rounds: int) -> list[Row]:
    ours, frr = _in_turn(lambda e: crowd.send_to_many(e, feed, SINKS), rounds, "routeseal", "frr")
    return [compare(f"{table} to {SINKS} neighbours", ours, "FRR", frr, at_most=3)]


def _from_many(table: str, feed: Feed, rounds: int) -> list[Row]:
    made = copies.rivals(feed, FEEDERS)
    ours, frr = _in_turn(lambda e: crowd.receive_from_many(e, *made), rounds, "routeseal", "frr")
    work = f"{table} from {FEEDERS} neighbours, memory"
    return [compare(work, ours, "FRR", frr, _MEGABYTES, at_most=1)]


def _growing(table: str, feed: Feed, rounds: int) -> list[Row]:
    feeds = {"all of it": feed, "a tenth": copies.share(feed, 0.1)}
    whole, tenth = _in_turn(lambda name: growth.cost(feeds[name]), rounds, *feeds)
    return [
        compare(f"{table}, {what} a prefix", ours, "A tenth of it", less, form, at_most=1)
        for what, form, ours, less in zip(
            ("CPU time", "memory"),
            ("{:.1f} µs", "{:.0f} bytes"),
            zip(*whole, strict=True),
            zip(*tenth, strict=True),
            strict=True,
        )
        if all(less)  # a tiny table takes less than one tick of the clock
    ]


def _in_turn(measure: Callable[[str], T], rounds: int, *names: str) -> list[list[T]]:
    """For each name, a figure for each round."""
    found: list[list[T]] = [[] for _ in names]
    for number in range(1, rounds + 1):
        for name, figures in zip(names, found, strict=True):
            with command.step(name, number, rounds):
                figures.append(measure(name))
    return found
