"""What one of a router's peers has announced, kept so that it can be judged again."""

from collections.abc import Callable, Iterable, Iterator

from routeseal.audit.batch import Action, Row, Vantage
from routeseal.audit.monitor.ledger import Case, Witness
from routeseal.trust.rpki.table import Touched
from routeseal.wire.aspath import AsPath, has_set
from routeseal.wire.attributes import Attributes
from routeseal.wire.prefix import Family, Prefix, family_of, length_of, prefix_set

Key = Prefix | tuple[Prefix, int]  # with its path ID, if it has one
Route = AsPath | Attributes  # only a signed one needs more than its path
Doubt = Callable[[Prefix, Route], bool]


class Table:
    def __init__(self, witness: Witness, vantage: Vantage) -> None:
        self.witness, self.vantage = witness, vantage
        self.routes: dict[Key, Route] = {}
        self.cases: dict[Key, tuple[Case, ...]] = {}  # of the routes that offend

    def rows(self, keys: Iterable[Key], doubt: Doubt, now: int) -> Iterator[Row]:
        """Of those that it still holds."""
        for key in keys:
            prefix, path_id = _parts(key)
            if (route := self.routes.get(key)) is not None and doubt(prefix, route):
                attributes = route if isinstance(route, Attributes) else Attributes(path=route)
                yield Row(now, self.vantage, Action.IN_TABLE, prefix, attributes, path_id)

    def withdrawals(self, family: Family, now: int) -> list[Row]:
        return [
            Row(now, self.vantage, Action.WITHDRAWN, prefix, None, path_id)
            for prefix, path_id in map(_parts, self.routes)
            if family_of(prefix) is family
        ]


def _parts(key: Key) -> tuple[Prefix, int]:
    return key if isinstance(key, tuple) else (key, 0)


def any_route(prefix: Prefix, route: Route) -> bool:
    return True


def touched_by(change: Touched) -> Doubt:
    """Tells the routes on which a change of the RPKI may bear."""
    if change.all_space:
        return any_route
    space, heads = prefix_set(change.space), set(map(_head, change.space))
    wide = any(length_of(each) < 16 for each in change.space)

    def doubt(prefix: Prefix, route: Route) -> bool:
        if isinstance(route, Attributes):
            if change.key_holders:
                return True
            route = route.path
        if change.customers and (has_set(route) or not change.customers.isdisjoint(route)):
            return True
        return (wide or _head(prefix) in heads) and space.longest(prefix) is not None

    return doubt


def _head(prefix: Prefix) -> bytes:
    """Its first 16 bits, which rule out most routes at the cost of one look-up."""
    return prefix[2:4] if prefix[0] == 0xFF else prefix[1:3]
