"""The IP address extension of RFC 3779. What it lists as a range is read as prefixes."""

from collections.abc import Iterable, Iterator
from itertools import islice

from cryptography import x509
from cryptography.hazmat import asn1

from routeseal.trust.resources import merge
from routeseal.wire.prefix import Family, Prefix, contains, pack, reading_order, unpack
from routeseal.wire.reader import MalformedError

IP_ADDRESSES = x509.ObjectIdentifier("1.3.6.1.5.5.7.1.7")
MOST_PREFIXES = 256  # in one certificate


@asn1.sequence
class _Range:
    first: asn1.BitString
    last: asn1.BitString


@asn1.sequence
class _Family:
    afi: bytes
    entries: list[asn1.BitString | _Range]


@asn1.sequence
class _Families:
    """A SEQUENCE OF, which the library does not read at the top level."""

    first: _Family
    second: _Family | None


def outermost(prefixes: Iterable[Prefix]) -> tuple[Prefix, ...]:
    """In address order, without those that lie in another."""
    kept: list[Prefix] = []
    for prefix in sorted(set(prefixes), key=reading_order):
        if not (kept and contains(kept[-1], prefix)):
            kept.append(prefix)
    return tuple(kept)


def encode_addresses(prefixes: Iterable[Prefix]) -> x509.UnrecognizedExtension:
    """Sorted, with those that touch joined, as section 2.2.3.6 asks."""
    spans: dict[Family, list[tuple[int, int]]] = {}
    for family, address, length in sorted(map(unpack, prefixes)):
        spans.setdefault(family, []).append((address, address + (1 << family.bits - length) - 1))
    first, *rest = (
        _Family(afi=family.to_bytes(2), entries=[_entry(family, *span) for span in merge(some)])
        for family, some in spans.items()
    )
    whole = _Families(first=first, second=rest[0] if rest else None)
    return x509.UnrecognizedExtension(IP_ADDRESSES, asn1.encode_der(whole))


def decode_addresses(extensions: x509.Extensions, most: int = MOST_PREFIXES) -> tuple[Prefix, ...]:
    try:
        der = extensions.get_extension_for_oid(IP_ADDRESSES).value.public_bytes()
        found = list(islice(_listed(asn1.decode_der(_Families, der)), most + 1))
    except (x509.ExtensionNotFound, ValueError, OverflowError):
        found = []
    if not found:
        raise MalformedError("it does not list IP prefixes (RFC 3779)")
    if len(found) > most:
        raise MalformedError(f"a certificate lists more than {most:,} prefixes")
    return outermost(found)


def _entry(family: Family, first: int, last: int) -> asn1.BitString | _Range:
    """A range's start is written without its trailing zeros, and its end without its ones."""
    zeros, ones = _trailing_zeros(family, first), _trailing_zeros(family, last + 1)
    if last + 1 - first == 1 << min(zeros, ones):
        return _bits(family, first, min(zeros, ones))
    return _Range(first=_bits(family, first, zeros), last=_bits(family, last, ones))


def _bits(family: Family, address: int, dropped: int) -> asn1.BitString:
    kept = (address >> dropped << dropped).to_bytes(family.bits // 8)
    return asn1.BitString(kept[: len(kept) - dropped // 8], dropped % 8)


def _listed(whole: _Families) -> Iterator[Prefix]:
    for block in filter(None, (whole.first, whole.second)):
        family = Family(int.from_bytes(block.afi) if len(block.afi) == 2 else 0)
        for each in block.entries:
            low, high = (each.first, each.last) if isinstance(each, _Range) else (each, each)
            start, end = _span(family, low)[0], _span(family, high)[1]
            if start >= end:
                raise ValueError
            while start < end:
                spare = min(_trailing_zeros(family, start), (end - start).bit_length() - 1)
                yield pack(family, start, family.bits - spare)
                start += 1 << spare


def _span(family: Family, bits: asn1.BitString) -> tuple[int, int]:
    """The first address that starts with these bits, and the one after the last."""
    data = bits.as_bytes()
    if (missing := family.bits - 8 * len(data)) < 0:
        raise ValueError
    start = int.from_bytes(data) << missing
    return start, start + (1 << missing + bits.padding_bits())


def _trailing_zeros(family: Family, address: int) -> int:
    return (address & -address).bit_length() - 1 if address else family.bits
