"""The trees of one-time keys, hashed with fixed-key AES, a level of many trees a call. Unaudited.

A tree of `width` secrets has numbered rows. Row 1 is the root, rows `width` and up are the leaves,
then come the half-revealed secrets, and last the secrets. Of a level that has w nodes, node j is
the parent of nodes j and j + w below, so that each step works on two solid halves.

With f(x) = AES(x) ^ x, a secret or a leaf is f of the value before it. Two children are too long
for a block, so their parent is g(f(l) ^ f(r)) ^ f(l), where g is f under another key (Shrimpton
and Stam, "Building a Collision-Resistant Compression Function from Non-Compressing Primitives").
Each input is first mixed with its tree's salt and its row, so that a guess has only one target.
"""

from collections.abc import Iterator, Sequence
from functools import cache, lru_cache

import numpy as np
from cryptography.hazmat.primitives.ciphers import Cipher, CipherContext, algorithms, modes
from msgspec import Struct
from numpy.typing import NDArray

from routeseal.base.cache import Cache
from routeseal.schemes.spv.section import KEY_SIZE, VALUE_SIZE

ROOT = (1,)

_Level = NDArray[np.uint64]  # a row for each node, and in it two words for each tree
_Values = NDArray[np.void]

_WORD, _VALUE, _BLOCK = np.dtype("<u8"), np.dtype(f"V{VALUE_SIZE}"), np.dtype("V16")
_KEPT = np.frombuffer((b"\xff" * VALUE_SIZE).ljust(_BLOCK.itemsize, b"\0"), _WORD)
_NOTHING = np.zeros(1, _BLOCK)
_ROW_IN_BOTH_WORDS = 1 << 48 | 1 << 112
_ROWS_AT_ONCE = 1 << 14  # what the processor's cache holds
_ROWS_REMEMBERED = 1 << 21  # 21 MB: the trees of as many routes as a router handles in one step
_F, _G = (
    Cipher(algorithms.AES(key), modes.ECB()).encryptor()
    for key in (b"routeseal spv1 f", b"routeseal spv1 g")
)


class Tree(Struct, gc=False):
    """What is known of a tree: its key, or some rows. A row that neither leads to is noise."""

    width: int
    salt: bytes
    key: bytes = bytes(KEY_SIZE)
    rows: Sequence[int] = ()
    values: bytes = b""
    wanted: Sequence[int] = ROOT

    @property
    def name(self) -> tuple[int, bytes, bytes]:
        return self.width, self.salt, self.key


class Forest:
    """It remembers keys' trees: the one that checks a route then signs it for every neighbour."""

    def __init__(self) -> None:
        self._grown: Cache[tuple[int, bytes, bytes], _Values] = Cache(_ROWS_REMEMBERED)

    def harvest(self, trees: Sequence[Tree]) -> list[bytes]:
        """Each tree's wanted rows, joined."""
        crop, wild = [b""] * len(trees), []
        for at, tree in enumerate(trees):
            if tree.rows or (values := self._grown.get(tree.name)) is None:
                wild.append(at)
            else:
                crop[at] = values.take(tree.wanted).tobytes()
        for at, values in _grow_all(trees, wild):
            tree = trees[at]
            crop[at] = _pick(values, tree.wanted)
            if not tree.rows:
                self._grown.keep(tree.name, values.copy(), len(values))
        return crop


def harvest(trees: Sequence[Tree]) -> list[bytes]:
    """The same, of trees that will not be asked for again."""
    grown = _grow_all(trees, range(len(trees)))
    crop = {at: _pick(values, trees[at].wanted) for at, values in grown}
    return [crop[at] for at in range(len(trees))]


def degrade(salt: bytes, row: int, secret: bytes) -> bytes:
    """Its half-revealed form. For one block, NumPy would cost more than it saves."""
    block = int.from_bytes(secret, "little") ^ int.from_bytes(salt, "little")
    block ^= row * _ROW_IN_BOTH_WORDS
    block ^= int.from_bytes(_F.update(block.to_bytes(16, "little")), "little")
    return block.to_bytes(16, "little")[:VALUE_SIZE]


