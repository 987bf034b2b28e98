"""docs/wire/sbgp.md, followed by hand."""

import re
from hashlib import blake2s, sha256
from pathlib import Path

from cryptography.hazmat.primitives.asymmetric import ec
from msgspec import msgpack
from msgspec.structs import replace
from nacl.signing import VerifyKey

from routeseal.trust import keys
from tests.schemes.rig import unsigned
from tests.schemes.sbgp.rig import VALID, World
from tests.trust.rig import DAY, NOW

PAGE = Path(__file__).parents[3] / "docs/wire/sbgp.md"
PREFIX = bytes([22, 10, 0, 0])


def h(data):
    return blake2s(data).digest()[:16]


def second_hop(scheme):
    """Of a route from AS1 through AS2 to AS3: AS2's key, the fields of its M, and its proof."""
    world = World(scheme)
    prefixes, (first, second), _, parts = msgpack.decode(world.carry(1, 2, 3).section)
    asn, key, expires, length, selection, to, proof = second
    assert (prefixes, parts, asn, expires, length, selection) == ([PREFIX], [], 2, NOW + DAY, 2, 1)
    said = [f"routeseal {scheme} v1 hop", [PREFIX], [2, 1], key, 2, to, expires, first]
    return world.certificates[2].key, said, proof


def test_the_vector():
    message, section = map(bytes.fromhex, re.findall(r"```hex\n(.*?)```", PAGE.read_text(), re.S))
    key = ec.derive_private_key(1, ec.SECP256R1())
    public, prefixes = keys.public_key(key), [bytes([24, 203, 0, 113])]
    name, signature = public.id[:8], section[-67:-3]
    said = ["routeseal sbgp v1 hop", prefixes, [64500], name, 2, 64501, 1800000000, []]
    hop = [64500, name, 1800000000, 2, 1, 64501, [signature]]
    assert (message, section) == (msgpack.encode(said), msgpack.encode([prefixes, [hop], b"", []]))
    assert keys.verify(public, message, signature)

    world = World("sbgp", [])
    world.certify(64500, key=key)
    world.attest(64500, "203.0.113.0/24")
    route = replace(unsigned("203.0.113.0/24", 64500, 64500), section=section)
    assert world.judge(route, 64501, now=1799999999) == VALID


def test_a_link_of_the_key_chain():
    key, said, (public, signature, link) = second_hop("sbgp-keychain")
    message, handed = msgpack.encode(said) + public, VerifyKey(said[-1][6][0])
    assert keys.verify(key, message, signature)
    handed.verify(b"routeseal sbgp-keychain v1 link\0" + sha256(message + signature).digest(), link)


def test_a_leaf_of_s_a():
    key, said, (salt, way, signature) = second_hop("sbgp-sa")
    list_id = sha256(msgpack.encode([1, 3, 4, 5, 6, 7])).digest()[:8]
    assert (said[5], way) == ([[[list_id, bytes([0b10])]], []], b"")
    root = h(salt + b"\0" + msgpack.encode(said))
    assert keys.verify(key, b"routeseal sbgp-sa v1 root\0" + salt + root, signature)


def test_a_leaf_of_path():
    key, said, (calendar, salt, way, signature, token) = second_hop("path")
    assert (calendar, way) == (NOW.to_bytes(4) + (DAY // 2).to_bytes(4), b"")
    root = h(salt + b"\0" + h(b"routeseal chain\0" + token) + msgpack.encode(said[:6]))
    assert keys.verify(key, b"routeseal path v1 root\0" + calendar + salt + root, signature)
