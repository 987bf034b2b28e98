"""What a router is to do, in no program's dialect. Its text is safe to put in any config."""

import re
from dataclasses import dataclass, field
from ipaddress import IPv4Address, IPv6Address

from routeseal.base.errors import InputError
from routeseal.topology.graph import Role
from routeseal.wire.prefix import Prefix

LOCAL_PREF = {"customer": 200, "peer": 100, "provider": 50}

# FRR has no quoting and BIRD no escapes. The kernel takes 80 bytes.
_PASSWORD = re.compile(r"""(?!.*["'\\])[!-~]{1,80}""")


@dataclass(frozen=True, slots=True)
class Link:
    """A neighbour. `role` is what it is to us; with none, everything passes both ways."""

    address: str
    port: int
    asn: int
    role: Role | None = None
    passive: bool = False
    password: str | None = field(default=None, repr=False)
    prepend: int = 0
    local_role: Role | None = None  # the router's own, by RFC 9234, which GoBGP lacks

    def __post_init__(self) -> None:
        _check_loopback(self.address)
        if self.password is not None and not _PASSWORD.fullmatch(self.password):
            raise InputError(
                f"the password for {self.address} should be 1 to 80 ASCII characters, "
                "with no spaces, quotes or backslashes"
            )

    @property
    def gets_transit(self) -> bool:
        """Whether it is sent every route, and not only ours and our customers'."""
        return self.role in ("customer", None)


@dataclass(frozen=True, slots=True)
class Plan:
    asn: int
    router_id: str
    address: str
    port: int
    links: tuple[Link, ...]
    originate: tuple[Prefix, ...] = ()

    def __post_init__(self) -> None:
        _parse(self.router_id)
        _check_loopback(self.address)

    @property
    def next_hops(self) -> dict[str, str]:
        """The router ID and its 6to4 address, since FRR and GoBGP refuse next hops in 127/8."""
        six_to_four = IPv6Address(0x2002 << 112 | int(_parse(self.router_id)) << 80 | 1)
        return {"ipv4": self.router_id, "ipv6": str(six_to_four)}


def _parse(address: str) -> IPv4Address:
    try:
        return IPv4Address(address)
    except ValueError:
        raise InputError(f"{address[:60]!r} is not an IPv4 address") from None


def _check_loopback(address: str) -> None:
    if not _parse(address).is_loopback:
        raise InputError(f"{address} is not in 127.0.0.0/8: the lab stays on loopback")
