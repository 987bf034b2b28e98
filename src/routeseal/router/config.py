"""The speaker's settings. docs/configuration.md describes each key."""

import ipaddress
from collections.abc import Collection
from functools import partial
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from routeseal.base.errors import choose, suggest
from routeseal.base.tables import BadKeyError, Place, RelativePath, Table, parsed_by, refuse_repeats
from routeseal.router.rules import CommunityField, PrefixRangeField, Rule, VerdictField
from routeseal.schemes.registry import SCHEMES, parse_schemes
from routeseal.wire.attributes import KNOWN_CODES
from routeseal.wire.fields import (
    AddressField,
    AsnField,
    Endpoint,
    Ipv4Field,
    Ipv6Field,
    PrefixField,
    parse_endpoint,
)
from routeseal.wire.open import Role
from routeseal.wire.prefix import Family

BGP_PORT = 179
MOST_PREFIXES = 20_000_000  # from one neighbour, unless told otherwise: 16 full tables of 2025
_LONGEST_PASSWORD = 80  # the kernel's limit for TCP MD5
_MAIN_TABLE, _LOCAL_TABLE = 254, 255
_RTR_PORT, _METRICS_PORT = 323, 9179

Rank = Literal["first", "second", "third"]


def _parse_name(text: str) -> str:
    return text.strip().lower()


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


_Name = Annotated[str, parsed_by(_parse_name)]


class Neighbor(Table):
    address: AddressField
    asn: AsnField
    port: int = Field(BGP_PORT, ge=1, le=65535)
    passive: bool = False
    description: str = ""
    role: Role | None = None
    import_: Literal["all", "none"] | None = Field(None, alias="import")
    export: Literal["all", "none"] | None = None
    import_policy: tuple[_Name, ...] = ()
    export_policy: tuple[_Name, ...] = ()
    max_prefixes: int = Field(MOST_PREFIXES, ge=0, lt=1 << 32)
    local_pref: int | None = Field(None, ge=0, lt=1 << 32)
    prepend: int = Field(0, ge=0, le=16)
    envelope: bool = False
    families: tuple[Annotated[Family, parsed_by(_parse_family)], ...] = tuple(Family)
    local_address: AddressField | None = None
    next_hop_ipv4: Ipv4Field | None = None
    next_hop_ipv6: Ipv6Field | None = None
    next_hop_self: bool = False
    enforce_first_as: bool = True
    accept_as_sets: bool = True
    hold_time: int = Field(90, ge=0, le=65535)
    connect_retry: float = Field(30, gt=0)
    mrai: float = Field(0, ge=0)
    password: str | None = Field(None, repr=False)
    derive_password: bool = False
    ttl_security: bool = False
    hops: int = Field(1, ge=1, le=254)
    strict_role: bool = False
    require_bgpsec: bool = False
    graceful_restart: bool = True
    reflector_client: bool = False
    transparent: bool = False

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
        if self.transparent and self.role != "rs-client":
            raise BadKeyError('needs role = "rs-client"', "transparent")
        if self.prepend and self.transparent:
            raise BadKeyError("a transparent route server leaves the path alone", "prepend")
        if self.next_hop_self and self.transparent:
            raise BadKeyError("a transparent route server keeps next hops", "next_hop_self")
        if "hops" in self.model_fields_set and not self.ttl_security:
            raise BadKeyError("needs ttl_security = true", "hops")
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
    communities: dict[VerdictField, CommunityField] = Field(default_factory=dict)

    @property
    def scheme_names(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for names in self.schemes for name in names))

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.envelope_type in KNOWN_CODES:
            raise BadKeyError("this type code belongs to a standard attribute", "envelope_type")
        return self


class RpkiSources(Table):
    files: tuple[RelativePath, ...] = ()
    rtr: tuple[Annotated[Endpoint, parsed_by(partial(parse_endpoint, port=_RTR_PORT))], ...] = ()
    slurm: tuple[RelativePath, ...] = ()


class Metrics(Table):
    listen: Annotated[Endpoint, parsed_by(partial(parse_endpoint, port=_METRICS_PORT))] = Endpoint(
        ipaddress.IPv4Address("127.0.0.1"), _METRICS_PORT
    )


