"""The table's UPDATEs with real signatures, made before any clock runs."""

import struct
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from itertools import count
from pathlib import Path

from msgspec.structs import replace

from bench import bgp
from bench.feed import ASN
from bench.signed.table import Route, steps
from bench.signed.world import World
from routeseal.schemes.psbgp import section as psbgp
from routeseal.schemes.standards.bgpsec import SUITE
from routeseal.schemes.tbgp import section as tbgp
from routeseal.trust import ibs, keys
from routeseal.trust.generator.folder import MASTER_NAME, PUBLIC_NAME
from routeseal.trust.generator.ledger import Master
from routeseal.trust.generator.region import Identity, Region
from routeseal.trust.issuing import DAY
from routeseal.trust.objects import decode_file
from routeseal.wire.envelope import encode_envelope
from routeseal.wire.prefix import Prefix, prefix_set, split_nlri
from routeseal.wire.secure_path import Block, SecurePath, Segment, Signature, encode_secure_path

AS_PATH, NEXT_HOP, MP_REACH, SECURE_PATH, ENVELOPE = 2, 3, 14, 33, 255

_OPTIONAL, _TRANSITIVE, _EXTENDED_LENGTH = 0x80, 0x40, 0x10
_IPV4_UNICAST = bytes([0, 1, 1])

Signer = Callable[[Route], Iterator[bytes]]


def plain(routes: Sequence[Route]) -> list[bytes]:
    return [_update(each.attributes, each.prefixes) for each in routes]


def signed(world: World, routes: Sequence[Route]) -> list[bytes]:
    """As a neighbour in the router's own AS would pass them on, with the recorded attributes."""
    sign = _SIGNERS[world.scheme](world)
    return [update for route in routes for update in sign(route)]


def _psbgp(world: World) -> Signer:
    expires = int(time.time()) + DAY
    key_of = cache(partial(_key, world, "speaker.key"))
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
            yield _enveloped(route, prefixes, psbgp.SECTION_TYPE, section)

    return sign


def _bgpsec(world: World) -> Signer:
    key_of = cache(partial(_key, world, "bgpsec.key"))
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


def _tbgp(world: World) -> Signer:
    """Only the last AS signs: with its own key, or as an origin with that of the space it holds."""
    region = Region.read(world.folder / "tbgp" / PUBLIC_NAME)
    key_of = cache(partial(ibs.extract, Master.read(world.folder / "tbgp" / MASTER_NAME).scalar))
    space_of = cache(lambda asn: prefix_set(world.members[asn].allocated))
    epoch, clock = region.epoch_at(time.time()), count(int(time.time() * tbgp.MICROSECONDS))

    def sign(route: Route) -> Iterator[bytes]:
        asn, path = route.path[0], route.path
        by_key: dict[Prefix | None, list[Prefix]] = defaultdict(list)
        for prefix in route.prefixes:
            held = [each for each, _ in space_of(asn).covering(prefix)] if asn == path[-1] else []
            by_key[min(held, default=None)].append(prefix)  # the widest
        for owned, some in by_key.items():
            kind = tbgp.Kind.ORIGIN if owned else tbgp.Kind.TRANSIT
            signer = Identity(epoch, asn, owned)
            for run in split_nlri(some, tbgp.PREFIX_BYTES):
                said = tbgp.Statement(kind, region.id, signer, ASN, next(clock), len(path), run)
                section = tbgp.sign_section(said, path, key_of(bytes(signer)))
                yield _enveloped(route, run, tbgp.SECTION_TYPE, section)

    return sign


_SIGNERS = {"psbgp": _psbgp, "bgpsec": _bgpsec, "tbgp": _tbgp}


def _key(world: World, name: str, asn: int) -> keys.PrivateKey:
    (key,) = decode_file(Path(name), world.made.secret[f"{asn}/{name}"].encode())
    assert isinstance(key, keys.PrivateKey)
    return key


def _enveloped(route: Route, prefixes: Sequence[Prefix], kind: int, section: bytes) -> bytes:
    envelope = _attribute(ENVELOPE, encode_envelope({kind: section}) or b"", _TRANSITIVE)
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
