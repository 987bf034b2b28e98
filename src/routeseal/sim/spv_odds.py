"""The chance that an attacker holds all that it needs to sign a made-up path under SPV.

It has the keys from the end of its least signed route on. Each earlier signature must come from
routes that took the same steps. Every later step has degraded one more of that signature's secrets,
and the lie needs each that it leaves intact to be intact in one of those routes.
"""

from math import prod
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from routeseal.sim.lies import Lie

ROOM = 7  # signatures that fit the envelope
_REVEALED = 6  # secrets in each


def of_forging(lie: "Lie") -> float:
    """An estimate, which takes secrets as independent. 0 and 1 are sure."""
    steps = len(lie.path) - 1
    # Routes that leave the lie by the same step degrade alike, so the least signed stands for all.
    forks: dict[tuple[int, int], int] = {}
    for route in lie.heard:
        pairs = enumerate(zip(reversed(route), reversed(lie.path), strict=False))
        fork = next((at - 1, theirs) for at, (theirs, ours) in pairs if theirs != ours)
        signatures = min(len(route) - lie.nearest_signer(route), ROOM)
        forks[fork] = min(signatures, forks.get(fork, ROOM))
    if not forks or (used := min(forks.values())) > steps:
        return 0
    odds = 1.0
    for position in range(used):
        spoiled = [
            min(max(signatures - shared, 0) / max(_intact(position, shared), 1), 1)
            for (shared, _), signatures in forks.items()
            if shared > position
        ]
        odds *= (1 - prod(spoiled)) ** _intact(position, steps) if spoiled else 0
    return odds


def _intact(position: int, signatures: int) -> int:
    return max(_REVEALED - (signatures - 1 - position), 0)