class Logging(Table):
    format: Literal["text", "json"] = "text"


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
    communities: tuple[CommunityField, ...] = ()
    aggregates: tuple[Aggregate, ...] = Field((), alias="aggregate")
    security: Security = Security()
    rpki: RpkiSources = RpkiSources()
    cluster_id: Ipv4Field | None = None
    prefix_lists: dict[_Name, tuple[PrefixRangeField, ...]] = Field({}, alias="prefix_list")
    policies: dict[_Name, tuple[Rule, ...]] = Field({}, alias="policy")
    metrics: Metrics | None = None
    log: Logging = Logging()
    fib: Forwarding | None = None
    exports: tuple[ExportFile, ...] = Field((), alias="export")
    neighbors: tuple[Neighbor, ...] = Field((), alias="neighbor")

    @field_validator("prefix_lists", "policies", mode="before")
    @classmethod
    def _check_names(cls, table: object) -> object:
        seen = set()
        for written in table if isinstance(table, dict) else ():
            if "/" in written:
                raise BadKeyError('a name cannot hold "/"', written)
            if _parse_name(written) in seen:
                raise BadKeyError("given twice", written)
            seen.add(_parse_name(written))
        return table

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
        self._check_policies()
        for index, neighbor in enumerate(self.neighbors):
            if neighbor.reflector_client and neighbor.asn != self.asn:
                cause = "only a neighbour in our own AS can be one"
                raise BadKeyError(cause, "neighbor", index, "reflector_client")
            if neighbor.strict_role and not (neighbor.role and "otc" in self.security.scheme_names):
                cause = 'needs a role, and "otc" in [security] schemes'
                raise BadKeyError(cause, "neighbor", index, "strict_role")
            if neighbor.require_bgpsec and "bgpsec" not in self.security.scheme_names:
                cause = 'needs "bgpsec" in [security] schemes'
                raise BadKeyError(cause, "neighbor", index, "require_bgpsec")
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

    def _check_policies(self) -> None:
        """A rule that can never apply would let through what it was meant to stop."""
        on = self.security.scheme_names
        places: dict[VerdictField, Place] = {}
        places |= dict.fromkeys(self.security.communities, ("security", "communities"))
        for name, rules in self.policies.items():
            for at, rule in enumerate(rules):
                places |= dict.fromkeys(rule.verdict or (), ("policy", name, at, "verdict"))
                for each in rule.prefix or ():
                    if isinstance(each, str) and each not in self.prefix_lists:
                        cause = _unknown("prefix_list", each, self.prefix_lists)
                        raise BadKeyError(cause, "policy", name, at, "prefix")
        for pattern, place in places.items():
            if not on or pattern.scheme not in (None, *on):
                raise BadKeyError(
                    f"needs {pattern.scheme or 'a scheme'} in [security] schemes", *place
                )
        for index, neighbor in enumerate(self.neighbors):
            for way in ("import", "export"):
                for name in getattr(neighbor, f"{way}_policy"):
                    if misuse := self._misuse(neighbor, way, name):
                        raise BadKeyError(misuse, "neighbor", index, f"{way}_policy")

    def _misuse(self, neighbor: Neighbor, way: str, name: str) -> str | None:
        if name not in self.policies:
            return _unknown("policy", name, self.policies)
        rules, internal, inward = self.policies[name], neighbor.asn == self.asn, way == "import"
        if not (internal or neighbor.role or (neighbor.import_ if inward else neighbor.export)):
            return f'rules only narrow what passes, so they need a role or {way} = "all"'
        if any(each.prepend for each in rules) and (inward or internal or neighbor.transparent):
            return f'"{name}" prepends, which needs an export that adds our AS to the path'
        if any(each.local_pref is not None for each in rules) and not (inward or internal):
            return f'"{name}" sets LOCAL_PREF, which is not sent to another AS'
        return None


def _unknown(table: str, name: str, known: Collection[str]) -> str:
    return f'there is no {table} "{name}"' + (f"; {suggest(name, known)}" if known else "")
