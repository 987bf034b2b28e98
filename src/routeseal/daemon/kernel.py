"""Our routes in one Linux routing table. Every call may block, and all belong on one thread."""

import errno
import importlib
import os
import socket
from collections.abc import Mapping
from contextlib import ExitStack
from ipaddress import IPv6Address, ip_address
from typing import NamedTuple

from routeseal.base.errors import RoutesealError
from routeseal.wire.prefix import Prefix, format_prefix, parse_prefix

PROTOCOL = 211  # unassigned in linux/rtnetlink.h
# The kernel's "replace" would take another program's route as readily as ours. So a new next hop
# goes in under the other of two metrics before the old one is removed, and no packet sees a gap.
METRICS = (4_000_000_000, 4_000_000_001)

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
        try:
            self._pyroute2 = importlib.import_module("pyroute2")
        except ImportError:
            raise RoutesealError("[fib] needs pyroute2: install routeseal[fib]") from None
        if not hasattr(socket, "AF_NETLINK"):
            raise RoutesealError("[fib] needs Linux")
        self._number = number
        self._installed: dict[Prefix, _Entry] = {}
        with ExitStack() as stack:
            try:
                # An abstract name belongs to the network namespace, as a table does, and a crash
                # frees it.
                stack.enter_context(socket.socket(socket.AF_UNIX)).bind(f"\0routeseal-fib-{number}")
                self._netlink = stack.enter_context(self._pyroute2.IPRoute(groups=0))
                # Removing what is not there asks for the privilege, and changes nothing.
                self._remove(parse_prefix("0.0.0.0/32"), _Entry(b"\xff" * 4, METRICS[0]))
            except OSError as error:
                cause = f"[fib] cannot write to routing table {number}: {why(error)}"
                raise RoutesealError(cause) from None
            self.close = stack.pop_all().close

    def survey(self) -> list[Prefix]:
        """Asks the kernel which prefixes have a route of ours, from this run or an earlier one."""
        try:
            routes = self._netlink.route("dump", table=self._number, proto=PROTOCOL)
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
            old = self._installed.get(prefix)
            if next_hop == (old.next_hop if old else None):
                continue
            self._installed.pop(prefix, None)
            if next_hop:
                metric = METRICS[old is not None and old.metric == METRICS[0]]
                try:
                    self._add(prefix, _Entry(next_hop, metric))
                except OSError as error:
                    route = f"{format_prefix(prefix)} via {ip_address(next_hop)}"
                    failures.append(f"cannot install {route}: {why(error)}")
            if old:
                try:
                    self._remove(prefix, old)
                except OSError as error:
                    failures.append(f"cannot remove {format_prefix(prefix)}: {why(error)}")
        return failures

    def _add(self, prefix: Prefix, entry: _Entry) -> None:
        next_hop = ip_address(entry.next_hop)
        if isinstance(next_hop, IPv6Address) and next_hop.ipv4_mapped:
            raise OSError("the next hop is IPv4-mapped; the neighbour must send an IPv6 one")
        if next_hop.is_loopback:  # which the kernel would take
            raise OSError("the next hop is a loopback address")
        self._request("add", prefix, entry)
        self._installed[prefix] = entry

    def _remove(self, prefix: Prefix, entry: _Entry) -> None:
        try:
            self._request("del", prefix, entry)
        except OSError as error:
            if error.errno != errno.ESRCH:  # it may have gone with its link
                raise

    def _request(self, command: str, prefix: Prefix, entry: _Entry) -> None:
        try:
            self._netlink.route(
                command,
                family=socket.AF_INET if len(entry.next_hop) == 4 else socket.AF_INET6,
                dst=format_prefix(prefix),
                gateway=str(ip_address(entry.next_hop)),
                table=self._number,
                proto=PROTOCOL,
                priority=entry.metric,
            )
        except self._pyroute2.NetlinkError as error:
            raise OSError(error.code, os.strerror(error.code)) from None


def why(error: OSError) -> str:
    return _CAUSES.get(error.errno or 0) or error.strerror or str(error)
