"""One module a target. Each has `seeds()`, and a `check(data)` that raises on a fault of ours."""

import atexit
import importlib
import os
import pkgutil
import shutil
import tempfile
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Protocol, TypeVar, cast

T = TypeVar("T")
NAMES = [each.name for each in pkgutil.iter_modules(__path__)]
HOME = "ROUTESEAL_FUZZ_HOME"

_SEAM = b"\n-8<-\n"


class Target(Protocol):
    def seeds(self) -> list[bytes]: ...

    def check(self, data: bytes) -> None: ...


def load(name: str) -> Target:
    return cast(Target, importlib.import_module(f"{__name__}.{name}"))


@cache
def home() -> Path:
    """A fuzzer keeps its keys, since an input that it has saved means nothing under others."""
    if HOME in os.environ:
        return Path(os.environ[HOME])
    atexit.register(shutil.rmtree, folder := tempfile.mkdtemp(prefix="routeseal-fuzz-"))
    return Path(folder)


def pick(options: Sequence[T], data: bytes) -> tuple[T, bytes]:
    """The option that the first byte chooses, and the bytes after it."""
    return options[int.from_bytes(data[:1]) % len(options)], data[1:]


def choosing(place: int, data: bytes) -> bytes:
    """The inverse of `pick`."""
    return bytes([place]) + data


def joined(*parts: bytes) -> bytes:
    return _SEAM.join(parts)


def parts_of(data: bytes) -> list[bytes]:
    """Parted by a mark and not by lengths, which nearly every insertion would spoil."""
    return data.split(_SEAM)
