from hashlib import blake2s

import pytest

from routeseal.trust.hash_tree import build, climb, root_of
from tests.trust.rig import flip

SALT = bytes(range(16))


def h(data):
    return blake2s(data).digest()[:16]


def test_a_tree_of_three_by_hand():
    a, b, c = (h(SALT + b"\0" + each) for each in (b"a", b"b", b"c"))
    ab = h(SALT + b"\1" + a + b)
    ways = [b"\2" + b + b"\2" + c, b"\1" + a + b"\2" + c, b"\1" + ab]
    assert build(SALT, [b"a", b"b", b"c"]) == (h(SALT + b"\1" + ab + c), ways)


@pytest.mark.parametrize("size", [*range(1, 10), 127, 128, 129])
def test_each_proof_leads_to_the_root_from_its_own_message_only(size):
    messages = [str(at).encode() for at in range(size)]
    root, proofs = build(SALT, messages)
    for message, proof in zip(messages, proofs, strict=True):
        assert root_of(SALT, message, proof) == root != root_of(SALT, message + b"x", proof)


def test_no_bit_of_a_proof_or_a_salt_is_free():
    root, (proof, *_) = build(SALT, [b"a", b"b", b"c"])
    changed = [flip(proof, at, 1 << bit) for at in range(len(proof)) for bit in range(8)]
    assert root not in {root_of(SALT, b"a", each) for each in changed}
    assert root_of(flip(SALT, 0), b"a", proof) != root


def test_an_inner_node_is_no_leaf():
    root, (to_a, to_b) = build(SALT, [b"a", b"b"])
    assert root_of(SALT, to_b[1:] + to_a[1:], b"") != root


@pytest.mark.parametrize(
    ("salt", "proof"), [(SALT[1:], b""), (SALT, b"\1"), (SALT, bytes(17)), (SALT, b"\1" * 17 * 17)]
)
def test_what_is_no_proof(salt, proof):
    assert root_of(salt, b"a", proof) is None


def test_a_chain():
    assert climb(b"x", 0) == b"x"
    assert climb(b"x", 2) == h(b"routeseal chain\0" + h(b"routeseal chain\0x"))