def siblings(width: int, leaves: Sequence[int]) -> list[int]:
    """The rows that lead from these leaves to the root, in order."""
    ways, on, beside = _ways_up(width), set[int](), set[int]()
    for leaf in leaves:
        on |= ways[leaf][0]
        beside |= ways[leaf][1]
    return sorted(beside - on)


@cache
def _ways_up(width: int) -> list[tuple[set[int], set[int]]]:
    """For each leaf the rows on its way, and those beside it."""
    levels = [1 << each for each in range(1, width.bit_length())]
    return [
        ({w + leaf % w for w in levels}, {w + (leaf + w // 2) % w for w in levels})
        for leaf in range(width)
    ]


def _pick(values: _Values, rows: Sequence[int]) -> bytes:
    return values[1:2].tobytes() if rows is ROOT else values[list(rows)].tobytes()


def _grow_all(trees: Sequence[Tree], places: Sequence[int]) -> Iterator[tuple[int, _Values]]:
    """The place of each, with all of its rows. They last only until the next is asked for."""
    for width in {trees[at].width for at in places}:
        alike = [at for at in places if trees[at].width == width]
        step = _ROWS_AT_ONCE // (4 * width)
        for some in (alike[at : at + step] for at in range(0, len(alike), step)):
            yield from zip(some, _bed(width, len(some)).grow([trees[i] for i in some]), strict=True)


class _Bed:
    """Room for so many trees, used again and again: fresh memory costs more than the hashing."""

    def __init__(self, width: int, count: int) -> None:
        rows = 4 * width
        self._numbers = (np.arange(rows, dtype=_WORD) << 48).repeat(2 * count).reshape(rows, -1)
        self._mask = np.tile(_KEPT, (rows, count))
        self._tweaks, self._nodes, self._unknown = np.empty((3, rows, 2 * count), _WORD)
        self._values = np.ndarray(rows * count, _VALUE, self._nodes.data, strides=_BLOCK.itemsize)
        f, g = np.empty((2, width + 1, 2 * count), _WORD)  # AES asks for a block to spare
        self._seeds, self._first = self._nodes[:width], _Mix(self._nodes[:width], f)
        self._levels: list[tuple[_Mix | None, _Level, _Level, _Mix]] = []
        inner = [(width >> each,) * 2 for each in range(1, width.bit_length())]
        for start, size in [(3 * width, width), (2 * width, width), (width, width), *inner]:
            here = slice(start, start + size)
            join = _Mix(f[size : 2 * size], g) if size < width else None
            nodes = self._nodes[here]
            self._levels.append((join, self._unknown[here], nodes, _Mix(nodes, f)))

    def grow(self, trees: Sequence[Tree]) -> _Values:
        """For each tree, its rows."""
        count = len(trees)
        salts = np.frombuffer(b"".join([each.salt for each in trees]), _WORD)
        keys = np.frombuffer(b"".join([each.key for each in trees]), _WORD)
        np.bitwise_xor(self._numbers, salts, self._tweaks)
        np.bitwise_xor(self._tweaks[-len(self._seeds) :], keys, self._seeds)
        level = self._first(_F)

        self._nodes.fill(0)
        self._unknown[:] = self._mask  # of each value, the bits that are still to be worked out
        if given := [row * count + at for at, each in enumerate(trees) for row in each.rows]:
            places, values = np.array(given), b"".join([each.values for each in trees])
            self._values[places] = np.frombuffer(values, _VALUE)
            self._unknown.view(_BLOCK).put(places, _NOTHING)

        self._nodes ^= self._tweaks
        for join, unknown, nodes, mix in self._levels:
            if join:
                level = level[: len(nodes)]  # the left children; the right ones are join's input
                join.source ^= level
                level ^= join(_G)
            level &= unknown
            nodes ^= level
            level = mix(_F)
        self._nodes ^= self._tweaks
        return self._values.reshape(-1, count).T


class _Mix:
    """AES(x) ^ x of each block that stands in `source`, to the start of `target`."""

    def __init__(self, source: _Level, target: _Level) -> None:
        self.source, self._result = source, target[: len(source)]
        self._buffers = source.data.cast("B"), target.data.cast("B")

    def __call__(self, cipher: CipherContext) -> _Level:
        cipher.update_into(*self._buffers)
        self._result ^= self.source
        return self._result


_bed = lru_cache(maxsize=16)(_Bed)
