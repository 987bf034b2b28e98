"""Trust objects in their two wrappings: typed items on the wire, and PEM blocks in files."""

import base64
import binascii
import re
import textwrap
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from routeseal.base import text
from routeseal.base.cache import Cache
from routeseal.base.errors import InputError
from routeseal.trust import keys
from routeseal.trust.certificates import (
    Certificate,
    Request,
    Revocations,
    decode_certificate,
    decode_request,
    decode_revocations,
)
from routeseal.trust.pal import Chunk, decode_chunk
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
_BLOCK = re.compile(r"-----BEGIN ([A-Z0-9 ]+)-----([^-]*)(-----END \1-----)?")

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


def pem(label: str, data: bytes) -> str:
    lines = textwrap.fill(base64.b64encode(data).decode(), 64)
    return f"-----BEGIN {label}-----\n{lines}\n-----END {label}-----\n"


def encode_file(objects: Iterable[Published]) -> str:
    return "".join(pem(_LABELS[kind], data) for kind, data in map(item_of, objects))


def encode_key_file(key: keys.PrivateKey) -> str:
    return pem("PRIVATE KEY", keys.encode_private(key))


def decode_file(path: Path, data: bytes) -> list[Stored]:
    """Every PEM block, whatever text stands around them, or else one object in DER."""
    try:
        return list(_files.get(data) or _files.keep(data, _decode(data), len(data)))
    except MalformedError as error:
        raise InputError(f"{path}: {error}") from None


def _decode(data: bytes) -> tuple[Stored, ...]:
    blocks = [each for each in _BLOCK.findall(text.decode(data)) if each[0] != "EC PARAMETERS"]
    if blocks:
        return tuple(_decode_block(at + 1, *block) for at, block in enumerate(blocks))
    for decode in _DECODERS.values() if data.startswith(b"\x30") else ():
        try:
            return (decode(data),)
        except MalformedError:
            continue
    raise MalformedError("it holds no key, certificate, request, revocation list or PAL")


def _decode_block(number: int, label: str, content: str, end: str) -> Stored:
    try:
        if label.startswith("ENCRYPTED") or content.strip() == "Proc":  # Proc-Type: 4,ENCRYPTED
            raise MalformedError("it needs a passphrase; take that off with `openssl pkey`")
        if label not in _DECODERS:
            raise MalformedError("routeseal reads no block of this kind")
        if not end:
            raise MalformedError("it is cut short")
        der = base64.b64decode("".join(content.split()).encode(), validate=True)
        decoded: Stored = _DECODERS[label](der)
    except (MalformedError, binascii.Error) as error:
        raise MalformedError(f"block {number} ({label}): {error}") from None
    return decoded
