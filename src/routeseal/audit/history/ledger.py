"""What history remembers: which AS has claimed which prefix, and who still hears it."""

from enum import IntEnum
from itertools import repeat
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from routeseal.audit.batch import Action, Batch, Rows, Vantage, prefixes_of
from routeseal.audit.history.latecomers import Latecomers
from routeseal.wire.prefix import node_of

Numbers = NDArray[np.uint32]  # of prefixes or of claims; 0 stands for none

HOUR = 3600
NEVER = 2**32 - 1
# Peers share the lanes in turn, and a lane holds the last word of any of its peers. So a prefix
# costs the same at a collector of any size.
LANES = 16

_LONGEST_IN_A_WORD = 62


class Standing(IntEnum):
    LAPSED = 0  # or not judged yet
    DISPUTED = 1
    OWNER = 2


class Claim(NamedTuple):
    """One origin's claim to one prefix."""

    origin: int
    earlier: int  # the previous claim to the same prefix
    standing: int
    tabled: int  # whether it was first seen in a table
    since: int
    heard: int  # when a peer was last known to have it
    steady: int  # since when it has had no gap
    accepted: int  # its routes before this time are faults
    objector: int  # the claim that it ran against
    length: int


CLAIM = np.dtype([(name, "<u4") for name in Claim._fields])
PREFIX = np.dtype([("latest", "<u4"), ("lanes", "<u4", LANES)])  # both hold claims' numbers


class Ledger:
    def __init__(self) -> None:
        self.numbers: dict[int, int] = {}  # of prefixes, by `node_of`
        self.prefixes = np.zeros(1, PREFIX)
        self.claims = np.zeros(1, CLAIM)
        self.size = 1  # of the claims in use
        self.peers: dict[str, int] = {}
        self.clocks = np.zeros(0, np.uint32)  # the latest time from each peer
        self.hour = 0  # of the last review
        self.leap = 0  # a time far ahead that the input ended on, and that nothing bears out yet
        self.table = NEVER  # the time of the earliest table that has one
        self.latecomers = Latecomers()

    def claim(self, number: int) -> Claim:
        return Claim._make(self.claims.item(number))

    def owners(self, prefix: int) -> list[tuple[int, Claim]]:
        found, number = [], self.prefixes["latest"].item(prefix)
        while number:
            claim = self.claim(number)
            if claim.standing == Standing.OWNER:
                found.append((number, claim))
            number = claim.earlier
        return found

    def number_prefixes(self, rows: Rows) -> Numbers:
        found = np.zeros(len(rows), np.uint32)
        short = rows["length"] <= _LONGEST_IN_A_WORD
        high, length, family = (rows[name][short] for name in ("high", "length", "family"))
        nodes = (family.astype(np.uint64) + 1) << length | high >> 1 >> 63 - length
        distinct, places = np.unique(nodes, return_inverse=True)
        found[short] = self._number(distinct.tolist())[places]
        found[~short] = self._number([node_of(each) for each in prefixes_of(rows.compress(~short))])
        self.prefixes = _with_room(self.prefixes, len(self.numbers) + 1)
        return found

    def _number(self, nodes: list[int]) -> Numbers:
        numbers = self.numbers
        found = np.fromiter(map(numbers.get, nodes, repeat(0)), np.uint32, len(nodes))
        new = np.flatnonzero(found == 0)
        found[new] = [numbers.setdefault(nodes[at], len(numbers) + 1) for at in new.tolist()]
        return found

    def number_claims(self, rows: Rows, prefixes: Numbers) -> Numbers:
        """0 for a row without an origin. A claim that is new is entered, and not judged."""
        origins = rows["origin"]
        found = np.zeros(len(rows), np.uint32)
        routes = np.flatnonzero((rows["action"] <= Action.IN_TABLE) & (origins != 0))
        found[routes] = self.prefixes["latest"][prefixes[routes]]
        looking = routes
        while len(looking):
            other = self.claims["origin"][found[looking]] != origins[looking]
            looking = looking[other & (found[looking] != 0)]
            found[looking] = self.claims["earlier"][found[looking]]
        new = routes[found[routes] == 0]
        if len(new):
            found[new] = self._enter(prefixes[new], origins[new], rows["length"][new])
        return found

    def _enter(self, prefixes: Numbers, origins: Numbers, lengths: Numbers) -> NDArray[np.intp]:
        pairs = prefixes.astype(np.uint64) << 32 | origins
        _, firsts, places = np.unique(pairs, return_index=True, return_inverse=True)
        numbers = np.arange(self.size, self.size + len(firsts))
        self.size += len(firsts)
        self.claims = _with_room(self.claims, self.size)
        self.claims["origin"][numbers] = origins[firsts]
        self.claims["length"][numbers] = lengths[firsts]
        # Claims to one prefix are neighbours now, so each but the first follows the one before.
        sorted_prefixes, latest = prefixes[firsts], self.prefixes["latest"]
        follows = np.append(False, sorted_prefixes[1:] == sorted_prefixes[:-1])
        self.claims["earlier"][numbers] = np.where(follows, numbers - 1, latest[sorted_prefixes])
        latest[sorted_prefixes] = numbers
        return numbers[places]

    def hear(self, batch: Batch, prefixes: Numbers, claims: Numbers) -> None:
        """Note what each peer has now. What a peer said before its latest word changes nothing."""
        rows, peers = batch.rows, self._number_peers(batch)
        times = rows["time"].copy()
        # A session that ends says nothing of an owner, so its routes stand.
        fresh = self._in_order(peers, times) & (rows["action"] != Action.PEER_DOWN)
        peers, times, claims = peers[fresh], times[fresh], claims[fresh]
        # Where an index repeats, the last value stays.
        self.clocks[peers] = self.claims["heard"][claims] = times
        self.prefixes["lanes"][prefixes[fresh], peers % LANES] = claims

    def _number_peers(self, batch: Batch) -> Numbers:
        """In the order of their first rows, which is the same however the input is cut."""
        places, names = batch.rows["peer"], [name_of(each) for each in batch.peers]
        heard = np.flatnonzero(np.bincount(places)).tolist()
        new = [place for place in heard if names[place] not in self.peers]
        for place in sorted(new, key=lambda each: int(np.argmax(places == each))):
            self.peers.setdefault(names[place], len(self.peers))
        self.clocks = _with_room(self.clocks, len(self.peers))
        return np.array([self.peers.get(name, 0) for name in names], np.uint32).take(places)

    def _in_order(self, peers: Numbers, times: Numbers) -> NDArray[np.bool_]:
        fresh: NDArray[np.bool_] = times >= self.clocks.take(peers)
        if (times[1:] < times[:-1]).any():
            order = np.argsort(peers, kind="stable")
            stamps = (peers.astype(np.uint64) << 32 | times)[order]
            fresh[order] &= stamps == np.maximum.accumulate(stamps)
        return fresh

    def present(self) -> NDArray[np.bool_]:
        """For each claim, whether some peer has it now."""
        found = np.zeros(self.size, np.bool_)
        found[self.prefixes["lanes"][: len(self.numbers) + 1]] = True
        return found


def name_of(peer: Vantage) -> str:
    return f"{peer.address} {peer.asn}"


def _with_room(table: NDArray[Any], size: int) -> NDArray[Any]:
    if size <= len(table):
        return table
    larger = np.zeros(size + size // 2, table.dtype)
    larger[: len(table)] = table
    return larger
