"""An origin against the word of those who hold the space, by the rules of RFC 6811."""

from collections.abc import Iterable
from typing import Protocol

from routeseal.schemes.verdict import Check, Status
from routeseal.wire.aspath import PathElement, name_hop
from routeseal.wire.prefix import Prefix, format_prefix, length_of


class Permit(Protocol):
    @property
    def prefix(self) -> Prefix: ...

    @property
    def max_length(self) -> int: ...

    @property
    def asn(self) -> int: ...

    @property
    def source(self) -> object: ...


def check_origin(covering: Iterable[Permit], origin: PathElement, prefix: Prefix) -> Check:
    """The permits come most specific first. A path that ends in an AS_SET matches none."""
    nearest = too_short = None
    for each in covering:
        named_it = each.asn == origin != 0  # AS 0 stands for no AS (RFC 6483 4)
        if named_it and length_of(prefix) <= each.max_length:
            detail = f"The holder of {format_prefix(each.prefix)} lets AS{origin} originate it."
            return Check("origin", Status.VALID, "attested", detail, (each.source,))
        nearest = nearest or each
        too_short = too_short or (each if named_it else None)
    if too_short:
        space, longest = format_prefix(too_short.prefix), too_short.max_length
        detail = f"AS{origin} may originate {space}, but nothing longer than /{longest}."
        return Check("origin", Status.INVALID, "too-specific", detail, (too_short.source,))
    if nearest:
        space = format_prefix(nearest.prefix)
        named = f"AS{nearest.asn}, and not {name_hop(origin)}" if nearest.asn else "no AS"
        detail = f"The holder of {space} names {named}."
        return Check("origin", Status.INVALID, "wrong-origin", detail, (nearest.source,))
    return Check("origin", Status.UNKNOWN, "not-attested", "No holder speaks of this prefix.")
