"""Time, operations and memory, measured from outside: the schemes carry no counters."""

import gc
import sys
import time
import tracemalloc
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import _lru_cache_wrapper
from types import FrameType
from typing import Any

from cryptography.hazmat.primitives.ciphers import CipherContext

from routeseal.base.cache import Cache

Tally = dict[str, float]
Gauge = Callable[[Tally], AbstractContextManager[None]]

PUBLIC_KEY = ("sign", "verify", "key")
_AES_BLOCK = 16

# The libraries' native functions, by name.
_OPERATIONS = {
    "sign": ("sign", 1.0),
    "crypto_sign": ("sign", 1),
    "crypto_scalarmult_ed25519_base_noclamp": ("sign", 1),  # a Schnorr signature's commitment
    "powmod_sec": ("sign", 0.5),  # an RSA root takes one for each prime
    "verify": ("verify", 1),
    "verify_directly_issued_by": ("verify", 1),
    "crypto_sign_open": ("verify", 1),
    "powmod": ("verify", 1),
    "crypto_sign_seed_keypair": ("key", 1),
    "crypto_scalarmult_ed25519_noclamp": ("key", 1),  # an identity's public key
    "digest": ("hash", 1),
    "hmac_digest": ("hash", 1),
}


def watch(schemes: Iterable[object], gauge: Gauge) -> dict[str, Tally]:
    """From now on, adds up what happens within the schemes' `sign` and `verify`."""
    tallies: dict[str, Tally] = {"sign": {}, "verify": {}}

    def watched(method: Callable[..., object], tally: Tally) -> Callable[..., object]:
        def call(*arguments: object) -> object:
            with gauge(tally):
                return method(*arguments)

        return call

    for scheme in schemes:
        for name, tally in tallies.items():
            setattr(scheme, name, watched(getattr(scheme, name), tally))
    return tallies


@contextmanager
def seconds(tally: Tally) -> Iterator[None]:
    start = time.process_time()
    yield
    _add(tally, "seconds", time.process_time() - start)


@contextmanager
def operations(tally: Tally) -> Iterator[None]:
    def note(frame: FrameType, event: str, called: Any) -> None:
        name = called.__name__ if event == "c_call" else ""
        # A signer's small powers blind and check its root, as OpenSSL's do out of sight.
        if name in _OPERATIONS and (name != "powmod" or "Signer." not in frame.f_code.co_qualname):
            _add(tally, *_OPERATIONS[name])

    _CountingCipher.stand_in()
    before = _CountingCipher.blocks
    sys.setprofile(note)
    yield
    sys.setprofile(None)
    if blocks := _CountingCipher.blocks - before:
        _add(tally, "aes", blocks)


class _CountingCipher:
    """The profiler sees no arguments, and one call may encrypt thousands of blocks."""

    blocks = 0

    def __init__(self, cipher: CipherContext) -> None:
        self._cipher = cipher

    @classmethod
    def stand_in(cls) -> None:
        """For each cipher that a module keeps. For good, since its users may hold on to it."""
        for title, module in list(sys.modules.items()):
            for name, value in vars(module).items() if title.startswith("routeseal.") else ():
                if issubclass(type(value), CipherContext):
                    setattr(module, name, cls(value))

    def update(self, data: bytes) -> bytes:
        _CountingCipher.blocks += memoryview(data).nbytes // _AES_BLOCK
        return self._cipher.update(data)

    def update_into(self, data: bytes, into: bytearray) -> int:
        _CountingCipher.blocks += memoryview(data).nbytes // _AES_BLOCK
        return self._cipher.update_into(data, into)


def memory(work: Callable[[], object]) -> tuple[int, int]:
    """The bytes that it leaves behind: in all, and once every bounded cache is emptied."""
    tracemalloc.start()
    work()
    gc.collect()
    in_all = tracemalloc.get_traced_memory()[0]
    for each in gc.get_objects():
        if type(each) is Cache:
            each.clear()
        elif type(each) is _lru_cache_wrapper:
            each.cache_clear()
    gc.collect()
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    return in_all, held


def _add(tally: Tally, name: str, amount: float) -> None:
    tally[name] = tally.get(name, 0) + amount
