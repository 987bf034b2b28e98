"""The vectors of docs/wire-format.md, against a second reading of that page and against us."""

import hashlib
import hmac
import re
import struct

import pytest
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec, utils

from routeseal.schemes.protocol import Announcement, Context, Export
from routeseal.schemes.psbgp.scheme import Psbgp
from routeseal.schemes.psbgp.settings import PsbgpSettings
from routeseal.trust.pal import Assertions, sign_pal
from routeseal.wire.envelope import decode_envelope, decode_items
from tests.needs import ROOT
from tests.schemes.rig import KEY_FILE, load_keys, says
from tests.trust.rig import prefixes

PAGE = ROOT / "docs" / "wire-format.md"
NOW, A, B = 1_800_000_000, 64500, 64501
AS_KEY, SPEAKER_KEY, NEIGHBOR_KEY = (ec.derive_private_key(d, ec.SECP256R1()) for d in (2, 3, 5))
ROUTE = prefixes("203.0.113.0/24")


def vector(name):
    (block,) = re.findall(rf"```hex {name}\n(.*?)```", PAGE.read_text(), re.S)
    return bytes.fromhex(re.sub("#.*", "", block))


# The second reading, which uses nothing of routeseal's.


def counted(size, data):
    return len(data).to_bytes(size) + data


def der(tag, *content):
    return bytes([tag]) + counted(1, b"".join(content))  # short lengths are enough here


def signature(key, message):
    ecdsa = ec.ECDSA(hashes.SHA256(), deterministic_signing=True)
    r, s = utils.decode_dss_signature(key.sign(message, ecdsa))
    return r.to_bytes(32) + min(s, key.curve.group_order - s).to_bytes(32)


def from_the_text():
    nlri, no_prefixes = bytes([24, 203, 0, 113]), der(0x30, der(4), der(4))
    neighbors = [der(0x30, der(2, asn.to_bytes(3)), no_prefixes) for asn in (64502, B)]
    body = der(0x30, der(1, b"\xff"), der(0x30, der(4, nlri), der(4)), der(0x30, *neighbors))
    point = AS_KEY.public_key().public_numbers()
    key_id = hashlib.sha1(b"\4" + point.x.to_bytes(32) + point.y.to_bytes(32)).digest()
    chunk = struct.pack("!BIII", 1, A, 7, NOW + 30 * 86400) + key_id + hashlib.sha256(body).digest()
    chunk += struct.pack("!HH", 1, 0) + body
    chunk += signature(AS_KEY, b"routeseal psbgp v1 pal\0" + chunk)

    space, numbers = b"\0\1" + counted(2, nlri), struct.pack("!IIIH", A, 7, NOW + 86400, 2)
    path, recipients = counted(4, struct.pack("!BBI", 2, 1, A)), counted(2, b"\2")
    signed = b"routeseal psbgp v1 hop\0" + space + path + numbers + recipients
    hop = numbers + counted(2, b"\1") + recipients + signature(SPEAKER_KEY, signed)
    attribute = b"\xc0\xff" + counted(1, b"\1" + b"\1" + counted(2, space + b"\1" + hop))

    carried = b"\xc0\xff" + counted(1, b"\1" + b"\0" + counted(2, b"\3" + counted(2, chunk)))
    update = b"\2" + counted(2, b"") + counted(2, carried)
    carrier = b"\xff" * 16 + (18 + len(update)).to_bytes(2) + update

    secret = SPEAKER_KEY.exchange(ec.ECDH(), NEIGHBOR_KEY.public_key())
    info = b"routeseal psbgp v1 tcp-md5\0" + struct.pack("!II", A, B)
    md5 = hmac.digest(hmac.digest(bytes(32), secret, "sha256"), info + b"\1", "sha256")
    return {
        "chunk": chunk,
        "signed": signed,
        "attribute": attribute,
        "carrier": carrier,
        "md5": md5,
    }


@pytest.mark.parametrize("name", from_the_text())
def test_the_text_leads_to_the_vector(name):
    assert vector(name) == from_the_text()[name]


# routeseal


def speaker(asn, key):
    settings = PsbgpSettings(roots=["root"], key=KEY_FILE, k=1)
    scheme = Psbgp(settings, Context(asn, {}, lambda path: {path: vector("root")}))
    load_keys(scheme, key)
    scheme.learn(decode_items(decode_envelope(vector("carrier")[26:])[0]), NOW)
    names = ["asnumcert", "speakercert", "neighbor-asnumcert", "neighbor-speakercert"]
    scheme.learn([(1, vector(name)) for name in names], NOW)
    return scheme


def test_we_accept_the_vectors():
    route = Announcement(ROUTE, (A, A), decode_envelope(vector("attribute")[3:])[1])
    judge = speaker(B, NEIGHBOR_KEY)
    assert says(judge, route) == "valid verified"
    assert judge.session_key(A, NOW) == vector("md5").hex().encode()
    judge.learn([(2, vector("crl"))], NOW)
    assert says(judge, route) == "invalid revoked-key"


def test_we_write_the_vectors_but_for_the_random_signatures():
    said = Assertions(frozenset(ROUTE), dict.fromkeys([64502, B], frozenset()), signs_all=True)
    (chunk,) = sign_pal(A, 7, NOW + 30 * 86400, said, AS_KEY).chunks
    assert chunk.data[:-64] == vector("chunk")[:-64]
    export = Export(Announcement(ROUTE, (A, A), None), frozenset([B]))
    (seal,) = speaker(A, SPEAKER_KEY).sign([export], NOW)[0]
    assert seal.section[:-64] == vector("attribute")[7:-64]
    assert len(seal.section) == len(vector("attribute")[7:])
