"""Limits on what comes from the network, so that no key crowds out those beside it.

An object counts against every key above it, and each level down has a fraction of the room.
"""

from collections import Counter
from collections.abc import Iterator, Mapping

from routeseal.trust.certificates import Revocations
from routeseal.trust.holders.certificates import Certificate
from routeseal.trust.holders.objects import Published, item_of

_BYTES_BELOW_A_ROOT, _LEAST_BYTES = 1 << 30, 1 << 16
_ISSUERS_BELOW_A_ROOT = 64  # of any one key, since anyone can certify a key that is not theirs
_LISTS_OF_A_KEY = 1024

Lineage = tuple[bytes, ...]  # the keys from a root down to an object's issuer
_Account = tuple[bytes, object]  # a key, and what is counted below it


class Quotas:
    def __init__(self) -> None:
        self._used: Counter[_Account] = Counter()

    def allow(self, new: Published, lineage: Lineage, freed: Mapping[Published, Lineage]) -> bool:
        """What takes no more room than it frees is always allowed."""
        refunds: Counter[_Account] = Counter()
        for each in freed.items():
            refunds.update({account: cost for account, cost, _ in _costs(*each)})
        return all(
            cost - refunds[account] <= max(limit - self._used[account], 0)
            for account, cost, limit in _costs(new, lineage)
        )

    def charge(self, each: Published, lineage: Lineage) -> None:
        for account, cost, _ in _costs(each, lineage):
            self._used[account] += cost

    def refund(self, each: Published, lineage: Lineage) -> None:
        for account, cost, _ in _costs(each, lineage):
            self._used[account] -= cost
            if not self._used[account]:
                del self._used[account]


def _costs(each: Published, lineage: Lineage) -> Iterator[tuple[_Account, int, int]]:
    """With each account's limit. A key's own lists have room that no key below it can fill."""
    size, is_list = len(item_of(each)[1]), isinstance(each, Revocations)
    for depth, key_id in enumerate(lineage):
        room = max(_BYTES_BELOW_A_ROOT >> 3 * depth, _LEAST_BYTES)
        lists = "own list bytes" if depth == len(lineage) - 1 else "list bytes"
        yield (key_id, lists if is_list else "bytes"), size, room
        if isinstance(each, Certificate):
            yield (key_id, each.key.id), 1, max(_ISSUERS_BELOW_A_ROOT >> depth, 1)
    if is_list:
        yield (each.issuer_id, "lists"), 1, _LISTS_OF_A_KEY
