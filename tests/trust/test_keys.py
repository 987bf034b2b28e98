import pytest
from cryptography.hazmat.primitives.asymmetric import ec, ed25519, utils

from routeseal.trust import keys
from routeseal.wire.reader import MalformedError

# RFC 6979 A.2.5: P-256 with SHA-256, and the message "sample".
KEY = ec.derive_private_key(
    0xC9AFA9D845BA75166B5C215767B1D6934E50C3DB36E89B127B8A622B120F6721, ec.SECP256R1()
)
R = 0xEFD48B2AACB6A8FD1140DD9CD45E81D69D2C877B56AAF991C34D0EA84EAF3716
HIGH_S = 0xF7CB1C942D657C41D436C7A1B6E29F65F3E900DBB9AFF4064DC4AB2F843ACDA8
LOW_S = ec.SECP256R1().group_order - HIGH_S


@pytest.mark.parametrize(
    ("message", "signature", "verifies"),
    [
        (b"sample", R.to_bytes(32) + LOW_S.to_bytes(32), True),
        (b"sample", R.to_bytes(32) + HIGH_S.to_bytes(32), False),
        (b"sample", R.to_bytes(32) + LOW_S.to_bytes(33), False),
        (b"simple", R.to_bytes(32) + LOW_S.to_bytes(32), False),
        (b"sample", bytes(64), False),
        (b"sample", b"", False),
    ],
)
def test_a_signature_has_one_form(message, signature, verifies):
    assert keys.verify(keys.public_key(KEY), message, signature) is verifies


def test_what_we_sign_always_has_that_form():
    assert all(keys.verify(keys.public_key(KEY), b"", keys.sign(KEY, b"")) for _ in range(40))


def test_a_private_key_round_trips():
    assert keys.public_key(keys.decode_private(keys.encode_private(KEY))) == keys.public_key(KEY)


@pytest.mark.parametrize(
    "key", [ec.generate_private_key(ec.SECP384R1()), ed25519.Ed25519PrivateKey.generate()]
)
def test_other_kinds_of_key_are_refused(key):
    with pytest.raises(MalformedError, match="P-256"):
        keys.decode_private(keys.encode_private(key))
    with pytest.raises(MalformedError, match="P-256"):
        keys.public_key(key)


def test_der_is_strict_and_takes_either_value_of_s():
    key = keys.generate()
    public, der = keys.public_key(key), keys.sign_der(key, b"said")
    r, s = utils.decode_dss_signature(der)
    order = key.curve.group_order
    assert keys.verify_der(public, b"said", der)
    assert keys.verify_der(public, b"said", utils.encode_dss_signature(r, order - s))
    long_form = b"\x30\x81" + der[1:]
    unreduced = utils.encode_dss_signature(r, s + order)
    for other in (b"", der[:-1], der + b"\0", long_form, unreduced):
        assert not keys.verify_der(public, b"said", other)
