"""BGP's sockets, with TCP MD5 (RFC 2385) where a neighbour has a key."""

import errno
import socket
import struct
import sys

from routeseal.wire.fields import Address, Endpoint

_TCP_MD5SIG = 14


def open_socket(version: int) -> socket.socket:
    made = socket.socket(socket.AF_INET if version == 4 else socket.AF_INET6)
    made.setblocking(False)
    return made


def bind(made: socket.socket, at: Endpoint) -> None:
    if at.port:
        made.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    if at.address.version == 6:
        made.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_V6ONLY, 1)
    made.bind(socket_address(at))


def socket_address(at: Endpoint) -> tuple[object, ...]:
    """With the interface index, if the address has a zone. No name is looked up."""
    return socket.getaddrinfo(str(at.address), at.port, flags=socket.AI_NUMERICHOST)[0][4]


def set_md5_key(made: socket.socket, peer: Address, key: bytes) -> None:
    if sys.platform != "linux":
        raise OSError(errno.ENOPROTOOPT, "TCP MD5 needs Linux")
    if peer.version == 4:
        address = struct.pack("H2x4s", socket.AF_INET, peer.packed)
    else:
        address = struct.pack("H6x16s", socket.AF_INET6, peer.packed)
    option = struct.pack("128s2xH4x80s", address, len(key), key)  # struct tcp_md5sig
    made.setsockopt(socket.IPPROTO_TCP, _TCP_MD5SIG, option)
