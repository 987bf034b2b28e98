"""Holders' objects in their two wrappings: typed items on the wire, and PEM blocks in files."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from routeseal.base import text
from routeseal.base.cache import Cache
from routeseal.base.errors import InputError
from routeseal.trust import algorithms
from routeseal.trust.certificates import Revocations, decode_revocations
from routeseal.trust.holders.certificates import (
    POLICY_MARK,
    Certificate,
    Request,
    decode_certificate,
    decode_request,
)
from routeseal.trust.holders.statements import Statement, decode_statement
from routeseal.trust.objects import REQUEST_LABEL
from routeseal.trust.pem import decode_blocks, decode_objects, pem
from routeseal.wire.envelope import Item
from routeseal.wire.reader import MalformedError

Dated = Certificate | Statement
Published = Dated | Revocations
Stored = Published | Request | algorithms.PrivateKey

CERTIFICATE, REVOCATIONS, STATEMENT = 7, 8, 9
STATEMENT_LABEL = "ROUTESEAL STATEMENT"

_LABELS = {CERTIFICATE: "CERTIFICATE", REVOCATIONS: "X509 CRL", STATEMENT: STATEMENT_LABEL}
_DECODERS: dict[str, Callable[[bytes], Any]] = {
    "CERTIFICATE": decode_certificate,
    "X509 CRL": decode_revocations,
    STATEMENT_LABEL: decode_statement,
    REQUEST_LABEL: decode_request,
    **dict.fromkeys(
        ["PRIVATE KEY", "EC PRIVATE KEY", "RSA PRIVATE KEY"], algorithms.decode_private
    ),
}

# Objects ride on many routes, and the routers of a lab share a process. Both are bounded in bytes.
_items: Cache[Item, Published] = Cache(2 << 20)
_files: Cache[bytes, list[Stored]] = Cache(8 << 20)


def item_of(each: Published) -> Item:
    if isinstance(each, Statement):
        return STATEMENT, each.data
    return CERTIFICATE if isinstance(each, Certificate) else REVOCATIONS, each.der


def decode_items(items: Iterable[Item]) -> list[Published]:
    """Leaves out those of other schemes, and damaged ones."""
    found = []
    for item in items:
        kind, data = item
        if kind in _LABELS:
            try:
                decode = _DECODERS[_LABELS[kind]]
                found.append(_items.get(item) or _items.keep(item, decode(data), len(data)))
            except MalformedError:
                continue
    return found


def is_ours(data: bytes) -> bool:
    """Whether it has a statement, or a certificate with one of our policies, even if damaged."""
    blocks: list[bytes] = []
    with suppress(MalformedError):
        decode_blocks(data, dict.fromkeys(_DECODERS, blocks.append))
    return STATEMENT_LABEL in text.decode(data) or any(POLICY_MARK in e for e in (data, *blocks))


def encode_file(objects: Iterable[Published]) -> str:
    return "".join(pem(_LABELS[kind], data) for kind, data in map(item_of, objects))


def decode_file(path: Path, data: bytes) -> list[Stored]:
    try:
        found = _files.get(data) or _files.keep(data, decode_objects(data, _DECODERS), len(data))
    except MalformedError as error:
        raise InputError(f"{path}: {error}") from None
    if not found:
        raise InputError(f"{path}: it holds no key, certificate, request, list or statement")
    return found.copy()
