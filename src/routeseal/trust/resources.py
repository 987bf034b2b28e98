"""The AS identifier extension of RFC 3779."""

from collections.abc import Iterable
from typing import Annotated

from cryptography import x509
from cryptography.hazmat import asn1

from routeseal.wire.aspath import MAX_ASN, parse_asn
from routeseal.wire.reader import MalformedError

AS_IDENTIFIERS = x509.ObjectIdentifier("1.3.6.1.5.5.7.1.8")

AsRanges = tuple[tuple[int, int], ...]  # first and last, both included
EVERY_AS: AsRanges = ((1, MAX_ASN),)


@asn1.sequence
class _Range:
    first: int
    last: int


@asn1.sequence
class _Identifiers:
    numbers: Annotated[list[int | _Range], asn1.Explicit(0)]
    domains: Annotated[asn1.Null | None, asn1.Explicit(1)]  # inherited in RFC 8608's examples


def merge(ranges: Iterable[tuple[int, int]]) -> AsRanges:
    """Sorted, with those that touch joined, as section 3.2.3.4 asks."""
    merged: list[tuple[int, int]] = []
    for first, last in sorted(ranges):
        if merged and first <= merged[-1][1] + 1:
            merged[-1] = merged[-1][0], max(last, merged[-1][1])
        else:
            merged.append((first, last))
    return tuple(merged)


def encode_ranges(ranges: AsRanges) -> x509.UnrecognizedExtension:
    numbers = [a if a == b else _Range(first=a, last=b) for a, b in merge(ranges)]
    return x509.UnrecognizedExtension(
        AS_IDENTIFIERS, asn1.encode_der(_Identifiers(numbers=numbers, domains=None))
    )


def decode_ranges(extensions: x509.Extensions) -> AsRanges:
    try:
        der = extensions.get_extension_for_oid(AS_IDENTIFIERS).value.public_bytes()
        numbers = asn1.decode_der(_Identifiers, der).numbers
    except (x509.ExtensionNotFound, ValueError):
        raise MalformedError("it lists no AS numbers (RFC 3779)") from None
    ranges = tuple((n, n) if isinstance(n, int) else (n.first, n.last) for n in numbers)
    if not ranges or not all(0 <= first <= last <= MAX_ASN for first, last in ranges):
        raise MalformedError("its AS numbers are out of range")
    return ranges


def parse_range(text: str) -> tuple[int, int]:
    """Read 64500 or 64496-64511."""
    first, dash, last = text.partition("-")
    low, high = parse_asn(first), parse_asn(last if dash else first)
    if low > high:
        raise ValueError(f'the range "{text}" ends before it starts')
    return low, high


def format_ranges(ranges: AsRanges) -> str:
    return ", ".join(f"AS{a}" if a == b else f"AS{a}-AS{b}" for a, b in ranges)
