"""The counters, against work whose amount is known."""

import hashlib
import sys
from types import SimpleNamespace

import pytest
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

from bench.costs import gauges
from routeseal.base.cache import Cache
from routeseal.trust import ibs, sequential
from routeseal.trust.algorithms import generate


@pytest.fixture(autouse=True)
def real_ciphers(monkeypatch):
    """Counting replaces SPV's for good, and other tests share this process."""
    monkeypatch.delitem(sys.modules, "routeseal.schemes.spv.forest", raising=False)


def counted(work):
    tally = {}
    with gauges.operations(tally):
        result = work()
    return result, tally


def public_key_work(work):
    result, tally = counted(work)
    return result, {kind: tally[kind] for kind in gauges.PUBLIC_KEY if kind in tally}


def test_an_rsa_root_is_one_signature_and_its_check_one_more_operation():
    signer = sequential.Signer(generate("rsa-1024"))
    (aggregate, share), tally = public_key_work(lambda: signer.extend(b"", b"route"))
    assert tally == {"sign": 1}
    assert public_key_work(lambda: sequential.verify([share], aggregate)) == (True, {"verify": 1})


def test_an_identity_costs_a_key_only_the_first_time():
    master = ibs.setup()
    public, key = ibs.master_public(master), ibs.extract(master, b"AS1")
    signature, tally = public_key_work(lambda: ibs.sign(key, b"route"))
    assert tally == {"sign": 1}
    for expected in {"verify": 1, "key": 1}, {"verify": 1}:
        found = public_key_work(lambda: ibs.verify(public, b"AS1", b"route", signature))
        assert found == (True, expected)


def test_hashes_count_by_the_call_and_aes_by_the_block(monkeypatch):
    cipher = Cipher(algorithms.AES(bytes(16)), modes.ECB()).encryptor()
    module = SimpleNamespace(cipher=cipher)
    monkeypatch.setitem(sys.modules, "routeseal.sample", module)
    _, tally = counted(lambda: hashlib.blake2s(module.cipher.update(bytes(160))).digest())
    assert tally == {"aes": 10, "hash": 1}


def test_memory_tells_what_is_held_from_what_is_cached():
    table, cache = [], Cache(1)
    found = gauges.memory(lambda: (table.append(bytes(10**6)), cache.keep(1, bytes(2 * 10**6))))
    assert found == pytest.approx((3 * 10**6, 10**6), rel=0.01)
