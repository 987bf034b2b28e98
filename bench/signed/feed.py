"""The table's UPDATEs with real signatures, made before any clock runs."""

import struct
import time
from collections.abc import Callable, Iterator, Sequence
from functools import cache

from msgspec.structs import replace

from bench import bgp
from bench.signed.table import Route, steps
from bench.signed.world import World
from routeseal.schemes.psbgp import section as psbgp
from routeseal.schemes.standards.bgpsec import SUITE
from routeseal.trust import keys
from routeseal.trust.issuing import DAY
from routeseal.wire.envelope import encode_envelope
from routeseal.wire.prefix import Family, Prefix, decode_nlri, split_nlri
from routeseal.wire.secure_path import Block, SecurePath, Segment, Signature, encode_secure_path

AS_PATH, NEXT_HOP, MP_REACH, SECURE_PATH, ENVELOPE = 2, 3, 14, 33, 255

_OPTIONAL, _TRANSITIVE, _EXTENDED_LENGTH = 0x80, 0x40, 0x10
_IPV4_UNICAST = bytes([0, 1, 1])
_BEFORE_NLRI = 9  # bytes of an MP_REACH_NLRI for IPv4

Signer = Callable[[Route], Iterator[bytes]]


def plain(routes: Sequence[Route]) -> list[bytes]:
    return [_update(each.attributes, each.prefixes) for each in routes]


def signed(world: World, routes: Sequence[Route]) -> list[bytes]:
    """As a neighbour in the router's own AS would pass them on, with the recorded attributes."""
    sign = _SIGNERS[world.scheme](world)
    return [update for route in routes for update in sign(route)]


def forged(update: bytes) -> bytes:
    """With one bit changed in a signature: the attributes end with one."""
    at = len(update) - len(bgp.fields(update)[2]) - 1
    return update[:at] + bytes([update[at] ^ 1]) + update[at + 1 :]


def announced(update: bytes) -> list[Prefix]:
    _, attributes, nlri = bgp.fields(update)
    return decode_nlri(nlri or bgp.attribute(attributes, MP_REACH)[_BEFORE_NLRI:], Family.IPV4)


def _psbgp(world: World) -> Signer:
    expires = int(time.time()) + DAY
    key_of = cache(world.key_of)
    bits = {
        asn: {other: 1 << at for at, other in enumerate(member.neighbors)}
        for asn, member in world.members.items()
    }

    def sign(route: Route) -> Iterator[bytes]:
        for prefixes in split_nlri(route.prefixes, psbgp.PREFIX_BYTES):
            hops, every = [], (1 << len(prefixes)) - 1
            for path, recipient in steps(route.path):
                hop = psbgp.Hop(path[0], 1, expires, len(path), every, bits[path[0]][recipient])
                signature = keys.sign(key_of(hop.asn), psbgp.signed_bytes(prefixes, path, hop))
                hops.append(replace(hop, signature=signature))
            section = psbgp.encode_section(psbgp.Section(tuple(prefixes), tuple(hops)))
            yield _enveloped(route, prefixes, section)

    return sign


def _bgpsec(world: World) -> Signer:
    key_of = cache(world.key_of)
    ski_of = cache(lambda asn: keys.public_key(key_of(asn)).id)

    def sign(route: Route) -> Iterator[bytes]:
        kept = _without(route.attributes, {AS_PATH, NEXT_HOP})
        reach = _IPV4_UNICAST + b"\4" + bgp.attribute(route.attributes, NEXT_HOP) + b"\0"
        for prefix in route.prefixes:
            secure, block = SecurePath((), ()), Block(SUITE, ())
            for path, recipient in steps(route.path):
                asn = path[0]
                secure = SecurePath((Segment(path.count(asn), 0, asn), *secure.segments), ())
                *_, message = secure.signed_bytes(block, prefix, recipient)
                signature = Signature(ski_of(asn), keys.sign_der(key_of(asn), message))
                block = Block(SUITE, (signature, *block.signatures))
            value = encode_secure_path(secure._replace(blocks=(block,)))
            added = _attribute(MP_REACH, reach + prefix), _attribute(SECURE_PATH, value)
            yield _update(kept + b"".join(added), [])

    return sign


_SIGNERS = {"psbgp": _psbgp, "bgpsec": _bgpsec}


def _enveloped(route: Route, prefixes: Sequence[Prefix], section: bytes) -> bytes:
    envelope = _attribute(
        ENVELOPE, encode_envelope({psbgp.SECTION_TYPE: section}) or b"", _TRANSITIVE
    )
    return _update(route.attributes + envelope, prefixes)


def _update(attributes: bytes, prefixes: Sequence[Prefix]) -> bytes:
    head = struct.pack("!HH", 0, len(attributes))
    return bgp.frame(bgp.UPDATE, head + attributes + b"".join(prefixes))


def _attribute(code: int, value: bytes, flags: int = 0) -> bytes:
    return struct.pack("!BBH", _OPTIONAL | _EXTENDED_LENGTH | flags, code, len(value)) + value


def _without(attributes: bytes, codes: set[int]) -> bytes:
    kept, at = b"", 0
    while at < len(attributes):
        start = at + (4 if attributes[at] & _EXTENDED_LENGTH else 3)
        end = start + int.from_bytes(attributes[at + 2 : start])
        if attributes[at + 1] not in codes:
            kept += attributes[at:end]
        at = end
    return kept
