"""Trust objects in their two wrappings: typed items on the wire, and PEM blocks in files."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from routeseal.base.cache import Cache
from routeseal.base.errors import InputError
from routeseal.trust import algorithms, keys
from routeseal.trust.certificates import (
    Certificate,
    Request,
    Revocations,
    decode_certificate,
    decode_request,
    decode_revocations,
)
from routeseal.trust.pal import Chunk, decode_chunk
from routeseal.trust.pem import decode_objects, pem
from routeseal.wire.envelope import Item
from routeseal.wire.reader import MalformedError

Published = Certificate | Revocations | Chunk
Stored = Published | Request | keys.PrivateKey

CERTIFICATE, REVOCATIONS, CHUNK = 1, 2, 3
REQUEST_LABEL = "CERTIFICATE REQUEST"

_LABELS = {CERTIFICATE: "CERTIFICATE", REVOCATIONS: "X509 CRL", CHUNK: "ROUTESEAL PAL"}
_DECODERS: dict[str, Callable[[bytes], Any]] = {
    "CERTIFICATE": decode_certificate,
    "X509 CRL": decode_revocations,
    "ROUTESEAL PAL": decode_chunk,
    REQUEST_LABEL: decode_request,
    "PRIVATE KEY": keys.decode_private,
    "EC PRIVATE KEY": keys.decode_private,
}

# Objects ride on many routes, and the routers of a lab share a process. Both are bounded in bytes.
_items: Cache[Item, Published] = Cache(2 << 20)
_files: Cache[bytes, tuple[Stored, ...]] = Cache(8 << 20)


def item_of(each: Published) -> Item:
    if isinstance(each, Chunk):
        return CHUNK, each.data
    return CERTIFICATE if isinstance(each, Certificate) else REVOCATIONS, each.der


def decode_item(item: Item) -> Published:
    kind, data = item
    if kind not in _LABELS:
        raise MalformedError(f"an object has type {kind}")
    return _items.get(item) or _items.keep(item, _DECODERS[_LABELS[kind]](data), len(data))


def encode_file(objects: Iterable[Published]) -> str:
    return "".join(pem(_LABELS[kind], data) for kind, data in map(item_of, objects))


def encode_key_file(key: algorithms.PrivateKey) -> str:
    return pem("PRIVATE KEY", keys.encode_private(key))


def decode_file(path: Path, data: bytes) -> list[Stored]:
    """Every PEM block, whatever text stands around them, or else one object in DER."""
    try:
        return list(_files.get(data) or _files.keep(data, _decode(data), len(data)))
    except MalformedError as error:
        raise InputError(f"{path}: {error}") from None


def _decode(data: bytes) -> tuple[Stored, ...]:
    if found := decode_objects(data, _DECODERS):
        return tuple(found)
    raise MalformedError("it holds no key, certificate, request, revocation list or PAL")
