"""The values in a line of text. Each reader raises ValueError."""

import re
from functools import lru_cache
from ipaddress import ip_address
from socket import AF_INET, AF_INET6, inet_pton

from routeseal.audit.batch import Action, Vantage
from routeseal.base import sheets
from routeseal.trust.rpki.fields import time_of
from routeseal.wire.aspath import AsPath, PathElement, encode_path, parse_asn
from routeseal.wire.prefix import parse_prefix, unpack

# Plain tuples, since a million named ones cost a second.
Block = tuple[int, int, int, int]  # high, low, length and family, as a batch has them
Claim = tuple[int, bytes | None]  # an origin or 0, and the encoded path if there is one
Entry = tuple[Block, tuple[Claim, ...], int, Vantage, Action, int]  # ..., time, ..., path ID

NOBODY = Vantage()
REMEMBERED = 1 << 14  # texts whose meaning a reader keeps

_LOW = (1 << 64) - 1
_LENGTHS = {str(length): length for length in range(129)}
_HOP = re.compile(r"\{[^{}]*\}|[^\s,]+")
AS_MARK = re.compile(r"\bas ?(?=\d)", re.IGNORECASE)
_THOUSANDS = re.compile(r"\d{1,3}(,\d{3})+")


def block_of(address: str, digits: str, *, masking: bool = False) -> Block:
    """Host bits are a typing mistake, unless `masking` says that a router sent them."""
    try:
        length = _LENGTHS[digits]
        if ":" in address:
            first, family = int.from_bytes(inet_pton(AF_INET6, address)), 2
        else:
            first, family = int.from_bytes(inet_pton(AF_INET, address)) << 96, 1
        network = first >> 128 - length << 128 - length
        if (masking or network == first) and (family == 2 or length <= 32):
            return network >> 64, network & _LOW, length, family
    except (OSError, ValueError, KeyError):
        pass
    # The slow way knows the rarer spellings, and has the words for what is wrong.
    typed = f"{address.strip()}/{digits.strip()}" if digits else address
    kind, first, length = unpack(parse_prefix(typed))
    first <<= 128 - kind.bits
    return first >> 64, first & _LOW, length, kind


def address_of(typed: str) -> str:
    try:
        return str(ip_address(typed))
    except ValueError:
        raise ValueError(f'"{typed[:60]}" is not an IP address') from None


def seconds_of(typed: str) -> int:
    if not 0 <= (seconds := time_of(typed)) < 1 << 32:
        raise ValueError(f'"{typed[:40]}" is not a time from 1970 to 2106')
    return int(seconds)


def claim_of(path: AsPath) -> Claim:
    return path[-1] if path and isinstance(path[-1], int) else 0, encode_path(path, 4)


def hops_of(typed: str) -> AsPath:
    """Such as `64501 AS64502 {64503,64504}`."""
    return tuple(map(_hop_of, _HOP.findall(AS_MARK.sub("", typed))))


def _hop_of(typed: str) -> PathElement:
    if not (typed.startswith("{") and typed.endswith("}")):
        return _asn_of(typed)
    members = tuple(map(_asn_of, typed[1:-1].replace(",", " ").split()))
    if not 0 < len(members) < 256:
        raise ValueError("an AS_SET has from 1 to 255 members")
    return members


def _asn_of(typed: str) -> int:
    if typed.isdecimal() and len(typed) < 10 and (asn := int(typed)):  # the usual case, quickly
        return asn
    return parse_asn(sheets.one_as(typed) if typed.endswith(".0") else typed)


def _refuse_commas(typed: str) -> None:
    raise ValueError(
        f'"{typed[:40]}" can be read in several ways; write one AS as 64500, '
        'a path as "64501 64500", and an AS_SET as {64501,64500}'
    )


@lru_cache(REMEMBERED)
def path_claims(typed: str) -> tuple[Claim, ...]:
    """A list as Python prints it will do, and so will arrows, or a router's origin code."""
    if _THOUSANDS.fullmatch(typed):
        _refuse_commas(typed)
    if not (path := hops_of(re.sub(r"^\[|\]$|-?>|'|\s[ie?]$", " ", sheets.one_as(typed)))):
        raise ValueError("it has neither an origin nor a path")
    return (claim_of(path),)


@lru_cache(REMEMBERED)
def origin_claims(typed: str, pfx2as: bool) -> tuple[Claim, ...]:
    """`a_b` is a route from each. Only in CAIDA's tables is `a,b` an AS_SET without its braces."""
    if typed.isdecimal():
        return ((_asn_of(typed), None),)
    if not typed:
        raise ValueError("it has neither an origin nor a path")
    claims = []
    for part in dict.fromkeys(typed.split("_")):
        if "," in part and not part.startswith("{"):
            if not pfx2as:
                _refuse_commas(typed)
            part = f"{{{part}}}"
        origin = _hop_of(sheets.one_as(part.strip()))
        claims.append((origin if isinstance(origin, int) else 0, None))
    return tuple(claims)
