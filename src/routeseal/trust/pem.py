"""PEM blocks (RFC 7468), which survive mail, editors and copying by hand."""

import base64
import binascii
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import TypeVar

from routeseal.base import text
from routeseal.wire.reader import MalformedError

T = TypeVar("T")

_BLOCK = re.compile(r"-----BEGIN ([A-Z0-9 ]+)-----([^-]*)(-----END \1-----)?")
_NUMBERED = re.compile(r"ROUTESEAL [A-Z ]+ ([2-9]|[1-9][0-9]{1,8})")  # version 1 has no number
_END = re.compile(r"^[^\w\n]*[-\u2013\u2014]END [A-Z0-9 ]+[-\u2013\u2014]", re.MULTILINE | re.I)


def pem(label: str, data: bytes) -> str:
    content = base64.b64encode(data).decode()
    lines = "".join(f"{content[at : at + 64]}\n" for at in range(0, len(content), 64))
    return f"-----BEGIN {label}-----\n{lines}-----END {label}-----\n"


def decode_blocks(data: bytes, decoders: Mapping[str, Callable[[bytes], T]]) -> list[T]:
    """Every block, whatever text stands around them, through the decoder for its label."""
    content = text.retyped(text.decode(data))
    blocks = [each for each in _BLOCK.findall(content) if each[0] != "EC PARAMETERS"]
    has_stray_end = bool(_END.search(_BLOCK.sub("", content)))
    found = []
    for number, (label, body, end) in enumerate(blocks, 1):
        try:
            if label.startswith("ENCRYPTED") or body.strip() == "Proc":  # Proc-Type: 4,ENCRYPTED
                raise MalformedError("it needs a passphrase; take that off with `openssl pkey`")
            if later := _NUMBERED.fullmatch(label):
                raise MalformedError(f"a later release wrote it (version {later[1]})")
            if label not in decoders:
                raise MalformedError("no block of this kind belongs here")
            if not end:
                raise MalformedError("it is cut short")
            raw = base64.b64decode("".join(body.split()).encode(), validate=True)
            found.append(decoders[label](raw))
        except (MalformedError, binascii.Error) as error:
            raise MalformedError(f"block {number} ({label}): {error}") from None
    if has_stray_end:
        raise MalformedError("a block has an END line, and its BEGIN line is missing or damaged")
    return found


def decode_objects(data: bytes, decoders: Mapping[str, Callable[[bytes], T]]) -> list[T]:
    """Every block, or else one object in DER."""
    if blocks := decode_blocks(data, decoders):
        return blocks
    for decode in decoders.values() if data.startswith(b"\x30") else ():
        with suppress(MalformedError):
            return [decode(data)]
    return []
