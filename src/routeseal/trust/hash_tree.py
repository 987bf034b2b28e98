"""Hash trees, so that one signature covers many messages. Composed from BLAKE2s; unaudited.

Whoever makes a tree picks its salt after the messages. A forger then needs a second preimage and
not a collision, which lets the nodes be short.
"""

from collections.abc import Sequence
from hashlib import blake2s
from struct import Struct

NODE_SIZE = SALT_SIZE = 16
MOST_LEAVES = 1 << 16

_LEAF, _LEFT, _RIGHT = b"\0", b"\1", b"\2"
_STEP = Struct(f"c{NODE_SIZE}s")


def _hash(data: bytes) -> bytes:
    return blake2s(data).digest()[:NODE_SIZE]


def build(salt: bytes, messages: Sequence[bytes]) -> tuple[bytes, list[bytes]]:
    """The root, and each message's proof: its siblings upward, each behind its side."""
    levels = [[_hash(salt + _LEAF + each) for each in messages]]
    while len(below := levels[-1]) > 1:
        pairs = zip(below[::2], below[1::2], strict=False)
        level = [_hash(salt + _LEFT + left + right) for left, right in pairs]
        levels.append(level + below[2 * len(level) :])  # one without a sibling moves up as it is
    proofs = [b""]
    for level in reversed(levels[:-1]):
        above, proofs = proofs, []
        for left, right, proof in zip(level[::2], level[1::2], above, strict=False):
            proofs += _RIGHT + right + proof, _LEFT + left + proof
        proofs += above[len(level) // 2 :]
    return levels[-1][0], proofs


def root_of(salt: bytes, message: bytes, proof: bytes) -> bytes | None:
    """Where a proof leads. None if it has not the form of one."""
    height, rest = divmod(len(proof), _STEP.size)
    if len(salt) != SALT_SIZE or rest or 1 << height > MOST_LEAVES:
        return None
    node, inner = _hash(salt + _LEAF + message), salt + _LEFT
    for side, sibling in _STEP.iter_unpack(proof):
        if side not in (_LEFT, _RIGHT):
            return None
        node = _hash(inner + (sibling + node if side == _LEFT else node + sibling))
    return node


def climb(value: bytes, steps: int) -> bytes:
    """Along a one-way chain."""
    for _ in range(steps):
        value = _hash(b"routeseal chain\0" + value)
    return value
