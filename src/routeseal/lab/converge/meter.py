"""Counting the cryptography that routers perform, from outside: the schemes carry no counters."""

import sys
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any
from unittest.mock import patch

from cryptography.hazmat.primitives.ciphers import CipherContext
from nacl import bindings as sodium

from routeseal.lab.converge.costs import Operation
from routeseal.schemes.sbgp import keychain
from routeseal.trust import ibs, keys, sequential
from routeseal.trust.grassroots import certificates as grassroots

_PRIMITIVES: tuple[tuple[object, str, Operation], ...] = (
    (keys, "sign", "p256_sign"),
    (keys, "sign_der", "p256_sign"),
    (keys, "_verify", "p256_verify"),
    (grassroots, "signature_holds", "p256_verify"),
    (ibs, "sign", "ed25519_sign"),
    (ibs, "verify", "ed25519_verify"),
    (ibs, "_public_key", "identity_key"),
    (sodium, "crypto_sign", "ed25519_sign"),
    (sodium, "crypto_sign_seed_keypair", "ed25519_sign"),  # one multiplication, like a signature
    (keychain, "_verify", "ed25519_verify"),
    (sequential.Signer, "_root", "rsa_sign"),
    (sequential, "_undo", "rsa_verify"),
)
_SPV = "routeseal.schemes.spv.forest"  # loaded only if a router runs it
_AES_BLOCK = 16


class Meter:
    """Some checks are remembered for the whole process. Here each router pays for its own."""

    def __init__(self) -> None:
        self.payer = 0  # the AS whose turn it is
        self._tally: Counter[str] = Counter()
        self._remembered: defaultdict[int, set[int]] = defaultdict(set)

    def count(self, operation: Operation, times: int = 1) -> None:
        self._tally[operation] += times

    def take(self) -> Counter[str]:
        """What was done since the last call."""
        tally, self._tally = self._tally, Counter()
        return tally

    @contextmanager
    def installed(self) -> Iterator[None]:
        with ExitStack() as stack:
            for owner, name, operation in _PRIMITIVES:
                metered = self._metered(getattr(owner, name), operation)
                stack.enter_context(patch.object(owner, name, metered))
            spv = sys.modules.get(_SPV)
            for name, value in vars(spv).items() if spv else ():
                if hasattr(value, "update_into") and not isinstance(value, type):
                    stack.enter_context(patch.object(spv, name, _MeteredCipher(value, self)))
            yield

    def _metered(self, primitive: Callable[..., Any], operation: Operation) -> Callable[..., Any]:
        def always(*arguments: object) -> object:
            self.count(operation)
            return primitive(*arguments)

        def once(*arguments: object) -> object:
            known, question = self._remembered[self.payer], hash(arguments)
            if question not in known:
                known.add(question)
                self.count(operation)
            return primitive(*arguments)

        return once if hasattr(primitive, "cache_info") else always


class _MeteredCipher:
    def __init__(self, cipher: CipherContext, meter: Meter) -> None:
        self._cipher, self._meter = cipher, meter

    def update(self, data: bytes) -> bytes:
        self._meter.count("aes_block", memoryview(data).nbytes // _AES_BLOCK)
        return self._cipher.update(data)

    def update_into(self, data: bytes, into: bytearray) -> int:
        self._meter.count("aes_block", memoryview(data).nbytes // _AES_BLOCK)
        return self._cipher.update_into(data, into)
