import hashlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from routeseal.trust import ibs

MASTER = ibs.setup()
PUBLIC = ibs.master_public(MASTER)
KEY = ibs.extract(MASTER, b"alice")
SIGNATURE = ibs.sign(KEY, b"route")

# edwards25519, from RFC 8032 section 5.1, with no help from libsodium.
P = 2**255 - 19
L = 2**252 + 27742317777372353535851937790883648493
D = -121665 * pow(121666, -1, P) % P


def number(data):
    return int.from_bytes(data, "little")


def encoded(value):
    return value.to_bytes(32, "little")


def hashed(*parts):
    return number(hashlib.sha512(b"".join(parts)).digest()) % L


def point(data):
    odd, y = divmod(number(data), 2**255)
    square = (y * y - 1) * pow(D * y * y + 1, -1, P) % P
    x = pow(square, (P + 3) // 8, P)
    if x * x % P != square:
        x = x * pow(2, (P - 1) // 4, P) % P
    return (x if x % 2 == odd else P - x), y


def add(a, b):
    cross = D * a[0] * b[0] * a[1] * b[1]
    x, y = a[0] * b[1] + a[1] * b[0], a[1] * b[1] + a[0] * b[0]
    return x * pow(1 + cross, -1, P) % P, y * pow(1 - cross, -1, P) % P


def times(scalar, a):
    if scalar == 0:
        return 0, 1
    half = times(scalar // 2, add(a, a))
    return add(half, a) if scalar % 2 else half


def compressed(a):
    return encoded(a[1] | a[0] % 2 << 255)


def challenge(commitment):
    return hashed(b"routeseal ibs v1 identity\0", PUBLIC, commitment, b"alice")


BASE = point(encoded(4 * pow(5, -1, P) % P))
SMALL_ORDER = [encoded(y) for y in (1, P - 1, 0, 2**255)]  # of orders 1, 2, 4 and 4
NOT_CANONICAL = [encoded(y) for y in (P, P + 1, 2**255 + 1, 2**256 - 1)]


def test_a_signature_meets_the_verification_equation():
    commitment, nonce, response = SIGNATURE[:32], SIGNATURE[32:64], SIGNATURE[64:]
    public = add(point(commitment), times(challenge(commitment), point(PUBLIC)))
    expected = add(point(nonce), times(hashed(nonce, compressed(public), b"route"), public))
    assert times(number(response), BASE) == expected


@given(st.binary(), st.binary(), st.binary(min_size=1))
def test_a_signature_holds_for_its_own_identity_and_message_alone(identity, message, more):
    signature = ibs.sign(ibs.extract(MASTER, identity), message)
    assert ibs.verify(PUBLIC, identity, message, signature)
    assert not ibs.verify(PUBLIC, identity + more, message, signature)
    assert not ibs.verify(PUBLIC, identity, more + message, signature)
    assert not ibs.verify(ibs.master_public(ibs.setup()), identity, message, signature)


def test_every_bit_counts():
    for bit in range(8 * ibs.SIGNATURE_SIZE):
        flipped = (int.from_bytes(SIGNATURE) ^ 1 << bit).to_bytes(ibs.SIGNATURE_SIZE)
        assert not ibs.verify(PUBLIC, b"alice", b"route", flipped)


@given(st.binary(max_size=40), st.binary(max_size=100) | st.binary(min_size=96, max_size=96))
def test_noise_is_refused_without_an_exception(master_key, signature):
    assert not ibs.verify(PUBLIC, b"alice", b"route", signature)
    assert not ibs.verify(master_key, b"alice", b"route", SIGNATURE)


def test_a_key_does_not_sign_under_the_commitment_of_another():
    forged = KEY.commitment + ibs.sign(ibs.extract(MASTER, b"mallory"), b"route")[32:]
    assert not ibs.verify(PUBLIC, b"alice", b"route", forged)


def test_a_response_must_be_reduced():
    varied = SIGNATURE[:64] + encoded(number(SIGNATURE[64:]) + L)
    assert not ibs.verify(PUBLIC, b"alice", b"route", varied)


@pytest.mark.parametrize("bad", SMALL_ORDER + NOT_CANONICAL, ids=bytes.hex)
def test_a_point_outside_the_group_is_refused_though_the_equation_holds(bad):
    # Under a master key of small order, anyone could make a key from a commitment alone.
    commitment = ibs.master_public(encoded(7))
    homemade = ibs.Key(encoded(7), commitment, commitment)
    assert not ibs.verify(bad, b"alice", b"route", ibs.sign(homemade, b"route"))

    secret = encoded(challenge(bad) * number(MASTER) % L)
    key = ibs.Key(secret, bad, ibs.master_public(secret))
    assert not ibs.verify(PUBLIC, b"alice", b"route", ibs.sign(key, b"route"))

    response = encoded(hashed(bad, KEY.public, b"route") * number(KEY.secret) % L)
    assert not ibs.verify(PUBLIC, b"alice", b"route", KEY.commitment + bad + response)


@pytest.mark.parametrize("small", SMALL_ORDER[1:], ids=bytes.hex)
def test_a_point_of_mixed_order_is_not_of_the_group(small):
    """The libsodium of PyNaCl before 1.6.2 lets the first of these pass."""
    assert not ibs.is_point(compressed(add(point(PUBLIC), point(small))))


def test_a_nonce_repeats_only_with_all_that_it_signs():
    """Two responses to one nonce would give the secret away."""
    assert ibs.extract(MASTER, b"alice") == KEY
    assert ibs.sign(KEY, b"route") == SIGNATURE
    bob, elsewhere = ibs.extract(MASTER, b"bob"), ibs.extract(ibs.setup(), b"alice")
    others = ibs.sign(KEY, b"other"), ibs.sign(bob, b"route"), ibs.sign(elsewhere, b"route")
    assert len({each[32:64] for each in (SIGNATURE, *others)}) == 4
    assert len({KEY.commitment, bob.commitment, elsewhere.commitment}) == 3
