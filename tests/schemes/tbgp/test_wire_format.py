"""The vector of docs/wire-format.md, against a second reading of that page and against us."""

import hashlib
import struct

import pytest
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey
from nacl.bindings import crypto_scalarmult_ed25519_base_noclamp

from routeseal.schemes.tbgp.inbound import InFilter
from routeseal.schemes.tbgp.record import Record
from routeseal.schemes.tbgp.section import decode_section, sign_section
from routeseal.trust import ibs
from routeseal.trust.documents import pack, unpack
from routeseal.trust.generator.region import Region
from tests.schemes.psbgp.test_wire_format import counted, vector
from tests.schemes.tbgp.rig import route

NOW, A, B, MASTER = 1_800_000_000, 64500, 64501, 7
ORDER = 2**252 + 27742317777372353535851937790883648493

# The second reading, which uses nothing of routeseal's.


def scalar(number):
    return (number % ORDER).to_bytes(32, "little")


def point(number):
    return crypto_scalarmult_ed25519_base_noclamp(scalar(number))


def h(*parts):
    return int.from_bytes(hashlib.sha512(b"".join(parts)).digest(), "little")


def from_the_text():
    nlri, epoch = bytes([24, 203, 0, 113]), NOW // 86400
    identity = struct.pack("!BIIH", 2, epoch, A, 1) + nlri
    r = h(b"routeseal ibs v1 extract\0", scalar(MASTER), identity)
    y = r + h(b"routeseal ibs v1 identity\0", point(MASTER), point(r), identity) * MASTER

    body = b"\1" + hashlib.sha256(point(MASTER)).digest()[:8]
    body += struct.pack("!IIIQHH", epoch, A, B, NOW * 10**6, 2, 1) + nlri + nlri
    message = b"routeseal tbgp v1 route\0" + counted(2, body) + struct.pack("!BBII", 2, 2, A, A)
    a = h(b"routeseal ibs v1 sign\0", scalar(y), point(y), message)
    signature = point(a) + scalar(a + h(point(a), point(y), message) * y)
    Ed25519PublicKey.from_public_bytes(point(y)).verify(signature, message)
    return {"tbgp-identity": identity, "tbgp-section": body + point(r) + signature}


@pytest.mark.parametrize("name", from_the_text())
def test_the_text_leads_to_the_vector(name):
    assert vector(name) == from_the_text()[name]


# routeseal


def test_we_accept_the_vectors():
    region = unpack(Region, vector("tbgp-generator"))
    assert (region.key, region.epoch, region.lifetime) == (point(MASTER), 86400, 3600)
    assert pack(region) == vector("tbgp-generator")
    judge = InFilter(B, {region.id: region}, Record())
    assert judge.admit(route((A, A), vector("tbgp-section")), NOW).reason == "signed"


def test_we_write_the_vector():
    key = ibs.extract(scalar(MASTER), vector("tbgp-identity"))
    said = decode_section(vector("tbgp-section"))
    assert sign_section(said, (A, A), key) == vector("tbgp-section")
