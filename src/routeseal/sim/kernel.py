"""Routing to one prefix over the whole graph, in machine code. It knows of no scheme.

A route is one integer, and the lower is the better. From its low bits up it holds its state in the
schemes' automaton, its sender's turn by AS number, and then its length, its verdict and its
sender's role, in the order of the ranking. Crossing a link adds a number from a table.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from routeseal.base.compiled import compiled, subroutine

Places = NDArray[np.int32]
Bytes = NDArray[np.uint8]
Words = NDArray[np.int64]

CUSTOMER, PEER, PROVIDER = range(3)  # what the sender is to the receiver
ATTACKER, VICTIM, UNREACHABLE = range(3)
_UNTRACED = 3

STATE_BITS, TURN_BITS, LENGTH_BITS = 12, 22, 18
STATE, _TURN, _LENGTH = (1 << STATE_BITS) - 1, (1 << TURN_BITS) - 1, (1 << LENGTH_BITS) - 1
NO_ROUTE = 1 << 62  # its state is 0
OWN = -1 << 63  # marks an origin's route, which beats all others
ROLES, KINDS = 4, 16  # the table's strides
_MOST_SWEEPS = 100


class Links(NamedTuple):
    """The neighbours of AS `a` in one role are `members[starts[a] : starts[a + 1]]`."""

    starts: NDArray[np.uint32]  # unsigned, or each index would be tested for its sign
    members: NDArray[np.uint32]


class Network(NamedTuple):
    neighbors: tuple[Links, Links, Links]  # by their role
    turns: Places  # each AS's rank by AS number
    by_turn: Places
    stubs_from: int  # the place from which no AS has a customer


class Policy(NamedTuple):
    steps: Words  # by state, role and kind: what is added to an offer. NO_ROUTE refuses it
    ends: Bytes  # by state: where the route leads
    length_at: int  # the lowest bit of the length


class Table(NamedTuple):
    routes: Words  # each AS's own choice
    offers: Words  # each route as it is passed on, where it is. 0 for none
    upward: Bytes  # whether providers and peers get it too
    due: Bytes  # whether it may want another route
    work: Words  # for `spread`: each of those ASes, and its route


@subroutine
def adopt(net: Network, policy: Policy, table: Table, place: int, route: int) -> None:
    one = 1 << policy.length_at
    offer = (route & (_LENGTH * one | STATE)) + one + (np.int64(net.turns[place]) << STATE_BITS)
    table.routes[place] = route
    table.offers[place] = offer if route < NO_ROUTE else 0


@subroutine
def received(policy: Policy, offer: int, role: int, kind: int) -> int:
    at = ((offer & STATE) * ROLES + role) * KINDS + kind
    return offer + policy.steps[np.uint64(at)]  # type: ignore[no-any-return]


@subroutine
def _announce(
    links: Links, role: int, policy: Policy, kinds: Bytes, table: Table, sender: int
) -> None:
    routes, offer = table.routes, table.offers[sender]
    for each in links.members[links.starts[sender] : links.starts[sender + 1]]:
        routes[each] = min(routes[each], received(policy, offer, role, kinds[each]))


@compiled
def spread(net: Network, policy: Policy, kinds: Bytes, table: Table, stop: int) -> None:
    """From the origins in `table.routes`: up to providers, across to peers, down to customers.

    That is the one stable state if every AS puts business first (Gao and Rexford, "Stable Internet
    Routing Without Global Coordination"). The way down ends before the place `stop`.
    """
    routes, offers, upward, _, work = table
    upward.fill(False)
    risen = 0
    for place in range(len(routes) - 1, -1, -1):
        if routes[place] < NO_ROUTE:
            adopt(net, policy, table, place, routes[place])
            _announce(net.neighbors[PROVIDER], CUSTOMER, policy, kinds, table, place)
            upward[place], work[risen], work[risen + 1] = True, place, routes[place]
            risen += 2
    for at in range(0, risen, 2):
        _announce(net.neighbors[PEER], PEER, policy, kinds, table, work[at])
    for at in range(0, risen, 2):  # what they have passed on stands
        routes[work[at]] = work[at + 1]
    starts, members = net.neighbors[PROVIDER]
    at = starts[0]
    for place in range(stop):
        best, kind = NO_ROUTE, kinds[place]
        while at < starts[place + 1]:
            best = min(best, received(policy, offers[members[at]], PROVIDER, kind))
            at += np.uint32(1)
        best = routes[place] if routes[place] < NO_ROUTE else best
        if place < net.stubs_from:
            adopt(net, policy, table, place, best)
        else:
            routes[place] = best


@subroutine
def next_hop(net: Network, route: int) -> int:
    """-1 at an origin, and with no route."""
    return net.by_turn[route >> STATE_BITS & _TURN] if 0 <= route < NO_ROUTE else -1


@subroutine
def _best_from(net: Network, role: int, policy: Policy, kind: int, table: Table, place: int) -> int:
    starts, members = net.neighbors[role]
    best = NO_ROUTE
    for each in members[starts[place] : starts[place + 1]]:
        if role == PROVIDER or table.upward[each]:
            route = received(policy, table.offers[each], role, kind)
            hop = np.int64(each) if route < best and place < net.stubs_from else -1
            while hop not in (-1, place):
                hop = next_hop(net, table.routes[hop])
            if hop == place:  # a loop, which may open with no change in the offer
                table.due[place] = True
            else:
                best = min(best, route)
    return best


@subroutine
def _rouse(net: Network, role: int, policy: Policy, kinds: Bytes, table: Table, place: int) -> None:
    """Those to whom it has this role, and that use its route or would prefer it."""
    starts, members = net.neighbors[PROVIDER - role]
    offer, turn = table.offers[place], net.turns[place]
    for each in members[starts[place] : starts[place + 1]]:
        route = table.routes[each]
        uses = route >> STATE_BITS & _TURN == turn
        table.due[each] |= uses | (received(policy, offer, role, kinds[each]) < route)


@subroutine
def _choose(net: Network, policy: Policy, kinds: Bytes, table: Table, place: int) -> bool:
    """Whether it changes its mind."""
    table.due[place] = False
    best = below = _best_from(net, CUSTOMER, policy, kinds[place], table, place)
    for role in (PEER, PROVIDER):
        best = min(best, _best_from(net, role, policy, kinds[place], table, place))
    rises = best == below < NO_ROUTE
    if table.routes[place] < 0 or best == table.routes[place]:
        return False
    adopt(net, policy, table, place, best)
    for role in range(CUSTOMER if rises or table.upward[place] else PROVIDER, 3):
        _rouse(net, role, policy, kinds, table, place)
    table.upward[place] = rises
    return True


@compiled
def revise(net: Network, policy: Policy, kinds: Bytes, table: Table) -> bool:
    """Each AS that is due chooses anew, until none would change. Whether that came about."""
    for _ in range(_MOST_SWEEPS):
        calm = True
        for place in range(net.stubs_from):
            if table.due[place] and _choose(net, policy, kinds, table, place):
                calm = False
        if calm:
            break
    for place in range(net.stubs_from, len(kinds)):  # they tell nobody, so once is enough
        if table.due[place]:
            _choose(net, policy, kinds, table, place)
    return calm


@compiled
def label(policy: Policy, routes: Words, outcomes: Bytes) -> None:
    """With one prefix, traffic follows the route to its origin, which the state remembers."""
    for place in range(len(routes)):
        outcomes[place] = policy.ends[routes[place] & STATE]


@compiled
def trace(net: Network, narrow: Words, wide: Words, outcomes: Bytes) -> None:
    """With two, it goes hop by hop by longest match, to the origin of either."""
    outcomes.fill(_UNTRACED)
    for start in range(len(outcomes)):
        place = start
        while outcomes[place] == _UNTRACED:
            route = narrow[place] if narrow[place] < NO_ROUTE else wide[place]
            if min(narrow[place], wide[place]) < 0:
                outcomes[place] = ATTACKER if narrow[place] < 0 else VICTIM
            elif route == NO_ROUTE:
                outcomes[place] = UNREACHABLE
            else:
                place = next_hop(net, route)
        outcomes[start] = outcomes[place]


@compiled
def count(outcomes: Bytes) -> tuple[int, int, int]:
    fooled = safe = 0
    for place in range(len(outcomes)):
        fooled += outcomes[place] == ATTACKER
        safe += outcomes[place] == VICTIM
    return fooled, safe, len(outcomes) - fooled - safe


@compiled
def search(links: Links, queue: Places, size: int, before: Places, near: Bytes, most: int) -> int:
    """Breadth first from `queue[:size]`: the first AS that is `near`, within `most` steps, or -1.

    It enters only where `before` is -1, and leaves the way back there.
    """
    done = 0
    for _ in range(most):
        level = size
        for place in queue[done:level]:
            for at in range(links.starts[place], links.starts[place + 1]):
                each = links.members[at]
                if before[each] == -1:
                    before[each], queue[size] = place, each
                    size += 1
                    if near[each]:
                        return np.int64(each)  # type: ignore[return-value]
        if size == level:
            break
        done = level
    return -1
