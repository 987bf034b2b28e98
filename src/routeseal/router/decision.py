"""Best path selection (RFC 4271 9.1.2.2, RFC 4456 9), as a list of named steps."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from routeseal.router.config import Security
from routeseal.router.route import Route


class Step(NamedTuple):
    name: str
    winner_has: str
    keep: Callable[[Sequence[Route]], list[Route]]


def _lowest(cost: Callable[[Route], Any]) -> Callable[[Sequence[Route]], list[Route]]:
    def keep(routes: Sequence[Route]) -> list[Route]:
        costs = [cost(route) for route in routes]
        least = min(costs)
        return [route for route, each in zip(routes, costs, strict=True) if each == least]

    return keep


def _lowest_med(routes: Sequence[Route]) -> list[Route]:
    """MED compares only routes from the same neighbouring AS, so it is no sort key."""

    def neighbor_as(route: Route) -> int:
        path = route.attributes.path
        return path[0] if path and isinstance(path[0], int) else 0

    least: dict[int, int] = {}
    for route in routes:
        med = route.attributes.med or 0
        least[neighbor_as(route)] = min(med, least.get(neighbor_as(route), med))
    return [route for route in routes if (route.attributes.med or 0) == least[neighbor_as(route)]]


def _address(route: Route) -> tuple[int, int]:
    neighbor = route.source.neighbor
    return (neighbor.address.version, int(neighbor.address)) if neighbor else (0, 0)


_VALIDITY = Step("validity", "a better verdict", _lowest(lambda r: r.rank))
_PLACES = {"first": 1, "second": 2, "third": 3}
# Next hops count as reachable at equal cost, and no step looks at age.
_STEPS = (
    Step(
        "own-route",
        "been made by this router",
        _lowest(lambda r: (r.source.neighbor is not None, bool(r.parts))),
    ),
    Step("local-pref", "a higher LOCAL_PREF", _lowest(lambda r: -r.local_pref)),
    Step("path-length", "a shorter path", _lowest(lambda r: len(r.attributes.path))),
    Step("origin", "a lower ORIGIN", _lowest(lambda r: r.attributes.origin)),
    Step("med", "a lower MED", _lowest_med),
    Step("ebgp", "come by eBGP", _lowest(lambda r: r.source.internal)),
    Step(
        "router-id",
        "a lower router ID",
        _lowest(lambda r: r.attributes.originator_id or r.source.router_id),
    ),
    Step(
        "cluster-list",
        "a shorter CLUSTER_LIST",
        _lowest(lambda r: len(r.attributes.cluster_list or ())),
    ),
    Step("address", "a lower neighbour address", _lowest(_address)),
)


class Decision:
    def __init__(self, security: Security) -> None:
        self._steps = list(_STEPS)
        if security.scheme_names and security.enforce:
            self._steps.insert(_PLACES[security.rank], _VALIDITY)

    def best_first(self, routes: list[Route]) -> tuple[Route, ...]:
        """The routes, with the winner in front if any is accepted."""
        if len(routes) < 2:
            return tuple(routes)
        left = [route for route in routes if route.rejection is None]
        for step in self._steps:
            if len(left) < 2:
                break
            left = step.keep(left)
        return (*left[:1], *[route for route in routes if route not in left[:1]])

    def losses(self, routes: Sequence[Route]) -> dict[Route, Step]:
        """The step at which each accepted route but the best drops out, earliest first."""
        left = [route for route in routes if route.rejection is None]
        lost: dict[Route, Step] = {}
        for step in self._steps:
            if len(left) > 1:
                kept = step.keep(left)
                lost |= {route: step for route in left if route not in kept}
                left = kept
        return lost
