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
    customers: Links
    peers: Links
    providers: Links
    turns: Places  # each AS's rank by AS number
    by_turn: Places


class Policy(NamedTuple):
    steps: Words  # by state, role and kind: what is added to an offer. NO_ROUTE refuses it
    ends: Bytes  # by state: where the route leads
    length_at: int  # the lowest bit of the length


class Table(NamedTuple):
    routes: Words  # each AS's own choice
    offers: Words  # each route as it is passed on. 0 for none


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
    """To each neighbour that has not passed on a route of its own."""
    routes, offers = table
    for at in range(links.starts[sender], links.starts[sender + 1]):
        each = links.members[at]
        if not offers[each]:
            routes[each] = min(routes[each], received(policy, offers[sender], role, kinds[each]))


@compiled
def spread(
    net: Network, policy: Policy, kinds: Bytes, table: Table, upward: Bytes, stop: int
) -> None:
    """From the origins in `table.routes`: up to providers, across to peers, down to customers.

    That is the one stable state if every AS puts business first (Gao and Rexford, "Stable Internet
    Routing Without Global Coordination"). The way down ends before the place `stop`.
    `upward` is to mark the ASes that tell their providers and peers of their routes.
    """
    routes, offers = table
    offers.fill(0)
    upward.fill(False)
    top = len(routes) - 1
    for place in range(top, -1, -1):
        if routes[place] < NO_ROUTE:
            upward[place] = True
            adopt(net, policy, table, place, routes[place])
            _announce(net.providers, CUSTOMER, policy, kinds, table, place)
    for place in range(top + 1):
        if upward[place]:
            _announce(net.peers, PEER, policy, kinds, table, place)
    starts, members = net.providers
    for place in range(stop):
        best, kind = NO_ROUTE, kinds[place]
        for at in range(starts[place], starts[place + 1]):
            best = min(best, received(policy, offers[members[at]], PROVIDER, kind))
        adopt(net, policy, table, place, routes[place] if routes[place] < NO_ROUTE else best)


@subroutine
def next_hop(net: Network, route: int) -> int:
    """-1 at an origin, and with no route."""
    return net.by_turn[route >> STATE_BITS & _TURN] if 0 <= route < NO_ROUTE else -1


@subroutine
def _passes(net: Network, routes: Words, start: int, place: int) -> bool:
    while start not in (-1, place):
        start = next_hop(net, routes[start])
    return start == place


@compiled
def revise(
    net: Network, policy: Policy, kinds: Bytes, table: Table, upward: Bytes, due: Bytes
) -> bool:
    """Each AS that is `due` chooses anew, until none would change. Whether that came about."""
    routes, offers = table
    for _ in range(_MOST_SWEEPS):
        calm = True
        for place in range(len(routes)):
            if not due[place] or routes[place] < 0:
                continue
            due[place] = False
            best, rises = NO_ROUTE, False
            for role, (starts, members) in enumerate((net.customers, net.peers, net.providers)):
                for at in range(starts[place], starts[place + 1]):
                    each = members[at]
                    if role == PROVIDER or upward[each]:
                        route = received(policy, offers[each], role, kinds[place])
                        if route < best and not _passes(net, routes, np.int64(each), place):
                            best, rises = route, role == CUSTOMER
            if best == routes[place]:
                continue
            for role, (starts, members) in enumerate((net.customers, net.peers, net.providers)):
                if role == CUSTOMER or rises or upward[place]:
                    for at in range(starts[place], starts[place + 1]):
                        due[members[at]] = True
            adopt(net, policy, table, place, best)
            upward[place], calm = rises, False
        if calm:
            return True
    return False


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
