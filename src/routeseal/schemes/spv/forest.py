"""The trees of one-time keys, hashed with fixed-key AES, a level of many trees a call. Unaudited.

A tree of `width` secrets has numbered rows. Row 1 is the root, rows `width` and up are the leaves,
then come the half-revealed secrets, and last the secrets. Of a level that has w nodes, node j is
the parent of nodes j and j + w below, so that each step works on two solid halves.

With f(x) = AES(x) ^ x, a secret or a leaf is f of the value before it. Two children are too long
for a block, so their parent is g(f(l) ^ f(r)) ^ f(l), where g is f under another key (Shrimpton
and Stam, "Building a Collision-Resistant Compression Function from Non-Compressing Primitives").
Each input is first mixed with its tree's salt and its row, so no work serves against two targets.
"""

from collections.abc import Sequence
from itertools import accumulate, chain, pairwise
from typing import NamedTuple

import numpy as np
from cryptography.hazmat.primitives.ciphers import Cipher, CipherContext, algorithms, modes
from numpy.typing import NDArray

from routeseal.schemes.spv.section import KEY_SIZE, VALUE_SIZE

ROOT = (1,)

_Level = NDArray[np.uint64]  # a row for each node, and in it two words for each tree

_WORD = np.dtype("<u8")
_BLOCK = 16
_KEPT = np.frombuffer(b"\xff" * VALUE_SIZE + bytes(_BLOCK - VALUE_SIZE), _WORD)
_ROWS_AT_ONCE = 1 << 15  # what the processor's cache holds
_F, _G = (
    Cipher(algorithms.AES(key), modes.ECB()).encryptor()
    for key in (b"routeseal spv1 f", b"routeseal spv1 g")
)


class Tree(NamedTuple):
    """What is known of a tree: its key, or some rows. A row that neither leads to is noise."""

    width: int
    salt: bytes
    key: bytes = bytes(KEY_SIZE)
    rows: Sequence[int] = ()
    values: bytes = b""
    wanted: Sequence[int] = ROOT


def harvest(trees: Sequence[Tree]) -> list[bytes]:
    """Each tree's wanted rows, joined."""
    crop = [b""] * len(trees)
    for width in {each.width for each in trees}:
        places = [at for at, each in enumerate(trees) if each.width == width]
        step = _ROWS_AT_ONCE // (4 * width)
        for some in (places[at : at + step] for at in range(0, len(places), step)):
            for at, values in zip(some, _grow(width, [trees[at] for at in some]), strict=True):
                crop[at] = values
    return crop


def siblings(width: int, leaves: Sequence[int]) -> list[int]:
    """The rows that lead from these leaves to the root, in order."""
    rows, known = [], set(leaves)
    while width > 1:
        half = width // 2
        rows += [width + (each ^ half) for each in known if each ^ half not in known]
        known, width = {each % half for each in known}, half
    return sorted(rows)


def _grow(width: int, trees: Sequence[Tree]) -> list[bytes]:
    count = len(trees)
    nodes = np.zeros((4 * width, 2 * count), _WORD)
    unknown = np.empty_like(nodes)  # of each value, the bits that are still to be worked out
    unknown[:] = np.tile(_KEPT, count)
    given = _places([each.rows for each in trees])
    _blocks(nodes)[given, :VALUE_SIZE] = _bytes([e.values for e in trees]).reshape(-1, VALUE_SIZE)
    _blocks(unknown)[given] = 0
    numbers = np.arange(4 * width, dtype=_WORD)[:, None] << _WORD.type(48)
    tweaks = numbers ^ _bytes([each.salt for each in trees]).view(_WORD)

    def settle(start: int, level: _Level) -> _Level:
        """Cuts a level to size and keeps it. Returns f of it."""
        rows = slice(start, start + len(level))
        level &= unknown[rows]
        kept = nodes[rows]
        kept |= level
        return _mix(_F, kept ^ tweaks[rows])

    level = _mix(_F, tweaks[3 * width :] ^ _bytes([each.key for each in trees]).view(_WORD))
    for start in (3 * width, 2 * width, width):
        level = settle(start, level)
    while half := len(level) // 2:
        level = settle(half, _mix(_G, level[:half] ^ level[half:]) ^ level[:half])

    crop = _blocks(nodes)[_places([each.wanted for each in trees]), :VALUE_SIZE].tobytes()
    ends = accumulate((VALUE_SIZE * len(each.wanted) for each in trees), initial=0)
    return [crop[start:end] for start, end in pairwise(ends)]


def _mix(cipher: CipherContext, level: _Level) -> _Level:
    level ^= np.ndarray(level.shape, _WORD, cipher.update(level.tobytes()))
    return level


def _places(rows: Sequence[Sequence[int]]) -> NDArray[np.intp]:
    """Where each tree's rows stand among all blocks."""
    owners = np.arange(len(rows)).repeat([len(each) for each in rows])
    return np.fromiter(chain.from_iterable(rows), np.intp, len(owners)) * len(rows) + owners


def _blocks(level: _Level) -> NDArray[np.uint8]:
    return level.view(np.uint8).reshape(-1, _BLOCK)


def _bytes(parts: Sequence[bytes]) -> NDArray[np.uint8]:
    return np.frombuffer(b"".join(parts), np.uint8)
