"""What each operation costs on this machine, as a costs file for `routeseal converge`."""

import secrets
import time
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from cryptography.hazmat.primitives.asymmetric import rsa
from cryptography.hazmat.primitives.ciphers import Cipher, modes
from cryptography.hazmat.primitives.ciphers.algorithms import AES

from bench import command, page
from bench.costs.line import Variant, build
from bench.costs.station import Station
from routeseal.base.toml import VERSION
from routeseal.trust import algorithms, ibs, keys, sequential

LINK = 10_000  # microseconds; chosen, not measured
_CALLS, _ROUNDS, _BLOCKS = 64, 5, 4096


def measure() -> dict[str, float]:
    """The best of a few rounds, in processor time. No input comes twice, so no cache helps."""
    rounds = [_round() for _ in range(_ROUNDS)]
    return {name: min(each[name] for each in rounds) for name in rounds[0]}


def _round() -> dict[str, float]:
    found = {"update": _update()}
    messages = [secrets.token_bytes(100) for _ in range(_CALLS)]

    def timed(name: str, work: Callable[[int], object], share: float = 1) -> list[Any]:
        start = time.process_time()
        made = [work(at) for at in range(_CALLS)]
        found[name] = (time.process_time() - start) * 1e6 / _CALLS * share
        assert all(made), name
        return made

    key = keys.generate()
    public = keys.public_key(key)
    signed = timed("p256_sign", lambda at: keys.sign(key, messages[at]))
    timed("p256_verify", lambda at: keys.verify(public, messages[at], signed[at]))

    master = ibs.setup()
    master_key, own = ibs.master_public(master), [ibs.extract(master, each) for each in messages]
    signed = timed("ed25519_sign", lambda at: ibs.sign(own[at], messages[at]))
    for name in ("identity_key", "ed25519_verify"):  # the second pass knows each signer's key
        timed(name, lambda at: ibs.verify(master_key, messages[at], messages[at], signed[at]))
    found["identity_key"] -= found["ed25519_verify"]

    signer = sequential.Signer(rsa.generate_private_key(algorithms.EXPONENT, 2048))
    signed = timed("rsa_sign", lambda at: signer.extend(b"", messages[at]))
    timed("rsa_verify", lambda at: sequential.verify([signed[at][1]], signed[at][0]))

    cipher, blocks = Cipher(AES(bytes(16)), modes.ECB()).encryptor(), bytes(16 * _BLOCKS)
    into = bytearray(len(blocks) + 16)
    timed("aes_block", lambda _: cipher.update_into(blocks, into), 1 / _BLOCKS)
    return found


def _update() -> float:
    """For a plain router to read one, choose, and pass it on."""
    with TemporaryDirectory(prefix="routeseal-bench-") as folder:
        line = build(Variant("none"), 256, Path(folder))
        updates, station = Station(line, 1, [2]).relay(line.prefixes), Station(line, 2, [3])
    start = time.process_time()
    station.relay(updates)
    return (time.process_time() - start) * 1e6 / len(updates)


def main() -> None:
    command.parser("bench.operations", __doc__).parse_args()
    costs = [f"{name} = {float(f'{cost:.3g}'):g}" for name, cost in measure().items()]
    print(f"# From `python -m bench.operations`, on {page.machine()}.\nversion = {VERSION}\n")
    print("[microseconds]", f"link = {LINK}  # chosen, not measured", *costs, sep="\n")


if __name__ == "__main__":
    command.run(main)
