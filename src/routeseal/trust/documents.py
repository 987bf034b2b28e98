"""Typed values as they are stored and sent: a version byte, then MessagePack. In a file, PEM."""

from collections.abc import Iterable
from functools import partial
from pathlib import Path
from typing import Any, ClassVar, Self, TypeVar

from msgspec import DecodeError, Struct, msgpack

from routeseal.base import files
from routeseal.base.errors import InputError
from routeseal.trust.pem import decode_blocks, pem
from routeseal.wire.prefix import Family, Prefix, by_family, decode_nlri, encode_nlri
from routeseal.wire.reader import MalformedError

VERSION = 1
LARGEST = 64 * files.MEGABYTE

T = TypeVar("T")
D = TypeVar("D", bound="Document")


def pack(value: Struct) -> bytes:
    return bytes([VERSION]) + msgpack.encode(value)


def unpack(kind: type[T], data: bytes) -> T:
    if data[:1] != bytes([VERSION]):
        raise MalformedError("it is of a version that this release does not know")
    try:
        return msgpack.decode(data[1:], type=kind)
    except (DecodeError, ValueError, RecursionError) as error:
        raise MalformedError(str(error)) from None


class Document(Struct, frozen=True):
    """A value that can stand alone in a file."""

    title: ClassVar[str]
    secret: ClassVar[bool] = False

    @classmethod
    def label(cls) -> str:
        return f"ROUTESEAL {cls.title.upper()}"

    def as_text(self) -> str:
        return pem(self.label(), pack(self))

    @classmethod
    def all_in(cls, path: Path, data: bytes) -> list[Self]:
        found = decode_any(path, data, Document.__subclasses__())
        if wanted := [each for each in found if isinstance(each, cls)]:
            return wanted
        instead = f", but a {found[0].title}" if found else ""
        raise InputError(f"{path}: it holds no {cls.title}{instead}")

    @classmethod
    def read(cls, path: Path) -> Self:
        first, *others = cls.all_in(path, files.read(path, LARGEST))
        if others:
            raise InputError(f"{path}: should hold one {cls.title}, and holds {len(others) + 1}")
        return first

    def write(self, path: Path) -> None:
        """It replaces only a file of its own kind, and only with what can be read back."""
        try:
            unpack(type(self), pack(self))
        except MalformedError as error:
            raise InputError(f"{path}: this {self.title} cannot be stored: {error}") from None
        if not self.may_replace(path):
            raise InputError(f"{path}: it exists and is not a {self.title}; choose another name")
        files.write(path, self.as_text(), secret=self.secret)

    @classmethod
    def may_replace(cls, path: Path) -> bool:
        data = files.read(path, LARGEST) if files.stamp(path) else b""
        try:
            return not data or len(decode_any(path, data, [cls])) == 1
        except InputError:
            return False


def decode_any(path: Path, data: bytes, kinds: Iterable[type[D]]) -> list[D]:
    decoders: dict[str, Any] = {kind.label(): partial(unpack, kind) for kind in kinds}
    try:
        return decode_blocks(data, decoders)
    except MalformedError as error:
        raise InputError(f"{path}: {error}") from None


class Space(Struct, frozen=True):
    """Prefixes, as sorted NLRI."""

    ipv4: bytes = b""
    ipv6: bytes = b""

    def __post_init__(self) -> None:
        self.prefixes()  # which checks them

    @classmethod
    def of(cls, prefixes: Iterable[Prefix]) -> Self:
        ordered = by_family(sorted(set(prefixes)))
        return cls(*(encode_nlri(some, family) for family, some in ordered.items()))

    def prefixes(self) -> list[Prefix]:
        return decode_nlri(self.ipv4, Family.IPV4) + decode_nlri(self.ipv6, Family.IPV6)
