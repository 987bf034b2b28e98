"""The union of every source's payloads, less what has expired or is filtered out."""

import heapq
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import islice
from typing import TypeVar

from msgspec import Struct

from routeseal.trust.rpki.payloads import (
    ASN_MASK,
    NEVER,
    NODE_SHIFT,
    Aspa,
    Exceptions,
    Payload,
    Payloads,
    Roa,
    RouterKey,
    Vrp,
)
from routeseal.wire.prefix import Prefix, format_prefix, node_of, prefix_at

T = TypeVar("T")

# Any holder may publish millions, and each route below is compared with each. 127 in July 2025.
MOST_OF_A_PREFIX = 2000

_HORIZON = 3600.0  # how far ahead we list what will expire
_BITS = [tuple(bit for bit in range(7, -1, -1) if byte >> bit & 1) for byte in range(256)]
_MOST_REGIONS = 1 << 16
_MOST_TOUCHED = 50_000  # beyond which it is cheaper to judge every route again


class Touched(Struct):
    """What has changed since a reader last cleared this."""

    space: set[Prefix] = set()
    all_space: bool = False
    customers: set[int] = set()
    key_holders: set[int] = set()


class Rpki:
    """A payload stands in an index once for each source that gives it."""

    def __init__(self) -> None:
        self.vrps: dict[int, list[Vrp]] = {}  # by their prefix's node
        self.surplus: dict[int, Counter[Vrp]] = {}  # which count only once there is room
        self.aspas: dict[int, list[Aspa]] = {}  # by customer
        self.keys: dict[int, list[RouterKey]] = {}  # by AS
        self.sources: dict[str, Payloads] = {}
        self.readers: dict[str, Touched] = {}
        self._retired: set[str] = set()
        self._filter = _Filter(Exceptions())
        # A node's region is its prefix less the last byte, of which it leaves some bits spare.
        self._levels: dict[int, int] = {}  # by region, a bit for each such number ever in use
        self._regions: dict[int, Sequence[Vrp]] = {}  # what `over` has found
        self._soon: list[tuple[float, int, str, Payload]] = []  # a heap of those that will expire
        self._listed_until = NEVER
        self._numbers = iter(range(1 << 62))  # unlike itertools.count, it can be pickled

    @property
    def deadline(self) -> float:
        return min(self._soon[0][0], self._listed_until) if self._soon else self._listed_until

    def replace(self, source: str, payloads: Payloads, now: float) -> int:
        """Returns how many had expired, which are left out."""
        given = payloads.expiries
        if min(given.values(), default=NEVER) > now:
            live = given.copy()
        else:
            live = {each: expires for each, expires in given.items() if expires > now}
        old = self.sources.get(source, Payloads()).expiries
        self.sources[source] = Payloads(live, payloads.built)
        added = live.keys() - old.keys() if old else live
        self._apply(self._filter(added), self._filter(old.keys() - live.keys()))
        self._listed_until = now
        self._retired.discard(source)
        self.retire(())
        return len(given) - len(live)

    def amend(self, source: str, added: Collection[Payload], removed: Collection[Payload]) -> None:
        """At a cost that does not grow with the table. What is in both stays."""
        held = self.sources.setdefault(source, Payloads()).expiries
        gone = [each for each in removed if held.pop(each, None) is not None]
        new = {each for each in added if each not in held}
        held.update(dict.fromkeys(added, NEVER))
        self._apply(self._filter(new), self._filter(gone))

    def drop(self, source: str) -> None:
        self._apply((), self._filter(self.sources.pop(source, Payloads()).expiries))

    def retire(self, sources: Iterable[str], *, at_once: bool = False) -> None:
        """They serve on until another source has data, so that no lie slips in between."""
        self._retired.update(sources)
        if at_once or self.sources.keys() - self._retired:
            while self._retired:
                self.drop(self._retired.pop())

    def set_exceptions(self, exceptions: Exceptions) -> None:
        old, new = self._filter, _Filter(exceptions)
        self._filter = new
        for source in self.sources.values() if old.filters != new.filters else ():
            hidden_before, hidden_now = old.hidden(source.expiries), new.hidden(source.expiries)
            self._apply(hidden_before - hidden_now, hidden_now - hidden_before)
        self._apply(new.assertions - old.assertions, old.assertions - new.assertions)

    def settle(self, now: float) -> None:
        """Drop what has expired."""
        if now >= self._listed_until:
            self._list_expiries(now + _HORIZON)
        due: dict[str, list[Payload]] = {}
        while self._soon and now >= self._soon[0][0]:
            *_, source, each = heapq.heappop(self._soon)
            if source in self.sources and self.sources[source].expiries.get(each, NEVER) <= now:
                due.setdefault(source, []).append(each)
        for source, expired in due.items():
            self.amend(source, (), expired)

    def covering(self, prefix: Prefix) -> Iterator[Roa]:
        """Most specific first."""
        return map(Roa.of, dict.fromkeys(self.over(node_of(prefix))))

    def over(self, node: int) -> Sequence[Vrp]:
        """`covering`, for the hot path. It climbs a byte at a time, and remembers the way up."""
        vrps, spare = self.vrps, 2 - node.bit_length() & 7
        if (found := self._regions.get(region := node >> 8 - spare)) is None:
            if len(self._regions) > _MOST_REGIONS:
                self._regions.clear()
            found = self._regions[region] = self.over(region) if region else ()
        for shift in _BITS[self._levels.get(region, 0) >> spare]:
            if node >> shift in vrps:
                found = (*vrps[node >> shift], *found)
        return found

    def _list_expiries(self, until: float) -> None:
        self._soon, self._listed_until = [], NEVER
        for name, source in self.sources.items():
            if (first := min(source.expiries.values(), default=NEVER)) < until:
                due = (pair for pair in source.expiries.items() if pair[1] < until)
                self._soon += [(time, next(self._numbers), name, each) for each, time in due]
            self._listed_until = min(self._listed_until, max(first, until))
        heapq.heapify(self._soon)

    def _apply(self, added: Collection[Payload], removed: Collection[Payload]) -> None:
        vrps, nodes, customers, holders = self.vrps, list[int](), set[int](), set[int]()
        levels = self._levels
        for each in added:
            if isinstance(each, int):
                if (held := vrps.get(node := each >> NODE_SHIFT)) is None:
                    vrps[node], spare = [each], 2 - node.bit_length() & 7
                    region = node >> 8 - spare
                    levels[region] = levels.get(region, 0) | 1 << spare
                elif len(held) >= MOST_OF_A_PREFIX:
                    self.surplus.setdefault(node, Counter())[each] += 1
                    if len(self.surplus[node]) > 1:  # readers hear of the first, to warn of it
                        continue
                elif each in held:  # from another source, so nothing changes
                    held.append(each)
                    continue
                else:
                    held.append(each)
                nodes.append(node)
            elif isinstance(each, Aspa):
                self.aspas.setdefault(each.customer, []).append(each)
                customers.add(each.customer)
            else:
                self.keys.setdefault(each.asn, []).append(each)
                holders.add(each.asn)
        for each in removed:
            if isinstance(each, int):
                if self.surplus and self._drop_surplus(each):
                    continue
                _remove(vrps, node := each >> NODE_SHIFT, each)
                nodes += [node] * (each not in vrps.get(node, ()))
            elif isinstance(each, Aspa):
                _remove(self.aspas, each.customer, each)
                customers.add(each.customer)
            else:
                _remove(self.keys, each.asn, each)
                holders.add(each.asn)
        for node in self.surplus.keys() & nodes if self.surplus else ():
            self._move_up(node)
        self._regions.clear()
        for reader in self.readers.values():
            reader.all_space |= len(reader.space) + len(nodes) > _MOST_TOUCHED
            reader.space.update(() if reader.all_space else map(prefix_at, nodes))
            reader.customers |= customers
            reader.key_holders |= holders

    def _drop_surplus(self, vrp: Vrp) -> bool:
        """Whether it was there."""
        waiting = self.surplus.get(node := vrp >> NODE_SHIFT)
        if waiting is None or vrp not in waiting:
            return False
        waiting[vrp] -= 1
        if not waiting[vrp]:
            del waiting[vrp]
        if not waiting:
            del self.surplus[node]
        return True

    def _move_up(self, node: int) -> None:
        held = self.vrps.setdefault(node, [])
        for each in list(islice(self.surplus[node].elements(), MOST_OF_A_PREFIX - len(held))):
            self._drop_surplus(each)
            held.append(each)


