"""The speaker's settings. docs/configuration.md describes each key."""

import ipaddress
from functools import partial
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from routeseal.base.errors import choose
from routeseal.base.tables import BadKeyError, RelativePath, Table, parsed_by, refuse_repeats
from routeseal.schemes.registry import SCHEMES, parse_schemes
from routeseal.wire.attributes import KNOWN_CODES, NO_ADVERTISE, NO_EXPORT, LargeCommunity
from routeseal.wire.fields import (
    AddressField,
    AsnField,
    Endpoint,
    Ipv4Field,
    Ipv6Field,
    PrefixField,
    parse_endpoint,
)
from routeseal.wire.prefix import Family

BGP_PORT = 179
_LONGEST_PASSWORD = 80  # the kernel's limit for TCP MD5
_MAIN_TABLE, _LOCAL_TABLE = 254, 255
_NAMED_COMMUNITIES = {"no-export": NO_EXPORT, "no-advertise": NO_ADVERTISE}

Role = Literal["customer", "provider", "peer", "rs", "rs-client"]
Rank = Literal["first", "second", "third"]


def _parse_community(text: str) -> int | LargeCommunity:
    if named := _NAMED_COMMUNITIES.get(text.strip().lower()):
        return named
    match [int(part) if part.strip().isdecimal() else 1 << 32 for part in text.split(":")]:
        case [high, low] if max(high, low) < 1 << 16:
            return high << 16 | low
        case [asn, first, second] if max(asn, first, second) < 1 << 32:
            return asn, first, second
    raise ValueError(f'"{text}" is not like "64500:1", "64500:1:2", "no-export" or "no-advertise"')


def _parse_family(text: str) -> Family:
    return Family[choose(text, ["ipv4", "ipv6"], "family").upper()]


def _parse_kernel_table(text: str) -> int:
    word = text.strip().lower()
    if word == "main":
        return _MAIN_TABLE
    if not (word.isdecimal() and len(word) <= 10 and 0 < int(word) < 1 << 32):
        raise ValueError('should be "main", or a number from 1 to 4294967295')
    if int(word) == _LOCAL_TABLE:
        raise ValueError(f"{_LOCAL_TABLE} is the kernel's table of local addresses")
    return int(word)


class Neighbor(Table):
    address: AddressField
    asn: AsnField
    port: int = Field(BGP_PORT, ge=1, le=65535)
    passive: bool = False
    description: str = ""
    role: Role | None = None
    import_: Literal["all", "none"] | None = Field(None, alias="import")
    export: Literal["all", "none"] | None = None
    local_pref: int | None = Field(None, ge=0, lt=1 << 32)
    prepend: int = Field(0, ge=0, le=16)
    envelope: bool = False
    families: tuple[Annotated[Family, parsed_by(_parse_family)], ...] = tuple(Family)
    local_address: AddressField | None = None
    next_hop_ipv4: Ipv4Field | None = None
    next_hop_ipv6: Ipv6Field | None = None
    next_hop_self: bool = False
    enforce_first_as: bool = True
    hold_time: int = Field(90, ge=0, le=65535)
    connect_retry: float = Field(30, gt=0)
    mrai: float = Field(0, ge=0)
    password: str | None = Field(None, repr=False)
    derive_password: bool = False

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.address.is_unspecified or self.address.is_multicast:
            raise BadKeyError(f"{self.address} is not the address of one router", "address")
        if self.hold_time in (1, 2):
            raise BadKeyError("should be 0, or 3 seconds or more", "hold_time")
        if not self.families:
            raise BadKeyError('should hold "ipv4", "ipv6" or both', "families")
        if self.local_address and self.local_address.version != self.address.version:
            raise BadKeyError(f"should be an IPv{self.address.version} address", "local_address")
        if self.password is not None:
            if not 0 < len(self.password.encode()) <= _LONGEST_PASSWORD:
                raise BadKeyError(f"should have 1 to {_LONGEST_PASSWORD} bytes", "password")
            if self.derive_password:
                raise BadKeyError("cannot be used with password", "derive_password")
        return self


class Aggregate(Table):
    prefix: PrefixField
    summary_only: bool = False


class Security(Table):
    schemes: tuple[Annotated[tuple[str, ...], parsed_by(parse_schemes)], ...] = ()
    unknown: Literal["accept", "reject"] = "accept"
    rank: Rank = "third"
    enforce: bool = True
    envelope_type: int = Field(255, ge=1, le=255)
    service_user: str | None = Field(None, min_length=1)
    in_band: Literal["own-routes", "all-routes", "off"] = "own-routes"

    @property
    def scheme_names(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for names in self.schemes for name in names))

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.envelope_type in KNOWN_CODES:
            raise BadKeyError("this type code belongs to a standard attribute", "envelope_type")
        return self


class Forwarding(Table):
    table: Annotated[int, parsed_by(_parse_kernel_table)]


class ExportFile(Table):
    format: Literal["vrps", "slurm", "bird", "frr"]
    file: RelativePath


class Config(Table):
    asn: AsnField
    router_id: Ipv4Field
    listen: tuple[Annotated[Endpoint, parsed_by(partial(parse_endpoint, port=BGP_PORT))], ...] = (
        Endpoint(ipaddress.IPv4Address(0), BGP_PORT),
        Endpoint(ipaddress.IPv6Address(0), BGP_PORT),
    )
    state_dir: RelativePath = Field("state", validate_default=True)
    originate: tuple[PrefixField, ...] = ()
    communities: tuple[Annotated[int | LargeCommunity, parsed_by(_parse_community)], ...] = ()
    aggregates: tuple[Aggregate, ...] = Field((), alias="aggregate")
    security: Security = Security()
    fib: Forwarding | None = None
    exports: tuple[ExportFile, ...] = Field((), alias="export")
    neighbors: tuple[Neighbor, ...] = Field((), alias="neighbor")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.router_id.is_unspecified:
            raise BadKeyError("cannot be 0.0.0.0", "router_id")
        refuse_repeats([each.address for each in self.neighbors], "neighbor", "address")
        refuse_repeats([each.prefix for each in self.aggregates], "aggregate", "prefix")
        refuse_repeats(self.listen, "listen")
        refuse_repeats([each.file for each in self.exports], "export", "file")
        if self.exports and not any(SCHEMES[n].origins_in for n in self.security.scheme_names):
            raise BadKeyError("needs a scheme that checks origins in [security] schemes", "export")
        for index, neighbor in enumerate(self.neighbors):
            if neighbor.role and neighbor.asn == self.asn:
                raise BadKeyError(
                    "a neighbour in our own AS has no role", "neighbor", index, "role"
                )
            if neighbor.prepend and neighbor.asn == self.asn:
                raise BadKeyError("iBGP leaves the path alone", "neighbor", index, "prepend")
            if neighbor.derive_password and not self.security.scheme_names:
                cause = "needs a scheme with speaker keys in [security] schemes"
                raise BadKeyError(cause, "neighbor", index, "derive_password")
        return self
