"""The IP address extension of RFC 3779, as far as it lists prefixes."""

from collections.abc import Iterable

from cryptography import x509
from cryptography.hazmat import asn1

from routeseal.wire.prefix import Family, Prefix, contains, pack, reading_order, unpack
from routeseal.wire.reader import MalformedError

IP_ADDRESSES = x509.ObjectIdentifier("1.3.6.1.5.5.7.1.7")


@asn1.sequence
class _Family:
    afi: bytes
    prefixes: list[asn1.BitString]


@asn1.sequence
class _One:
    first: _Family


@asn1.sequence
class _Both:
    first: _Family
    second: _Family


def outermost(prefixes: Iterable[Prefix]) -> tuple[Prefix, ...]:
    """In address order, without those that lie in another."""
    kept: list[Prefix] = []
    for prefix in sorted(set(prefixes), key=reading_order):
        if not (kept and contains(kept[-1], prefix)):
            kept.append(prefix)
    return tuple(kept)


def encode_addresses(prefixes: Iterable[Prefix]) -> x509.UnrecognizedExtension:
    by_family: dict[Family, list[asn1.BitString]] = {}
    for family, address, length in map(unpack, outermost(prefixes)):
        bits = address.to_bytes(family.bits // 8)[: (length + 7) // 8]
        by_family.setdefault(family, []).append(asn1.BitString(bits, -length % 8))
    blocks = [_Family(afi=f.to_bytes(2), prefixes=some) for f, some in by_family.items()]
    whole = _Both(first=blocks[0], second=blocks[1]) if blocks[1:] else _One(first=blocks[0])
    return x509.UnrecognizedExtension(IP_ADDRESSES, asn1.encode_der(whole))


def decode_addresses(extensions: x509.Extensions) -> tuple[Prefix, ...]:
    try:
        der = extensions.get_extension_for_oid(IP_ADDRESSES).value.public_bytes()
        try:
            blocks = [asn1.decode_der(_One, der).first]
        except ValueError:
            both = asn1.decode_der(_Both, der)
            blocks = [both.first, both.second]
        found = [_prefix(block.afi, bits) for block in blocks for bits in block.prefixes]
    except (x509.ExtensionNotFound, ValueError, OverflowError):
        found = []
    if not found:
        raise MalformedError("it does not list IP prefixes (RFC 3779)")
    return outermost(found)


def _prefix(afi: bytes, bits: asn1.BitString) -> Prefix:
    family, data = Family(int.from_bytes(afi) if len(afi) == 2 else 0), bits.as_bytes()
    if len(data) > family.bits // 8:
        raise ValueError
    address = int.from_bytes(data.ljust(family.bits // 8, b"\0"))
    return pack(family, address, 8 * len(data) - bits.padding_bits())
