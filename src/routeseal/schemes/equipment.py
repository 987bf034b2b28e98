"""Keys and objects for a whole network at once, as a lab needs them."""

from collections.abc import Mapping

from msgspec import Struct

from routeseal.wire.prefix import Prefix


class Member(Struct, frozen=True):
    """An AS that takes part, and what it says."""

    asn: int
    homes: tuple[str, ...]  # the folders of its routers' configs, where its table's paths start
    allocated: frozenset[Prefix]  # what an authority knows that it holds
    prefixes: frozenset[Prefix]  # what it says that it holds
    neighbors: Mapping[int, frozenset[Prefix]]  # and the prefixes that it says are theirs
    signs: bool  # toward every neighbour
    late: bool = False  # where an AS makes its own keys, it has made none yet


class Equipment(Struct):
    """Files by their path from the network's folder, and each member's table of the config."""

    public: dict[str, str] = {}
    secret: dict[str, str] = {}
    settings: dict[int, dict[str, object]] = {}
