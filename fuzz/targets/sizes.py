"""A signed route, blown up to as much as 65,535 bytes. The input is only the recipe.

Random changes hardly ever make a long message that is well formed, so they miss what overflows
a length field on its way out, or takes quadratic time.
"""

import struct
from typing import NamedTuple

from msgspec.structs import replace

from fuzz.labs import NOW, SENDER, lab
from fuzz.network import VISITOR, guarded
from fuzz.samples import HOP4
from fuzz.targets import choosing, pick
from routeseal.router import views
from routeseal.schemes.registry import SCHEMES
from routeseal.wire.attributes import Attributes
from routeseal.wire.envelope import OBJECTS, encode_envelope, encode_items, readable_sections
from routeseal.wire.messages import EXTENDED_SIZE
from routeseal.wire.prefix import IPV4, pack, parse_prefix
from routeseal.wire.update import Dialect, UpdateCodec

_NAMES = list(SCHEMES)
_PREFIX, _OTHER_HALF = map(parse_prefix, ("203.0.113.0/24", "203.0.112.0/24"))  # of an aggregate
_MOST_PREFIXES = 600  # each may cost a signature


class _Recipe(NamedTuple):
    prepends: int = 0
    strangers: int = 0  # hops without the scheme
    sets: int = 0
    communities: int = 0
    large_communities: int = 0
    unknown: int = 0  # bytes of an unknown attribute
    padding: int = 0  # and of an unknown section
    objects: int = 0
    prefixes: int = 0


_LAYOUT = struct.Struct(f"!{len(_Recipe._fields)}H")
_FULLEST = _Recipe(15_000, 15_000, 10_000, 15_000, 5_000, 62_000, 62_000, 15_000, _MOST_PREFIXES)


def seeds() -> list[bytes]:
    """One of each extreme, and for each scheme a bit of everything."""
    extremes = [_Recipe(**{key: size}) for key, size in _FULLEST._asdict().items()]
    mixed = [_Recipe(*(size // 200 for size in _FULLEST))] * len(_NAMES)
    recipes = [*enumerate(extremes), *enumerate(mixed)]
    return [choosing(place, _LAYOUT.pack(*each)) for place, each in recipes]


def check(data: bytes) -> None:
    name, data = pick(_NAMES, data)
    narrow, data = len(data) > _LAYOUT.size, data.ljust(_LAYOUT.size, b"\0")
    recipe = _Recipe._make(_LAYOUT.unpack_from(data))
    codec = UpdateCodec(Dialect(four_byte_as=not narrow, limit=EXTENDED_SIZE))
    try:
        block = codec.attributes.encode(_attributes(lab(name).routes[_PREFIX], recipe))
    except OverflowError:
        return
    if not codec.room(block, IPV4):
        return
    others = [pack(IPV4, 0xCB007000 + n, 32) for n in range(min(recipe.prefixes, _MOST_PREFIXES))]
    network = guarded(name)
    with network.visit(VISITOR, hold_time=0, four_byte_as=not narrow) as peer:
        peer.open(), peer.keepalive()
        peer.send(codec.announce(block, HOP4, [_PREFIX, _OTHER_HALF, *others])[: 2 * EXTENDED_SIZE])
        for route in network.router.routing.rib.table.get(_PREFIX, ()):
            assert views.explain(network.router, _PREFIX, NOW)["routes"]
            if route.verdicts:
                lab(name).hold_to_truth(route.verdicts[0], _PREFIX, route.attributes.path)


def _attributes(sent: Attributes, recipe: _Recipe) -> Attributes:
    sections = readable_sections(sent.envelope)
    if recipe.padding:
        sections[200] = bytes(recipe.padding)
    if recipe.objects:
        sections[OBJECTS] = encode_items((n % 10, b"0") for n in range(recipe.objects))
    path = (SENDER,) * recipe.prepends
    if recipe.strangers or recipe.sets:
        sets = ((n + 1,) for n in range(recipe.sets))
        path += (SENDER, *range(1, recipe.strangers + 1), *sets)
    return replace(
        sent,
        path=path + sent.path,
        next_hop=HOP4,
        communities=tuple(range(recipe.communities)) or None,
        large_communities=tuple((1, 1, n) for n in range(recipe.large_communities)) or None,
        unknown=((99, bytes(recipe.unknown)),) if recipe.unknown else (),
        secure_path=None,
        envelope=encode_envelope(sections),
    )
