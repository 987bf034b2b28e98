"""Routing values as they are typed in TOML files."""

import ipaddress
from typing import Annotated, NamedTuple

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


class Endpoint(NamedTuple):
    address: Address
    port: int

    def __str__(self) -> str:
        host = f"[{self.address}]" if self.address.version == 6 else self.address
        return f"{host}:{self.port}"


def parse_endpoint(text: str, port: int | str = "") -> Endpoint:
    host, port = text.strip(), str(port)
    if "]:" in host or host.count(":") == 1:
        host, port = host.rsplit(":", 1)
    if not (port.isascii() and port.isdigit() and 0 < int(port) < 65536):
        raise ValueError(f'"{text}" has no port from 1 to 65535')
    try:
        return Endpoint(parse_address(host.strip("[]")), int(port))
    except ValueError:
        like = f'"192.0.2.1:{port}" or "[2001:db8::1]:{port}"'
        raise ValueError(f'"{text}" is not like {like}: give an IP address, not a name') from None


AsnField = Annotated[int, parsed_by(parse_asn)]
PrefixField = Annotated[Prefix, parsed_by(parse_prefix)]
AddressField = Annotated[Address, parsed_by(parse_address)]
EndpointField = Annotated[Endpoint, parsed_by(parse_endpoint)]
Ipv4Field = Annotated[ipaddress.IPv4Address, parsed_by(lambda text: _parse_version(text, 4))]
Ipv6Field = Annotated[ipaddress.IPv6Address, parsed_by(lambda text: _parse_version(text, 6))]
