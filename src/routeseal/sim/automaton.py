"""A list of models as one table for the kernel: every state that a trial's routes can reach."""

from collections.abc import Hashable
from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np

from routeseal.router.config import Rank
from routeseal.schemes.verdict import SEVERITY
from routeseal.sim import kernel
from routeseal.sim.models import INVALID, UNKNOWN, Kind, Model
from routeseal.topology.graph import Role

ROLES: tuple[Role, ...] = ("customer", "peer", "provider")  # as the kernel numbers them
# From the least weighty up.
RANKINGS = {
    "first": ("length", "role", "verdict"),
    "second": ("length", "verdict", "role"),
    "third": ("verdict", "length", "role"),
}

_BITS = {"length": kernel.LENGTH_BITS, "verdict": 8, "role": 2}
_KINDS = [
    each | place
    for each in (Kind.LEGACY, Kind.ADOPTER, Kind.LISTED, Kind.ADOPTER | Kind.TAMPERED)
    for place in (Kind.LEGACY, Kind.ON_PATH)
]


class State(NamedTuple):
    is_lie: bool
    parts: tuple[Hashable, ...]  # one for each model


class Rules(NamedTuple):
    """What every adopter does."""

    models: tuple[Model, ...]
    rank: Rank
    rejects_unknown: bool

    def refusal(self, state: State, role: Role, receiver: Kind) -> str | None:
        """Why the receiver cannot use the route, in words that follow "it"."""
        pairs = list(zip(self.models, state.parts, strict=True))
        if state.is_lie and Kind.ON_PATH in receiver:
            return "is a loop"
        if not receiver.signs:
            return None
        if any(model.verdict(part, role) is INVALID for model, part in pairs):
            return "is invalid"
        vouching = [m.vouches(p) and m.verdict(p, role) is not UNKNOWN for m, p in pairs if m.ranks]
        if self.rejects_unknown and vouching and not any(vouching):
            return "is unknown, which all reject once all adopt"
        return None

    def severities(self, state: State, role: Role, receiver: Kind) -> tuple[int, ...]:
        pairs = zip(self.models, state.parts, strict=True)
        return tuple(SEVERITY[m.verdict(p, role)] * receiver.signs for m, p in pairs if m.ranks)

    def carry(self, state: State, role: Role, receiver: Kind) -> State:
        pairs = zip(self.models, state.parts, strict=True)
        return State(state.is_lie, tuple(m.carry(p, role, receiver) for m, p in pairs))


class Automaton(NamedTuple):
    policy: kernel.Policy
    states: dict[int, State]  # by number. The first origin's is 1, and 0 stands for no route
    shifts: dict[str, int]  # the lowest bit of each criterion, in a route


@lru_cache(maxsize=4096)
def automaton(rules: Rules, *origins: State) -> Automaton:
    states = list(origins)
    numbers = {state: number for number, state in enumerate(states, 1)}
    moves = {}
    for state in states:  # which grows
        for (at, role), kind in product(enumerate(ROLES), _KINDS):
            if rules.refusal(state, role, kind) is None:
                if (after := rules.carry(state, role, kind)) not in numbers:
                    states.append(after)
                    numbers[after] = len(states)
                severities = rules.severities(state, role, kind)
                moves[numbers[state], at, int(kind)] = numbers[after], severities
    verdicts = sorted({severities for _, severities in moves.values()})
    assert len(states) <= kernel.STATE and len(verdicts) <= 1 << _BITS["verdict"]

    shifts, bit = {}, kernel.STATE_BITS + kernel.TURN_BITS
    for criterion in RANKINGS[rules.rank]:
        shifts[criterion], bit = bit, bit + _BITS[criterion]
    steps = np.full((len(states) + 1, kernel.ROLES, kernel.KINDS), kernel.NO_ROUTE)
    for (number, at, column), (following, severities) in moves.items():
        cost = at << shifts["role"] | verdicts.index(severities) << shifts["verdict"]
        steps[number, at, column] = cost + following - number
    ends = [kernel.UNREACHABLE, *(kernel.ATTACKER if s.is_lie else kernel.VICTIM for s in states)]
    policy = kernel.Policy(steps.ravel(), np.array(ends, np.uint8), shifts["length"])
    return Automaton(policy, dict(enumerate(states, 1)), shifts)
