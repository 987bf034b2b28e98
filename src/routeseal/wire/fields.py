"""Routing values as they are typed in TOML files."""

import ipaddress
from typing import Annotated

from routeseal.base.tables import parsed_by
from routeseal.wire.aspath import parse_asn
from routeseal.wire.prefix import Prefix, parse_prefix

Address = ipaddress.IPv4Address | ipaddress.IPv6Address


def parse_address(text: str) -> Address:
    try:
        return ipaddress.ip_address(text.strip())
    except ValueError:
        raise ValueError(f'"{text[:60]}" is not an IP address') from None


def _parse_version(text: str, version: int) -> Address:
    address = parse_address(text)
    if address.version != version:
        raise ValueError(f'"{text}" is not an IPv{version} address')
    return address


AsnField = Annotated[int, parsed_by(parse_asn)]
PrefixField = Annotated[Prefix, parsed_by(parse_prefix)]
AddressField = Annotated[Address, parsed_by(parse_address)]
Ipv4Field = Annotated[ipaddress.IPv4Address, parsed_by(lambda text: _parse_version(text, 4))]
Ipv6Field = Annotated[ipaddress.IPv6Address, parsed_by(lambda text: _parse_version(text, 6))]
