import pytest
from cryptography.hazmat.primitives.asymmetric import ec, ed25519, rsa

from routeseal.trust import algorithms, keys
from routeseal.wire.reader import MalformedError
from tests.trust.rig import flip


@pytest.mark.parametrize(("algorithm", "size"), [("p256", 64), ("rsa-1024", 128)])
def test_a_signature_holds_only_as_it_was_made(algorithm, size):
    key = algorithms.decode_private(keys.encode_private(algorithms.generate(algorithm)))
    public, signature = algorithms.public_key(key), algorithms.sign(key, b"route")
    assert (algorithms.name_of(public), len(signature)) == (algorithm, size)
    assert algorithms.verify(public, b"route", signature)
    assert not algorithms.verify(public, b"other", signature)
    for changed in (flip(signature, 9), signature[1:], b"\0" + signature, b"\xff" * size):
        assert not algorithms.verify(public, b"route", changed)


@pytest.mark.parametrize(
    "make",
    [
        lambda: rsa.generate_private_key(3, 1024),
        lambda: rsa.generate_private_key(65537, 1032),
        lambda: ec.generate_private_key(ec.SECP384R1()),
        ed25519.Ed25519PrivateKey.generate,
    ],
)
def test_other_keys_are_refused(make):
    with pytest.raises(MalformedError, match="its key is"):
        algorithms.decode_private(keys.encode_private(make()))
