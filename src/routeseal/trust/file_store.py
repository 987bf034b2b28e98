"""Keys and objects in single files, read and written so that nothing is lost."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TypeVar

from routeseal.base import files
from routeseal.base.errors import InputError
from routeseal.base.text import utc
from routeseal.trust import algorithms, keys
from routeseal.trust.certificates import Certificate, Level
from routeseal.trust.objects import Stored, decode_file, encode_file, encode_key_file
from routeseal.trust.pal import Chunk, Edition, Pal, assemble
from routeseal.wire.reader import MalformedError

T = TypeVar("T")

_Reader = Callable[[Path], Sequence[object]]

_NAMES = {
    "Certificate": "certificate",
    "Request": "certificate request",
    "Revocations": "revocation list",
    "Chunk": "PAL",
    "Statement": "statement",
    "EllipticCurvePrivateKey": "private key",
}


def read(path: Path) -> list[Stored]:
    return decode_file(path, files.read(path))


def read_one(path: Path, kind: type[T], read: _Reader = read) -> T:
    found = [each for each in read(path) if isinstance(each, kind)]
    if len(found) != 1:
        raise InputError(f"{path}: should hold one {_NAMES[kind.__name__]}, and holds {len(found)}")
    return found[0]


def read_key(path: Path) -> keys.PrivateKey:
    return read_one(path, keys.PrivateKey)  # type: ignore[type-abstract]


def read_or_make_key(path: Path) -> keys.PrivateKey:
    if not path.exists():
        files.write(path, encode_key_file(keys.generate()), secret=True)
    return read_key(path)


def read_issuer(key_path: Path, path: Path, level: Level) -> tuple[Certificate, keys.PrivateKey]:
    certificate, key = read_one(path, Certificate), read_key(key_path)
    if certificate.level is not level:
        raise InputError(f"{path}: should hold the {level.value}, and holds a {certificate}")
    if certificate.key != keys.public_key(key):
        raise InputError(f"{key_path}: this is not the key that {path} certifies")
    return certificate, key


def refuse_expired(path: Path, expires: int, now: float) -> None:
    if now >= expires:
        raise InputError(f"{path}: it expired at {utc(expires)}; renew it first")


def refuse_own_key(request: Path, asked: algorithms.PublicKey, own: algorithms.PublicKey) -> None:
    if asked == own:
        raise InputError(f"{request}: it names your own key; each role needs a key of its own")


def read_pals(path: Path, found: Sequence[Stored]) -> list[Pal]:
    editions: dict[Edition, dict[int, Chunk]] = {}
    for each in found:
        if isinstance(each, Chunk):
            editions.setdefault(each.edition, {})[each.index] = each
    try:
        return [assemble(tuple(some[at] for at in sorted(some))) for some in editions.values()]
    except MalformedError as error:
        raise InputError(f"{path}: {error}") from None


def predecessors(path: Path, kind: type[T], read: _Reader = read) -> list[T]:
    """What writing to `path` would replace. Refuses unless all of it is of this kind."""
    if not path.exists():
        return []
    try:
        held = read(path)
    except InputError:
        held = []
    found: list[T] = [each for each in held if isinstance(each, kind)]
    if not held or len(found) < len(held):
        raise InputError(
            f"{path}: it exists and is not a {_NAMES[kind.__name__]}; choose another name"
        )
    return found


def write_certificate(path: Path, certificate: Certificate) -> None:
    """Only a renewal may replace one: the old file is what a revocation needs."""
    if any(each.key != certificate.key for each in predecessors(path, Certificate)):
        raise InputError(f"{path}: it holds the certificate of another key; choose another name")
    files.write(path, encode_file([certificate]))