def crowded(node: int) -> str:
    """The warning about a prefix that has too many."""
    prefix = format_prefix(prefix_at(node))
    return f"{prefix} is over the limit of {MOST_OF_A_PREFIX:,} VRPs: only the first ones count"


class _Filter:
    def __init__(self, exceptions: Exceptions) -> None:
        self.assertions = exceptions.assertions
        self.filters = exceptions.prefix_filters, exceptions.key_filters, exceptions.aspa_filters
        self._ases: dict[int, set[int | None]] = {}  # by node; that of any prefix is 0
        for prefix, asn in exceptions.prefix_filters:
            self._ases.setdefault(0 if prefix is None else node_of(prefix), set()).add(asn)
        self._depths = sorted({node.bit_length() for node in self._ases})

    def __call__(self, payloads: Collection[Payload]) -> Collection[Payload]:
        return [e for e in payloads if not self._hides(e)] if any(self.filters) else payloads

    def hidden(self, payloads: Iterable[Payload]) -> set[Payload]:
        return set(filter(self._hides, payloads)) if any(self.filters) else set()

    def _hides(self, each: Payload) -> bool:
        _, keys, customers = self.filters
        if isinstance(each, Aspa):
            return each.customer in customers
        if isinstance(each, RouterKey):
            return not keys.isdisjoint([(each.asn, each.ski), (each.asn, None), (None, each.ski)])
        node = each >> NODE_SHIFT
        for depth in self._depths:
            ases = self._ases.get(node >> max(node.bit_length() - depth, 0))
            if ases and (None in ases or each & ASN_MASK in ases):
                return True
        return False


def _remove(index: dict[int, list[T]], key: int, each: T) -> None:
    index[key].remove(each)
    if not index[key]:
        del index[key]
