"""Who attacks whom in each trial, and in what order the others adopt.

A trial's draw depends on the seed and its number alone. So it is the same on any worker, and for
every scheme, attack and level. Only a generator's raw bits are used, which NumPy keeps stable.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from routeseal.topology.internet import Internet, Places

Flags = NDArray[np.bool_]
Turns = NDArray[np.uint64]

ORDERS = ("random", "largest", "stubs")

# An AS's turn to adopt is a number that no other shares: its group, then chance, then its place.
_LATER = np.uint64(1 << 62)
_CHANCE = np.uint64((1 << 62) - (1 << 24))
_NEVER = np.uint64(1 << 63)


class Draw(NamedTuple):
    attacker: int
    victim: int
    turns: Turns
    listed: Flags | None

    def adopters(self, share: float) -> Flags:
        """The victim and those listed, or else both parties and that share of the others.

        So an attacker has keys of its own, as in the lab, and a larger share only adds adopters.
        """
        if self.listed is not None:
            adopters = self.listed.copy()
        else:
            count = round(share * (len(self.turns) - 2))
            adopters = self.turns < np.partition(self.turns, count)[count]
            adopters[self.attacker] = True
        adopters[self.victim] = True
        return adopters


class Draws:
    def __init__(
        self, internet: Internet, seed: int, attackers: Places, victims: Places, order: str | Flags
    ) -> None:
        """`order` is one of ORDERS, or the adopters. Raises ValueError if there is no pair."""
        if len(attackers) == 1:
            victims = victims[victims != attackers[0]]
        if len(victims) == 1:
            attackers = attackers[attackers != victims[0]]
        if not (len(attackers) and len(victims)):
            raise ValueError("the attacker and the victim must be different ASes")
        self._seed, self._attackers, self._victims = seed, attackers, victims
        self._listed = None if isinstance(order, str) else order
        self._is_shuffled = isinstance(order, str) and order != "largest"
        self._turns = _turns(internet, order if isinstance(order, str) else "random")

    @property
    def vary(self) -> bool:
        return self._is_shuffled or len(self._attackers) * len(self._victims) > 1

    def draw(self, trial: int) -> Draw:
        bits = np.random.PCG64([self._seed, trial])
        attacker = victim = 0
        while attacker == victim:
            attacker = int(self._attackers[bits.random_raw() % len(self._attackers)])
            victim = int(self._victims[bits.random_raw() % len(self._victims)])
        if self._is_shuffled:
            turns = bits.random_raw(len(self._turns))
            turns &= _CHANCE
            turns |= self._turns
        else:
            turns = self._turns.copy()
        turns[[attacker, victim]] = _NEVER
        return Draw(attacker, victim, turns, self._listed)


def _turns(internet: Internet, order: str) -> Turns:
    if order == "largest":
        return internet.largest_first().argsort().astype(np.uint64)
    turns = np.arange(len(internet), dtype=np.uint64)
    if order == "stubs":
        turns[internet.of_class("transit")] |= _LATER
    return turns
