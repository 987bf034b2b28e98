"""BGP's sockets, with TCP MD5 (RFC 2385) and TTL security (RFC 5082) for those who ask."""

import errno
import os
import socket
import struct
import sys
from collections.abc import Callable
from contextlib import suppress

from routeseal.wire.fields import Address, Endpoint

_TCP_MD5SIG, _TCP_SAVE_SYN, _TCP_SAVED_SYN = 14, 27, 28
_FULL_TTL = 255
_NETWORK_CONTROL = 0b110 << 5  # the DSCP of RFC 4271, appendix E
_LONGEST_SYN = 1024  # of its headers
# Each by IP version.
_TTL = {4: (socket.IPPROTO_IP, socket.IP_TTL), 6: (socket.IPPROTO_IPV6, socket.IPV6_UNICAST_HOPS)}
_CLASS = {4: (socket.IPPROTO_IP, socket.IP_TOS), 6: (socket.IPPROTO_IPV6, socket.IPV6_TCLASS)}
_LEAST_TTL = {4: (socket.IPPROTO_IP, 21), 6: (socket.IPPROTO_IPV6, 73)}  # MINTTL, MINHOPCOUNT
_TTL_OFFSET = {4: 8, 6: 7}
_HINTS = {
    errno.EACCES: "; a port below 1024 needs root or CAP_NET_BIND_SERVICE",
    errno.EADDRNOTAVAIL: "; this machine has no such address",
}


def open_socket(version: int) -> socket.socket:
    made = socket.socket(socket.AF_INET if version == 4 else socket.AF_INET6)
    made.setblocking(False)
    # Always, since a listener answers a SYN before we know who sent it.
    made.setsockopt(*_TTL[version], _FULL_TTL)
    return made


def listener(at: Endpoint, prepare: Callable[[socket.socket], None] | None = None) -> socket.socket:
    """`prepare` has its turn before anyone can connect."""
    made = open_socket(at.address.version)
    try:
        bind(made, at)
        if prepare:
            prepare(made)
        made.listen()
    except OSError:
        made.close()
        raise
    return made


def why(error: OSError) -> str:
    return os.strerror(error.errno) if error.errno and error.errno > 0 else str(error)


def cannot_listen(at: Endpoint, error: OSError) -> str:
    return f"cannot listen on {at}: {why(error)}{_HINTS.get(error.errno or 0, '')}"


def bind(made: socket.socket, at: Endpoint) -> None:
    if at.port:
        made.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    if at.address.version == 6:
        made.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_V6ONLY, 1)
    made.bind(socket_address(at))


def socket_address(at: Endpoint) -> tuple[object, ...]:
    """With the interface index, if the address has a zone. No name is looked up."""
    return socket.getaddrinfo(str(at.address), at.port, flags=socket.AI_NUMERICHOST)[0][4]


def give_precedence(made: socket.socket, version: int) -> None:
    """So that a full link drops other traffic first. Accepted connections inherit it."""
    made.setsockopt(*_CLASS[version], _NETWORK_CONTROL)


def set_md5_key(made: socket.socket, peer: Address, key: bytes) -> None:
    if sys.platform != "linux":
        raise OSError(errno.ENOPROTOOPT, "TCP MD5 needs Linux")
    if peer.version == 4:
        address = struct.pack("H2x4s", socket.AF_INET, peer.packed)
    else:
        address = struct.pack("H6x16s", socket.AF_INET6, peer.packed)
    option = struct.pack("128s2xH4x80s", address, len(key), key)  # struct tcp_md5sig
    made.setsockopt(socket.IPPROTO_TCP, _TCP_MD5SIG, option)


def keep_syns(listening: socket.socket) -> None:
    """For `check_syn` to look at."""
    if sys.platform == "linux":
        with suppress(OSError):
            listening.setsockopt(socket.IPPROTO_TCP, _TCP_SAVE_SYN, 1)


def limit_hops(made: socket.socket, version: int, hops: int) -> None:
    """From now on the kernel drops what comes from farther away."""
    if sys.platform != "linux":
        raise OSError("TTL security needs Linux")
    made.setsockopt(*_LEAST_TTL[version], _least_ttl(hops))


def check_syn(accepted: socket.socket, version: int, hops: int) -> None:
    """All neighbours share a listener, so the handshake is over before any limit is set."""
    syn = accepted.getsockopt(socket.IPPROTO_TCP, _TCP_SAVED_SYN, _LONGEST_SYN)
    if syn and (ttl := syn[_TTL_OFFSET[version]]) < _least_ttl(hops):  # SYN cookies save none
        raise OSError(f"its TTL is {ttl}, and ttl_security needs at least {_least_ttl(hops)}")


def _least_ttl(hops: int) -> int:
    return _FULL_TTL + 1 - hops
