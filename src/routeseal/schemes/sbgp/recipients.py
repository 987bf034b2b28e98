"""All of a route's recipients at once, as bits that the signer's declaration gives meaning.

A new declaration reaches routers at different times. So a vector names a list of neighbours and not
an edition, which makes a renewal no change at all, and a signer writes one for its last list too.
"""

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from typing import Annotated

from msgspec import Meta, Struct, msgpack

from routeseal.trust.holders.statements import Declaration
from routeseal.trust.holders.view import View

MOST_NAMED = 32

_ID_SIZE = 8
_LONGEST_OLD_LIST = 1024  # beyond it, a second vector would crowd hops out of the envelope

Places = Mapping[int, int]  # each neighbour's bit
Lists = Mapping[bytes, Places]  # by id, newest first


class Recipients(Struct, frozen=True, gc=False, array_like=True):
    """Any one vector, with the ASes named outright, tells them all."""

    vectors: Annotated[tuple[tuple[bytes, bytes], ...], Meta(max_length=2)]  # a list's id, and bits
    named: Annotated[tuple[int, ...], Meta(max_length=MOST_NAMED)]

    def include(self, asn: int, lists: Lists) -> bool | None:
        """None if we lack every list that the bits refer to."""
        if asn in self.named:
            return True
        for list_id, bits in self.vectors:
            if (places := lists.get(list_id)) is not None:
                return asn in places and bool(int.from_bytes(bits, "little") >> places[asn] & 1)
        return None if self.vectors else False


def lists_of(view: View, asn: int, *, live: bool = False) -> Lists:
    said = (each.says for each in view.declarations(asn) if not live or view.now < each.expires)
    return {_id(each.neighbors): each.bits for each in said if isinstance(each, Declaration)}


def address(ases: frozenset[int], lists: Lists) -> Recipients | None:
    """By our two newest lists, or else the newest alone. None if too many are not listed."""
    newest = list(lists.items())[:2]
    both = [newest] if newest[1:] and len(newest[1][1]) <= _LONGEST_OLD_LIST else []
    for some in (*both, newest[:1]):
        named = sorted(asn for asn in ases if not some or any(asn not in e for _, e in some))
        if len(named) <= MOST_NAMED:
            return Recipients(tuple((name, _bits(ases, e)) for name, e in some), tuple(named))
    return None


def _id(neighbors: Sequence[int]) -> bytes:
    return hashlib.sha256(msgpack.encode(neighbors)).digest()[:_ID_SIZE]


def _bits(ases: Iterable[int], places: Places) -> bytes:
    vector = sum(1 << places[asn] for asn in ases if asn in places)
    return vector.to_bytes((vector.bit_length() + 7) // 8, "little")
