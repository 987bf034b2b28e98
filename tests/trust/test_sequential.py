from hashlib import sha256, shake_256
from itertools import permutations

import pytest

from routeseal.trust import algorithms, sequential
from routeseal.trust.sequential import Signer, verify
from tests.trust.rig import flip


@pytest.fixture(scope="module")
def keys():
    return [algorithms.generate(each) for each in ("rsa-1024", "rsa-2048", "rsa-1024")]


def sign(keys):
    aggregate, shares = b"", []
    for at, key in enumerate(keys):
        aggregate, share = Signer(key).extend(aggregate, bytes([at]))
        shares.append(share)
    return shares, aggregate


def test_keys_of_any_size_in_any_order(keys):
    for order in permutations(keys):
        shares, aggregate = sign(order)
        assert verify(shares, aggregate) and len(aggregate) == 32 + order[-1].key_size // 8


def test_one_layer_by_hand(keys):
    (share,), aggregate = sign(keys[:1])
    n = keys[0].public_key().public_numbers().n
    fields = b"".join(len(e).to_bytes(4) + e for e in (n.to_bytes(128), b"\0", share.salt, b""))
    running = sha256(b"routeseal sas v1 mark\0" + fields).digest()
    spread = int.from_bytes(shake_256(b"routeseal sas v1 spread\0" + running).digest(128 + 16))
    assert (aggregate[:32], pow(int.from_bytes(aggregate[32:]), 65537, n)) == (running, spread % n)


@pytest.mark.parametrize("at", range(3))
def test_every_field_of_every_share_counts(keys, at):
    shares, aggregate = sign(keys)
    share = shares[at]
    for change in (
        {"message": b"other"},
        {"salt": flip(share.salt, 0)},
        {"salt": share.salt[1:]},
        {"carry": b"\0" + share.carry},
        {"carry": share.carry + b"\1"},
        {"carry": b"\xff" * 8000},
        {"key": shares[at - 1].key},
    ):
        assert not verify([*shares[:at], share._replace(**change), *shares[at + 1 :]], aggregate)


def test_shares_cannot_be_dropped_or_moved_nor_the_aggregate_changed(keys):
    shares, aggregate = sign(keys)
    for some in [], shares[1:], shares[::2], shares[::-1]:
        assert not verify(some, aggregate)
    longer = aggregate[:32] + b"\0" + aggregate[32:]
    for other in b"", flip(aggregate, 0), flip(aggregate, 99), longer, b"\xff" * 160:
        assert not verify(shares, other)


def test_a_signer_takes_no_root_of_a_strangers_choosing(keys):
    """Whatever it is handed, even the same twice, its root is of a fresh random number."""
    signer, n = Signer(keys[0]), keys[0].public_key().public_numbers().n
    chosen = [0, 1, 2, n - 1, n, 1 << 9000] * 2
    handed = [bytes(32) + each.to_bytes(each.bit_length() // 8 + 1) for each in chosen]
    rooted = {pow(int.from_bytes(signer.extend(e, b"m")[0][32:]), 65537, n) for e in handed}
    assert len(rooted) == len(chosen) and rooted.isdisjoint(chosen)


def test_a_faulty_root_is_never_given_out(keys, monkeypatch):
    monkeypatch.setattr(sequential, "powmod_sec", lambda *numbers: pow(*numbers) ^ 1)
    with pytest.raises(ArithmeticError):
        sign(keys)
