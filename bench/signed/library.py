"""The signatures in UPDATEs, given straight to the library that routeseal uses for them."""

import time
from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec, utils

from bench import bgp
from bench.feed import ASN
from bench.signed.feed import ENVELOPE, SECURE_PATH, announced
from bench.signed.table import steps
from bench.signed.world import World
from routeseal.base.errors import RoutesealError
from routeseal.schemes.psbgp import section as psbgp
from routeseal.wire.envelope import decode_envelope
from routeseal.wire.secure_path import decode_secure_path

_ECDSA = ec.ECDSA(hashes.SHA256())


class Signed(NamedTuple):
    asn: int
    message: bytes
    signature: bytes  # in DER


def signatures(world: World, update: bytes, recipient: int = ASN) -> list[Signed]:
    """Origin first."""
    attributes = bgp.fields(update)[1]
    if world.scheme == "psbgp":
        return list(_psbgp(attributes))
    path = decode_secure_path(bgp.attribute(attributes, SECURE_PATH))
    (block,), (prefix,) = path.blocks, announced(update)
    messages = path.signed_bytes(block, prefix, recipient)
    hops = zip(path.segments[::-1], messages, block.signatures[::-1], strict=True)
    return [Signed(segment.asn, message, value) for segment, message, (_, value) in hops]


def _psbgp(attributes: bytes) -> Iterator[Signed]:
    envelope = decode_envelope(bgp.attribute(attributes, ENVELOPE))
    section = psbgp.decode_section(envelope[psbgp.SECTION_TYPE])
    path = tuple(each for each in bgp.path_in(attributes) if isinstance(each, int))
    for step, hop in zip(steps(path), section.hops, strict=True):
        r, s = int.from_bytes(hop.signature[:32]), int.from_bytes(hop.signature[32:])
        message = psbgp.signed_bytes(section.prefixes, step.path, hop)
        yield Signed(hop.asn, message, utils.encode_dss_signature(r, s))


def verifying(world: World, signed: Sequence[Signed]) -> float:
    """The CPU time of the calls alone, with all keys loaded before."""
    key_of = cache(lambda asn: world.key_of(asn).public_key())
    calls = [(key_of(asn).verify, signature, message) for asn, message, signature in signed]
    start = time.thread_time()
    try:
        for verify, signature, message in calls:
            verify(signature, message, _ECDSA)
    except InvalidSignature:
        raise RoutesealError("a signature does not verify") from None
    return time.thread_time() - start


def signing(world: World, signed: Sequence[Signed]) -> float:
    sign, start = world.key_of(ASN).sign, time.thread_time()
    for each in signed:
        sign(each.message, _ECDSA)
    return time.thread_time() - start
