"""Some records, and the product's payloads in the terms of the tests' cache."""

from routeseal.trust.rpki import payloads
from routeseal.wire.prefix import format_prefix
from tests.trust.rtr.cache import Aspa, Key, Vrp

A, B = Vrp("192.0.2.0/24", 24, 64500), Vrp("2001:db8::/32", 48, 4_200_000_000)
C = Vrp("198.51.100.0/22", 24, 0)
KEY, ASPA = Key(64500, bytes(range(20)), b"a key"), Aspa(64500, (64501, 64502))


def record(payload):
    if isinstance(payload, payloads.Aspa):
        return Aspa(payload.customer, tuple(sorted(payload.providers)))
    if isinstance(payload, payloads.RouterKey):
        return Key(payload.asn, payload.ski, payload.spki)
    roa = payloads.Roa.of(payload)
    return Vrp(format_prefix(roa.prefix), roa.max_length, roa.asn)
