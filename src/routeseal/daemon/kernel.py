"""Our routes in one Linux routing table. Every call may block, and all belong on one thread."""

import errno
import os
import socket
import struct
from collections.abc import Mapping
from contextlib import ExitStack
from ipaddress import IPv6Address, ip_address
from typing import NamedTuple

from routeseal.base.errors import RoutesealError
from routeseal.base.extras import import_extra
from routeseal.wire.prefix import Prefix, format_prefix, parse_prefix, unpack

PROTOCOL = 211  # unassigned in linux/rtnetlink.h
# The kernel's "replace" would take another program's route as readily as ours. So a new next hop
# goes in under the other of two metrics before the old one is removed, and no packet sees a gap.
METRICS = (4_000_000_000, 4_000_000_001)

_ADD = 24, 0x605  # RTM_NEWROUTE with NLM_F_CREATE, EXCL, ACK and REQUEST
_DELETE = 25, 0x5  # RTM_DELROUTE with NLM_F_ACK and REQUEST
_RTN_UNICAST, _RTA_DST, _RTA_GATEWAY, _RTA_PRIORITY, _RTA_TABLE = 1, 1, 5, 6, 15
_UNSPECIFIED = {socket.AF_INET: "0.0.0.0", socket.AF_INET6: "::"}
_CAUSES = {
    errno.EPERM: "it needs root or CAP_NET_ADMIN",
    errno.EADDRINUSE: "another speaker is using it",
    errno.EEXIST: "another program's route has our metric",
    errno.ENETUNREACH: "the next hop is not on a link",
    errno.EHOSTUNREACH: "the next hop is not on a link",
}


class _Entry(NamedTuple):
    next_hop: bytes
    metric: int


class KernelTable:
    def __init__(self, number: int) -> None:
        self._pyroute2 = import_extra("pyroute2", "fib", "[fib]")
        if not hasattr(socket, "AF_NETLINK"):
            raise RoutesealError("[fib] needs Linux")
        self._pyroute2.config.nlm_generator = True  # or a dump holds 4 kB for each route
        self._number = number
        self._installed: dict[Prefix, _Entry] = {}
        with ExitStack() as stack:
            try:
                # An abstract name belongs to the network namespace, as a table does, and a crash
                # frees it.
                stack.enter_context(socket.socket(socket.AF_UNIX)).bind(f"\0routeseal-fib-{number}")
                self._reader = stack.enter_context(self._pyroute2.IPRoute(groups=0))
                self._writer = stack.enter_context(
                    socket.socket(socket.AF_NETLINK, socket.SOCK_RAW)
                )
                # Removing what is not there asks for the privilege, and changes nothing.
                self._remove(parse_prefix("0.0.0.0/32"), _Entry(b"\xff" * 4, METRICS[0]))
            except OSError as error:
                cause = f"[fib] cannot write to routing table {number}: {why(error)}"
                raise RoutesealError(cause) from None
            self.close = stack.pop_all().close

    def survey(self) -> list[Prefix]:
        """Asks the kernel which prefixes have a route of ours, from this run or an earlier one."""
        try:
            routes = self._reader.route("dump", table=self._number, proto=PROTOCOL)
            found = [
                (
                    parse_prefix(f"{each.get('dst') or anywhere}/{each['dst_len']}"),
                    _Entry(ip_address(each.get("gateway")).packed, each.get("priority")),
                )
                for each in routes
                if (anywhere := _UNSPECIFIED.get(each["family"]))
                and each.get("gateway")
                and each.get("priority") in METRICS
            ]
        except self._pyroute2.NetlinkError as error:
            raise OSError(error.code, os.strerror(error.code)) from None
        self._installed = dict(found)
        for prefix, entry in found:
            if entry != self._installed[prefix]:  # a crash came between adding and removing
                self._remove(prefix, entry)
        return list(self._installed)

    def write(self, next_hops: Mapping[Prefix, bytes | None]) -> list[str]:
        """Gives each prefix its next hop, or else no route. Returns what went wrong."""
        failures = []
        for prefix, next_hop in next_hops.items():
            old = self._installed.pop(prefix, None)
            if next_hop:
                new = _successor(old, next_hop)
                try:
                    self._add(prefix, new, again=new == old)
                    self._installed[prefix] = new
                except OSError as error:
                    route = f"{format_prefix(prefix)} via {ip_address(next_hop)}"
                    failures.append(f"cannot install {route}: {why(error)}")
            if old and old != self._installed.get(prefix):
                try:
                    self._remove(prefix, old)
                except OSError as error:
                    failures.append(f"cannot remove {format_prefix(prefix)}: {why(error)}")
        return failures

    def _add(self, prefix: Prefix, entry: _Entry, *, again: bool) -> None:
        next_hop = ip_address(entry.next_hop)
        if isinstance(next_hop, IPv6Address) and next_hop.ipv4_mapped:
            raise OSError("the next hop is IPv4-mapped; the neighbour must send an IPv6 one")
        if next_hop.is_loopback:  # which the kernel would take
            raise OSError("the next hop is a loopback address")
        try:
            self._request(_ADD, prefix, entry)
        except OSError as error:
            if not (again and error.errno == errno.EEXIST):
                raise

    def _remove(self, prefix: Prefix, entry: _Entry) -> None:
        try:
            self._request(_DELETE, prefix, entry)
        except OSError as error:
            if error.errno != errno.ESRCH:  # it may have gone with its link
                raise

    def _request(self, command: tuple[int, int], prefix: Prefix, entry: _Entry) -> None:
        """See rtnetlink(7). pyroute2 takes a millisecond for each: too slow for a full table."""
        _, address, length = unpack(prefix)
        size = len(entry.next_hop)
        family = socket.AF_INET if size == 4 else socket.AF_INET6
        body = struct.pack("=BB3xBxB4x", family, length, PROTOCOL, _RTN_UNICAST)
        for kind, value in (
            (_RTA_DST, address.to_bytes(size)),
            (_RTA_GATEWAY, entry.next_hop),
            (_RTA_PRIORITY, struct.pack("=I", entry.metric)),
            (_RTA_TABLE, struct.pack("=I", self._number)),
        ):
            body += struct.pack("=HH", 4 + len(value), kind) + value
        self._writer.send(struct.pack("=IHH8x", 16 + len(body), *command) + body)
        (code,) = struct.unpack_from("=16xi", self._writer.recv(256))
        if code:
            raise OSError(-code, os.strerror(-code))


def _successor(old: _Entry | None, next_hop: bytes) -> _Entry:
    if old and old.next_hop == next_hop:
        return old  # to be added again, in case it has gone with its link
    return _Entry(next_hop, METRICS[1] if old and old.metric == METRICS[0] else METRICS[0])


def why(error: OSError) -> str:
    return _CAUSES.get(error.errno or 0) or error.strerror or str(error)
