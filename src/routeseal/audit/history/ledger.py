"""What history remembers: which AS has claimed which prefix, and who still hears it."""

from collections.abc import Iterator
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from routeseal.audit.batch import Action, Batch, Rows, prefixes_of
from routeseal.wire.prefix import node_of

Numbers = NDArray[np.uint32]  # of prefixes or of claims; 0 stands for none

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

    def claim(self, number: int) -> Claim:
        return Claim._make(self.claims.item(number))

    def owners(self, node: int) -> Iterator[tuple[int, Claim]]:
        """Of exactly this prefix, the latest first."""
        number = self.prefixes["latest"].item(self.numbers.get(node, 0))
        while number:
            claim = self.claim(number)
            if claim.standing == Standing.OWNER:
                yield number, claim
            number = claim.earlier

    def number_prefixes(self, rows: Rows) -> Numbers:
        found = np.zeros(len(rows), np.uint32)
        short = rows["length"] <= _LONGEST_IN_A_WORD
        high, length, family = (rows[name][short] for name in ("high", "length", "family"))
        nodes = (family.astype(np.uint64) + 1) << length | high >> 1 >> 63 - length
        distinct, places = np.unique(nodes, return_inverse=True)
        found[short] = self._number(distinct.tolist())[places]
        found[~short] = self._number([node_of(each) for each in prefixes_of(rows[~short])])
        self.prefixes = _with_room(self.prefixes, len(self.numbers) + 1)
        return found

    def _number(self, nodes: list[int]) -> Numbers:
        numbers = self.numbers
        return np.array([numbers.setdefault(node, len(numbers) + 1) for node in nodes], np.uint32)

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
        rows = batch.rows
        peers = self._number_peers(batch)
        fresh = self._advance_clocks(peers, rows["time"])
        np.maximum.at(self.claims["heard"], claims, rows["time"])
        # A session that ends says nothing of an owner, so its routes stand.
        fresh &= rows["action"] != Action.PEER_DOWN
        self.prefixes["lanes"][prefixes[fresh], peers[fresh] % LANES] = claims[fresh]

    def _number_peers(self, batch: Batch) -> Numbers:
        places, numbers = batch.rows["peer"], np.zeros(len(batch.peers), np.uint32)
        firsts = np.full(len(batch.peers), len(places))
        np.minimum.at(firsts, places, np.arange(len(places)))
        for place in places[np.sort(firsts[firsts < len(places)])].tolist():
            name = f"{batch.peers[place].address} {batch.peers[place].asn}"
            numbers[place] = self.peers.setdefault(name, len(self.peers))
        self.clocks = _with_room(self.clocks, len(self.peers))
        return numbers[places]

    def _advance_clocks(self, peers: Numbers, times: Numbers) -> NDArray[np.bool_]:
        fresh: NDArray[np.bool_] = times >= self.clocks[peers]
        if (times[1:] < times[:-1]).any():
            order = np.argsort(peers, kind="stable")
            stamps = (peers.astype(np.uint64) << 32 | times)[order]
            fresh[order] &= stamps == np.maximum.accumulate(stamps)
        np.maximum.at(self.clocks, peers, times)
        return fresh

    def present(self) -> NDArray[np.bool_]:
        """For each claim, whether some peer has it now."""
        found = np.zeros(self.size, np.bool_)
        found[self.prefixes["lanes"][: len(self.numbers) + 1]] = True
        return found


def _with_room(table: NDArray[Any], size: int) -> NDArray[Any]:
    if size <= len(table):
        return table
    larger = np.zeros(size + size // 2, table.dtype)
    larger[: len(table)] = table
    return larger
