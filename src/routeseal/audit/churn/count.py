"""Tables 2 to 4 of Wan, Kranakis and van Oorschot, "Pretty Secure BGP", for two snapshots."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable, Set
from dataclasses import replace
from itertools import pairwise
from random import Random

from msgspec import Struct

from routeseal.audit.churn.snapshot import Snapshot
from routeseal.wire.aspath import AS_TRANS

Links = Iterable[tuple[int, int]]

_BAND_ENDS = (1, 4, 10, 30, 60, 100, 200, 300, 1000, 5000)
BANDS = (
    "1",
    *(f"{last + 1}-{end}" for last, end in pairwise(_BAND_ENDS)),
    f"over {_BAND_ENDS[-1]}",
)
_ENDORSERS = {"1": 1, "2": 2, "3": 3, "all": None}
_BUSIEST = 5


class Turnover(Struct):
    before: int
    stable: int
    removed: int
    added: int
    after: int


class Load(Struct):
    asn: int
    changes: int


class ListChanges(Struct):
    """One row of Table 4."""

    ases: int  # that must change their list
    additions: int
    removals: int
    bands: dict[str, int]  # those ASes, by their number of changes
    busiest: list[Load]


class Churn(Struct, kw_only=True):
    ases: Turnover  # a certificate to issue for each one added, and to revoke for each removed
    prefixes: Turnover
    observed: int  # ASes in either snapshot
    without_neighbors: int  # of those
    reserved: int  # private and other reserved AS numbers, which are not counted
    lists: dict[str, ListChanges]  # by endorsers for each AS; "0" is its own changes alone
    damaged: bool = False
    warnings: list[str] = []


def churn(before: Snapshot, after: Snapshot, topology: Links | None = None) -> Churn:
    reserved = _left_out(before.ases | after.ases)
    before, after = (replace(each, ases=each.ases - reserved) for each in (before, after))
    observed = before.ases | after.ases
    neighbors = _neighbors(before.links | after.links if topology is None else topology, observed)
    additions, removals = _gains(before, after), _gains(after, before)
    lists = {"0": _summary(additions, removals)}
    for name, most in _ENDORSERS.items() if neighbors else ():
        endorsers = {asn: all_of_them[:most] for asn, all_of_them in neighbors.items()}
        lists[name] = _summary(_spread(additions, endorsers), _spread(removals, endorsers))
    return Churn(
        ases=_turnover(before.ases, after.ases),
        prefixes=_turnover(before.prefixes, after.prefixes),
        observed=len(observed),
        without_neighbors=len(observed) - len(neighbors),
        reserved=len(reserved),
        lists=lists,
    )


def _left_out(ases: set[int]) -> set[int]:
    """IANA's own numbers, as in the paper, unless they are the rule, as in a private network."""
    reserved = {asn for asn in ases if asn == AS_TRANS or 64496 <= asn < 2**17 or asn >= 42 * 10**8}
    return reserved if 2 * len(reserved) < len(ases) else set()


def _turnover(before: Set[object], after: Set[object]) -> Turnover:
    stable = len(before & after)
    return Turnover(len(before), stable, len(before) - stable, len(after) - stable, len(after))


def _gains(old: Snapshot, new: Snapshot) -> Counter[int]:
    """Section 6.2: each new prefix is one change, but a new AS is one with all its prefixes."""
    gains = Counter(new.ases - old.ases)
    for asn in new.owned.keys() & old.ases:
        gains[asn] = len(new.owned[asn].difference(old.owned.get(asn, ())))
    return +gains


def _neighbors(links: Links, observed: set[int]) -> dict[int, list[int]]:
    """In a random order that depends only on the AS and its neighbours. The first ones endorse."""
    found: dict[int, set[int]] = {}
    for one, other in links:
        if one in observed and other in observed:
            found.setdefault(one, set()).add(other)
            found.setdefault(other, set()).add(one)
    return {asn: Random(asn).sample(sorted(each), len(each)) for asn, each in found.items()}


def _spread(own: Counter[int], endorsers: dict[int, list[int]]) -> Counter[int]:
    """Section 6.2.2: an endorser repeats in its own list each change of those it endorses."""
    total = own.copy()
    for asn, changes in own.items():
        for endorser in endorsers.get(asn, ()):
            total[endorser] += changes
    return total


def _summary(additions: Counter[int], removals: Counter[int]) -> ListChanges:
    changes = additions + removals
    bands = Counter(bisect_left(_BAND_ENDS, each) for each in changes.values())
    busiest = sorted(changes, key=lambda asn: (-changes[asn], asn))[:_BUSIEST]
    return ListChanges(
        ases=len(changes),
        additions=additions.total(),
        removals=removals.total(),
        bands={name: bands[place] for place, name in enumerate(BANDS)},
        busiest=[Load(asn, changes[asn]) for asn in busiest],
    )
