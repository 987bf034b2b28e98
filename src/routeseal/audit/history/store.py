"""The ledger as a file: a title with the version, and then a zlib stream with its checksum."""

import re
import zlib
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path

import msgspec
import numpy as np

from routeseal.audit.history.latecomers import Latecomers
from routeseal.audit.history.ledger import CLAIM, PREFIX, Ledger
from routeseal.base import files
from routeseal.base.errors import InputError

VERSION = 1

_TITLE = re.compile(rb"routeseal history (\d{1,9})\n")
_LARGEST = 2048 * files.MEGABYTE


class _Stored(msgspec.Struct):
    hour: int
    peers: list[str]
    clocks: bytes
    nodes: list[bytes]
    prefixes: bytes
    claims: bytes
    table: int
    latecomers: Latecomers
    leap: int = 0


def holding(path: Path | None) -> AbstractContextManager[None]:
    """Keeps others from the state, or the last to save would undo the work of the rest."""
    if path is None:
        return nullcontext()
    real = files.followed(path)
    _require_file(path)
    return files.claimed(
        real.parent / f".{real.name}.lock",  # the state itself gets replaced
        unusable=f"{path}: cannot write it",
        taken=f"{path}: another audit or monitor is using this state",
    )


def save(ledger: Ledger, path: Path) -> None:
    stored = _Stored(
        ledger.hour,
        list(ledger.peers),
        ledger.clocks[: len(ledger.peers)].astype("<u4").tobytes(),
        [node.to_bytes(node.bit_length() // 8 + 1) for node in ledger.numbers],
        ledger.prefixes[: len(ledger.numbers) + 1].tobytes(),
        ledger.claims[: ledger.size].tobytes(),
        ledger.table,
        ledger.latecomers,
        ledger.leap,
    )
    packed = zlib.compress(msgspec.msgpack.encode(stored), 1)
    files.write(files.followed(path), b"routeseal history %d\n" % VERSION + packed)


def load(path: Path) -> Ledger:
    """An empty ledger if there is no such file yet, or nothing in it."""
    _require_file(path)
    if not files.stamp(path) or not (data := files.read(path, _LARGEST)):
        return Ledger()
    if not (title := _TITLE.match(data)):
        raise InputError(f"{path}: it exists and is not a history's state; choose another name")
    if int(title[1]) > VERSION:
        raise InputError(f"{path}: a later release wrote it (version {int(title[1])})")
    try:
        unpacked = zlib.decompress(data[title.end() :])
        return _ledger(msgspec.msgpack.decode(unpacked, type=_Stored))
    except (zlib.error, msgspec.DecodeError, ValueError, RecursionError):
        raise InputError(
            f"{path}: the history's state is damaged; restore it, or remove it to start afresh"
        ) from None


def _require_file(path: Path) -> None:
    if files.stamp(path) and not path.is_file():
        raise InputError(f"{path}: it exists and is not a history's state; choose another name")


def _ledger(stored: _Stored) -> Ledger:
    ledger = Ledger()
    ledger.hour, ledger.table, ledger.latecomers = stored.hour, stored.table, stored.latecomers
    ledger.leap = stored.leap
    ledger.peers = {name: number for number, name in enumerate(stored.peers)}
    ledger.clocks = np.frombuffer(stored.clocks, "<u4").astype(np.uint32)
    ledger.numbers = {int.from_bytes(node): number for number, node in enumerate(stored.nodes, 1)}
    ledger.prefixes = np.frombuffer(stored.prefixes, PREFIX).copy()
    ledger.claims = claims = np.frombuffer(stored.claims, CLAIM).copy()
    ledger.size = len(claims)
    if (
        len(ledger.clocks) != len(ledger.peers)
        or len(ledger.prefixes) != len(ledger.numbers) + 1
        or max(ledger.prefixes.view("<u4").max(), claims["objector"].max()) >= ledger.size
        or (claims["earlier"] >= np.arange(ledger.size).clip(1)).any()
    ):
        raise ValueError("its parts do not fit together")
    return ledger
