"""The values in exports and SLURM files, in every spelling. Each reader raises ValueError."""

import base64
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from socket import AF_INET, AF_INET6, inet_pton
from typing import TypeVar

from routeseal.base import text
from routeseal.base.errors import InputError
from routeseal.trust.rpki.payloads import ASN_MASK, LENGTH_SHIFT, NODE_SHIFT, Roa, Vrp
from routeseal.wire.aspath import parse_asn
from routeseal.wire.prefix import family_of, length_of, parse_prefix

T = TypeVar("T")
Number = int | str

_ZERO = re.compile(r"\s*(as ?)?0\s*", re.IGNORECASE)
_HEX_SKI = re.compile(r"([0-9a-f]{2}[: ]?){20}", re.IGNORECASE)
LENGTHS = {str(length): length for length in range(129)}


def asn_of(value: Number) -> int:
    """Here 0 is one too: it stands for no AS (RFC 7607)."""
    typed = str(value)
    if (digits := typed.removeprefix("AS")).isdecimal() and len(digits) < 10:
        return int(digits)
    return 0 if _ZERO.fullmatch(typed) else parse_asn(typed)


def vrp_of(asn: Number, prefix: str, max_length: Number | None) -> Vrp:
    """A shortcut for the million entries that are spelt as usual, at a tenth of the cost."""
    address, _, digits = prefix.partition("/")
    family, root, bits = (AF_INET6, 3, 128) if ":" in address else (AF_INET, 2, 32)
    try:
        first, length = int.from_bytes(inet_pton(family, address)), LENGTHS[digits]
        longest = max_length if isinstance(max_length, int) else LENGTHS[max_length or digits]
    except (OSError, ValueError, KeyError):
        return _roa_of(asn, prefix, max_length).vrp
    spare = bits - length
    if not length <= longest <= bits or first >> spare << spare != first:
        return _roa_of(asn, prefix, max_length).vrp
    if isinstance(asn, str) or not 0 <= asn <= ASN_MASK:
        asn = asn_of(asn)
    return Vrp((root << length | first >> spare) << NODE_SHIFT | longest << LENGTH_SHIFT | asn)


def _roa_of(asn: Number, typed: str, max_length: Number | None) -> Roa:
    prefix = parse_prefix(typed)
    least, most = length_of(prefix), family_of(prefix).bits
    digits = str(least if max_length is None else max_length).strip().removesuffix(".0")
    longest = LENGTHS.get(digits or str(least), -1)
    if not least <= longest <= most:
        raise ValueError(
            f'the maximum length of {typed} must be from {least} to {most}, not "{digits[:20]}"'
        )
    return Roa(prefix, longest, asn_of(asn))


def time_of(value: float | str) -> float:
    """Unix seconds, or ISO 8601, which is UTC unless it says otherwise."""
    typed = str(value).strip()
    if re.fullmatch(r"\d{1,12}(\.\d*)?", typed):
        return float(typed)
    with suppress(ValueError):
        moment = datetime.fromisoformat(typed.upper().removesuffix(" UTC"))
        return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
    raise ValueError(f'"{typed[:40]}" is not a time such as 1753003893 or 2025-07-20T09:31:33Z')


def octets_of(typed: str) -> bytes:
    """Base64 in either alphabet, with or without padding."""
    bare = "".join(typed.split()).rstrip("=")
    try:
        return base64.b64decode(bare + "=" * (-len(bare) % 4), b"-_", validate=True)
    except ValueError:
        raise ValueError(f'"{typed[:40]}" is not Base64') from None


def ski_of(typed: str) -> bytes:
    if _HEX_SKI.fullmatch(typed := typed.strip()):
        return bytes.fromhex(typed.replace(":", ""))
    return octets_of(typed)


def one_of(what: str, *spellings: T | None) -> T:
    for each in spellings:
        if each is not None:
            return each
    raise ValueError(f"it names no {what}")


def read_each(name: str, entries: Iterable[T], read: Callable[[T], object]) -> None:
    """Says which entry is at fault."""
    for number, entry in enumerate(entries, 1):
        try:
            read(entry)
        except ValueError as error:
            raise ValueError(f"{name} #{number}: {error}") from None


@contextmanager
def blaming(path: Path) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise InputError(f"{path}: {text.printable(str(error))}") from None
