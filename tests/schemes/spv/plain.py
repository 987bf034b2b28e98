"""docs/wire/spv.md, a block at a time. It shares no code with the scheme."""

import hmac
from hashlib import blake2b, blake2s

from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes
from msgspec.msgpack import encode

from routeseal.trust import ibs

F, G = (
    Cipher(algorithms.AES(key), modes.ECB()).encryptor()
    for key in (b"routeseal spv1 f", b"routeseal spv1 g")
)


def xor(a, b):
    return (int.from_bytes(a) ^ int.from_bytes(b)).to_bytes(16)


def mix(cipher, block):
    return xor(cipher.update(block), block)


def short(data):
    return blake2s(data).digest()[:16]


def tree(n, salt, key):
    """Values by row."""

    def f(row, value):
        number = 2 * (bytes(6) + row.to_bytes(2, "little"))
        return mix(F, xor(xor(value.ljust(16, b"\0"), salt), number))

    v = {row: f(row, key)[:10] for row in range(3 * n, 4 * n)}
    for row in reversed(range(n, 3 * n)):
        v[row] = f(row + n, v[row + n])[:10]
    for row in reversed(range(1, n)):
        w = 1 << row.bit_length() - 1
        a, b = f(row + w, v[row + w]), f(row + 2 * w, v[row + 2 * w])
        v[row] = xor(mix(G, xor(a, b)), a)[:10]
    return v


def siblings(n, picks):
    on, children = {n + each for each in picks}, set()
    for row in reversed(range(1, n)):
        w = 1 << row.bit_length() - 1
        if on & (both := {row + w, row + 2 * w}):
            on.add(row)
            children |= both
    return sorted(children - on)


def section(key, header, epoch, steps):
    chain, n, revealed, degraded, epochs, _ = header[6]

    def digest(epoch):
        return blake2s(encode(["routeseal spv v1 header", header, epoch])).digest()

    def grow(epoch):
        keys = [hmac.digest(key.secret, digest(epoch), "sha256")[:16]]
        while len(keys) < chain:
            keys.append(short(b"routeseal chain\0" + keys[-1]))
        return keys, [tree(n, short(digest(epoch) + bytes([i])), c) for i, c in enumerate(keys)]

    salt, way, at = digest(None)[:16], b"", epoch
    leaves = [digest(e) + b"".join(each[1] for each in grow(e)[1]) for e in range(epochs)]
    level = [short(salt + b"\0" + each) for each in leaves]
    while len(level) > 1:
        if at ^ 1 < len(level):
            way += (b"\1" if at % 2 else b"\2") + level[at ^ 1]
        pairs = [level[i : i + 2] for i in range(0, len(level), 2)]
        level = [short(salt + b"\1" + b"".join(p)) if p[1:] else p[0] for p in pairs]
        at //= 2
    seal = ibs.sign(key, b"routeseal spv v1 key\0" + digest(None) + level[0])

    def draw(among):
        nonlocal dice
        dice, place = divmod(dice, len(among))
        return among.pop(place)

    h, picks, whole = digest(epoch), [], []
    for step in steps:
        h = blake2b(h + encode(step)).digest()
        dice, left = int.from_bytes(h), list(range(n))
        picks.append(sorted(draw(left) for _ in range(revealed)))
        for each in whole:
            for _ in range(min(degraded, len(each))):
                draw(each)
        whole.append(list(picks[-1]))

    keys, trees = grow(epoch)
    signatures = []
    for step, some, intact, v in zip(steps, picks, whole, trees, strict=False):
        rows = [each + (3 * n if each in intact else 2 * n) for each in some] + siblings(n, some)
        signatures.append([step[1], b"".join(v[row] for row in rows)])
    used = len(steps)
    roots = b"".join(each[1] for each in trees[used + 1 :])
    return encode([header, seal, epoch, way, signatures, b"".join(keys[used : used + 1]), roots])
