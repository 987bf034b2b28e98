"""What the formats of `decode` write alike."""

from functools import lru_cache
from socket import AF_INET6, inet_ntoa, inet_ntop

from routeseal.wire.aspath import CONFED_SEQUENCE, format_path, has_set
from routeseal.wire.prefix import Prefix
from routeseal.wire.recorded_attributes import Recorded


@lru_cache(4096)
def address_text(address: bytes) -> str:
    return inet_ntoa(address) if len(address) == 4 else inet_ntop(AF_INET6, address)


def prefix_text(prefix: Prefix) -> str:
    if prefix[0] <= 32:
        return "{}/{}".format(inet_ntoa(prefix[1:].ljust(4, b"\0")), prefix[0])
    return "{}/{}".format(inet_ntop(AF_INET6, prefix[2:].ljust(16, b"\0")), prefix[1])


def path_text(recorded: Recorded) -> str:
    """A confederation's sequence stands in (), and its set in []."""
    path = recorded.attributes.path
    if not (recorded.confederation or has_set(path)):
        return " ".join(map(str, path))
    inside = [
        f"({format_path(members)})"
        if kind == CONFED_SEQUENCE
        else f"[{','.join(map(str, members))}]"
        for kind, members in recorded.confederation
    ]
    return " ".join([*inside, format_path(path)]).strip()
