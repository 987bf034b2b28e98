"""The recorded table as its AS would send it to another: plain, or signed by TBGP's rules."""

import struct
from collections.abc import Iterable, Iterator

from bench import bgp
from bench.feed import ASN
from bench.figure6.keys import Keys
from routeseal.base.errors import RoutesealError
from routeseal.schemes.tbgp.section import PREFIX_BYTES
from routeseal.wire.aspath import AsPath, encode_path
from routeseal.wire.prefix import Family, Prefix, decode_nlri, split_nlri

FORGED = [Prefix(bytes([24, 198, 18, each])) for each in range(100)]  # kept for benchmarks

_WELL_KNOWN, _OPTIONAL, _EXTENDED_LENGTH = 0x40, 0xC0, 0x10
_AS_PATH, _ENVELOPE = 2, 255
_LEFT_OUT = {5, 9, 10, _ENVELOPE}  # LOCAL_PREF, ORIGINATOR_ID and CLUSTER_LIST stay within an AS


def exported(updates: Iterable[bytes], recipient: int, keys: Keys | None = None) -> list[bytes]:
    """Only an UPDATE with more prefixes than one signature covers is split."""
    messages = []
    for update in updates:
        withdrawn, attributes, announced = bgp.fields(update)
        for run in split_nlri(decode_nlri(withdrawn, Family.IPV4), PREFIX_BYTES):
            envelope = keys.sign(run, (), ASN, recipient) if keys else b""
            messages.append(_update(b"".join(run), _attribute(_ENVELOPE, envelope), b""))
        path = (ASN, *_path_in(attributes))
        block = b"".join(_for_another_as(attributes, path))
        room = PREFIX_BYTES if keys else len(announced)
        for run in split_nlri(decode_nlri(announced, Family.IPV4), room):
            envelope = keys.sign(run, path, ASN, recipient) if keys else b""
            messages.append(_update(b"", block + _attribute(_ENVELOPE, envelope), b"".join(run)))
    return messages


def with_forgeries(updates: list[bytes], recipient: int, keys: Keys) -> list[bytes]:
    """Spread among the others. Each is a sound route but for one bit of its signature."""
    attributes = next(block for _, block, announced in map(bgp.fields, updates) if announced)
    block, mixed = b"".join(_for_another_as(attributes, (ASN,))), updates.copy()
    for number, prefix in enumerate(FORGED):
        envelope = bytearray(keys.sign([prefix], (ASN,), ASN, recipient))
        envelope[-32] ^= 1  # the scalar's lowest bit, which only the whole check can fault
        forgery = _update(b"", block + _attribute(_ENVELOPE, bytes(envelope)), prefix)
        mixed.insert(number + number * len(updates) // len(FORGED), forgery)
    return mixed


def check_signatures(updates: Iterable[bytes], recipient: int, keys: Keys) -> int:
    """Each announcement must be signed for the recipient by its last hop. Returns their number."""
    checked = 0
    for update in updates:
        _, attributes, announced = bgp.fields(update)
        if prefixes := decode_nlri(announced, Family.IPV4):
            envelope = bgp.attribute(attributes, _ENVELOPE)
            if not set(prefixes) <= set(keys.signed(envelope, _path_in(attributes), recipient)):
                raise RoutesealError(f"{announced.hex()} came without a good signature")
            checked += 1
    return checked


def _path_in(attributes: bytes) -> AsPath:
    path = bgp.path_in(attributes)
    return tuple(each if isinstance(each, int) else tuple(sorted(each)) for each in path)


def _for_another_as(attributes: bytes, path: AsPath) -> Iterator[bytes]:
    at = 0
    while at < len(attributes):
        flags, code = attributes[at : at + 2]
        start = at + (4 if flags & _EXTENDED_LENGTH else 3)
        end = start + int.from_bytes(attributes[at + 2 : start])
        if code == _AS_PATH:
            yield _attribute(code, encode_path(path, 4), _WELL_KNOWN)
        elif code not in _LEFT_OUT:
            yield attributes[at:end]
        at = end


def _attribute(code: int, value: bytes, flags: int = _OPTIONAL) -> bytes:
    if len(value) > 0xFF:
        return struct.pack("!BBH", flags | _EXTENDED_LENGTH, code, len(value)) + value
    return value and bytes([flags, code, len(value)]) + value


def _update(withdrawn: bytes, attributes: bytes, announced: bytes) -> bytes:
    counted = (len(each).to_bytes(2) + each for each in (withdrawn, attributes))
    return bgp.frame(bgp.UPDATE, b"".join(counted) + announced)
