"""Objects that came before their issuer's certificate."""

from collections.abc import Callable
from typing import Generic, Protocol, TypeVar

from routeseal.wire.envelope import Item

_MOST_BYTES = 4 << 20  # of those from the network, where anyone can make them up


class _Issued(Protocol):
    @property
    def issuer_id(self) -> bytes: ...


T = TypeVar("T", bound=_Issued)


class Orphans(Generic[T]):
    def __init__(self, item_of: Callable[[T], Item]) -> None:
        self._item_of = item_of
        self._by_issuer: dict[bytes, dict[Item, T]] = {}
        self._from_network: dict[Item, bytes] = {}  # oldest first, with the issuer
        self._bytes = 0

    def local(self) -> list[T]:
        """Those from the operator's own files."""
        every = (pair for waiting in self._by_issuer.values() for pair in waiting.items())
        return [each for item, each in every if item not in self._from_network]

    def keep(self, each: T, *, patient: bool) -> None:
        item, waiting = self._item_of(each), self._by_issuer.setdefault(each.issuer_id, {})
        if patient:
            self._forget(item)
        elif item not in waiting:
            self._from_network[item] = each.issuer_id
            self._bytes += len(item[1])
        waiting[item] = each
        while self._bytes > _MOST_BYTES:
            oldest, issuer_id = next(iter(self._from_network.items()))
            self._forget(oldest)
            del self._by_issuer[issuer_id][oldest]
            if not self._by_issuer[issuer_id]:
                del self._by_issuer[issuer_id]

    def release(self, issuer_id: bytes) -> list[tuple[T, bool]]:
        """Those that wait for this key, each with whether it was patient."""
        waiting = self._by_issuer.pop(issuer_id, {})
        return [(each, not self._forget(item)) for item, each in waiting.items()]

    def _forget(self, item: Item) -> bool:
        known = self._from_network.pop(item, None) is not None
        self._bytes -= len(item[1]) if known else 0
        return known
