"""The real full table, verified and signed again under TBGP, against GoBGP passing it unsigned."""

from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from bench import bgp, command
from bench.attested import feed as feeds
from bench.attested.trial import ROUTER_ASN, Figures, through
from bench.feed import Feed, find_file
from bench.figure6.keys import Keys
from bench.routers import OTHERS
from bench.targets import Options, Row, compare
from routeseal.base.errors import InputError


def rows(options: Options) -> list[Row]:
    if reason := OTHERS["gobgp"].missing():
        raise InputError(reason)
    table = _share(Feed.read(find_file()), options.scale or 1)
    ours, theirs = [], []
    with TemporaryDirectory(prefix="routeseal-bench-") as folder:
        keys = Keys(Path(folder), (), ROUTER_ASN)
        signed, plain = (feeds.exported(table.updates, ROUTER_ASN, each) for each in (keys, None))
        mixed = feeds.with_forgeries(signed, ROUTER_ASN, keys)
        for number in range(1, options.rounds + 1):
            with command.step("routeseal", number, options.rounds):
                ours.append(through("routeseal", table, mixed, keys))
            with command.step("gobgp", number, options.rounds):
                theirs.append(through("gobgp", table, plain))
    options.details("tbgp-table", _render(ours, theirs, len(table.routes), len(signed)))
    share = "The full table" if (options.scale or 1) == 1 else f"{options.scale:.0%} of the table"
    own, other = ([each.load_seconds for each in side] for side in (ours, theirs))
    work = f"{share} under TBGP, verified and signed again"
    return [compare(work, own, "GoBGP unsigned", other, "{:.1f} s", at_most=1)]


def _share(table: Feed, scale: float) -> Feed:
    """Spread over the recording, whose first UPDATEs are its fullest."""
    updates = [each for at, each in enumerate(table.updates) if at * scale % 1 < scale]
    routes: bgp.Routes = {}
    for update in updates:
        bgp.apply(update, routes)
    return Feed(updates, routes)


def _render(ours: list[Figures], theirs: list[Figures], prefixes: int, signatures: int) -> str:
    own, other = (Figures(*map(median, zip(*side, strict=True))) for side in (ours, theirs))
    return (
        "| Router | CPU time | Of which the service | Peak memory |\n|---|---|---|---|\n"
        f"| routeseal, under TBGP | {own.router_seconds + own.service_seconds:.1f} s "
        f"| {own.service_seconds:.1f} s | {own.peak_megabytes:,.0f} MB |\n"
        f"| GoBGP, unsigned | {other.router_seconds:.1f} s | | {other.peak_megabytes:,.0f} MB |\n"
        f"\nThat is for {prefixes:,} prefixes, in {signatures:,} signed UPDATEs."
    )
