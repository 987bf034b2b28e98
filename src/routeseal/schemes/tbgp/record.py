"""The service's own record of routes. The router's tables count for nothing here."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import lru_cache

from msgspec import Struct

from routeseal.schemes.protocol import Choice
from routeseal.wire.aspath import AsPath
from routeseal.wire.prefix import Prefix

MOST_WITHDRAWN = 100_000  # prefixes of one session whose last timestamps we keep


class Entry(Struct, frozen=True, gc=False):
    path: AsPath
    trusted_until: float  # 0 unless its last hop signed it


class Chosen(Struct, frozen=True, gc=False):
    path: AsPath
    recipients: frozenset[int]


class Sent(Struct, frozen=True, eq=False, gc=False):
    """Kept so that a route that is only signed afresh upstream does not ripple on."""

    path: AsPath
    section: bytes
    signed_at: float
    renew_at: float


@lru_cache(maxsize=64)
def _shared(recipients: frozenset[int]) -> frozenset[int]:
    return recipients


class Record:
    def __init__(self) -> None:
        self.chosen: dict[Prefix, Chosen] = {}
        self.sent: dict[int, dict[Prefix, Sent]] = defaultdict(dict)  # by recipient
        self._routes: dict[int, dict[Prefix, Entry]] = defaultdict(dict)  # by session
        self._newest: dict[int, dict[Prefix, int]] = defaultdict(dict)  # timestamps, by session

    def add(self, session: int, prefixes: Iterable[Prefix], entry: Entry) -> None:
        self._routes[session].update(dict.fromkeys(prefixes, entry))

    def remove(self, session: int, prefixes: Iterable[Prefix]) -> None:
        routes, newest = self._routes[session], self._newest[session]
        for prefix in prefixes:
            routes.pop(prefix, None)
        if len(newest) > len(routes) + MOST_WITHDRAWN:
            self._newest[session] = {p: stamp for p, stamp in newest.items() if p in routes}

    def close(self, session: int) -> None:
        self._routes.pop(session, None)
        self._newest.pop(session, None)

    def choose(self, choice: Choice) -> None:
        if choice.path is None:
            for prefix in choice.prefixes:
                self.chosen.pop(prefix, None)
                for sent in self.sent.values():
                    sent.pop(prefix, None)
        else:
            chosen = Chosen(choice.path, _shared(choice.recipients))
            self.chosen.update(dict.fromkeys(choice.prefixes, chosen))

    def trusted_until(self, path: AsPath, prefix: Prefix) -> float | None:
        """None if no neighbour now gives us this route."""
        until = None
        for routes in self._routes.values():
            entry = routes.get(prefix)
            if entry and entry.path == path and (until is None or until < entry.trusted_until):
                until = entry.trusted_until
        return until

    def is_signed(self, session: int, prefix: Prefix) -> bool:
        entry = self._routes[session].get(prefix)
        return entry is not None and entry.trusted_until > 0

    def outdated(
        self, session: int, prefixes: Sequence[Prefix], timestamp: int, horizon: float
    ) -> list[Prefix]:
        """Notes the neighbour's word on these prefixes. Returns those that have a later one.

        A word from beyond the horizon does not count: the clock has been set back since.
        """
        newest, stale = self._newest[session], []
        for prefix in prefixes:
            if timestamp < newest.get(prefix, 0) <= horizon:
                stale.append(prefix)
            else:
                newest[prefix] = timestamp
        return stale

    def sweep(self, before: int) -> None:
        """Timestamps that old are refused for their age alone."""
        for session, newest in self._newest.items():
            self._newest[session] = {p: stamp for p, stamp in newest.items() if stamp >= before}
