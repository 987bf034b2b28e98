"""The section's codec, and the vector of docs/wire-format.md."""

import struct

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec, utils

from routeseal.schemes.grassroots.lineage import trace
from routeseal.schemes.grassroots.section import decode_section
from routeseal.wire.reader import MalformedError, counted
from tests.schemes.grassroots.rig import ANCHOR, SUB, Key, P
from tests.schemes.psbgp.test_wire_format import vector
from tests.wire.rig import prefixes

KEY = Key()
SECTION = KEY.section(64501, P, SUB)
SIGNED = 12 + 3 + 4 + 64  # the fixed fields, two prefixes and the signature
BARE, CERTIFICATE = SECTION[:SIGNED], SECTION[SIGNED:]


@pytest.mark.parametrize("spaces", [(P,), (P, SUB), ("2001:db8::/32", "2001:db8:1::/48")])
def test_round_trip(spaces):
    key = ANCHOR.certify(Key(spaces[0]))
    found = decode_section(key.section(4_200_000_000, *spaces, expires=77))
    assert (found.origin, found.expires, found.is_signed) == (4_200_000_000, 77, True)
    assert (found.prefixes, list(found.certificates)) == (set(prefixes(*spaces)), key.shown)


def verifies(data):
    try:
        return decode_section(data).is_signed
    except MalformedError:
        return False


def test_no_change_to_a_signed_field_verifies():
    assert verifies(SECTION)
    for bit in range(8 * SIGNED):
        changed = bytearray(SECTION)
        changed[bit // 8] ^= 1 << bit % 8
        assert not verifies(bytes(changed)), bit
    assert not verifies(BARE + counted(Key().own.der, 2))


MALFORMED = {
    "no certificate": BARE,
    "nine certificates": BARE + 9 * CERTIFICATE,
    "an authority's first": BARE + counted(ANCHOR.own.der, 2),
    "not a certificate": BARE + counted(b"0\0", 2),
    "no prefix": SECTION[:10] + bytes(2 + 64) + CERTIFICATE,
    "another family": b"\0\3" + SECTION[2:],
    "a byte too many": SECTION + b"\0",
    "a byte too few": SECTION[:-1],
}


@pytest.mark.parametrize("name", MALFORMED)
def test_malformed(name):
    with pytest.raises(MalformedError):
        decode_section(MALFORMED[name])


def test_the_text_leads_to_the_vector():
    """By a second reading of the page, which uses nothing of routeseal's."""
    data, key = vector("grassroots-section"), ec.derive_private_key(6, ec.SECP256R1()).public_key()
    body = struct.pack("!HIIH4B", 1, 64500, 1_800_086_400, 4, 24, 203, 0, 113)
    assert data[:16] == body
    signature = utils.encode_dss_signature(int.from_bytes(data[16:48]), int.from_bytes(data[48:80]))
    key.verify(signature, b"routeseal grassroots v1 origin\0" + body, ec.ECDSA(hashes.SHA256()))
    assert int.from_bytes(data[80:82]) == len(data[82:])
    certificate = x509.load_der_x509_certificate(data[82:])
    certificate.verify_directly_issued_by(certificate)
    addresses = certificate.extensions.get_extension_for_oid(
        x509.ObjectIdentifier("1.3.6.1.5.5.7.1.7")
    )
    assert addresses.value.value == bytes.fromhex("300e 300c 04020001 3006 030400cb0071")
    assert certificate.public_key() == key


def test_we_accept_the_vector():
    found = decode_section(vector("grassroots-section"))
    assert (found.origin, found.prefixes) == (64500, set(prefixes("203.0.113.0/24")))
    assert found.is_signed and trace(found, 1_800_000_000).self_signed
