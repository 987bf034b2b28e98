"""The step that every issuer takes alike: adding to its revocation list."""

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from routeseal.base import files
from routeseal.base.errors import InputError
from routeseal.trust import file_store, issuing, keys
from routeseal.trust.certificates import Revocations
from routeseal.trust.objects import encode_file


def revoke(
    paths: Iterable[Path],
    issued: Callable[[Path], Sequence[int]],
    identity: tuple[issuing.Issuer, keys.PrivateKey],
    cert: Path,
    out: Path,
    now: float,
) -> Revocations:
    """`issued` gives the serials of those in a file that were issued under `cert`."""
    issuer, key = identity
    serials: set[int] = set()
    for earlier in file_store.predecessors(out, Revocations):
        if not earlier.parsed.is_signature_valid(key.public_key()):
            raise InputError(f"{out}: another key signed this list; choose another name")
        serials |= earlier.serials
    for path in paths:
        if not (ours := issued(path)):
            raise InputError(f"{path}: it was not issued under {cert}, so you cannot revoke it")
        serials.update(ours)
    revocations = issuing.revoke(serials, issuer, key, now)
    files.write(out, encode_file([revocations]))
    return revocations
