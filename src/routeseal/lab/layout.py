"""Where each router lives on loopback."""

import errno
import socket
from collections.abc import Iterable
from random import Random

from routeseal.base.errors import RoutesealError
from routeseal.lab.scenario import Node

_HOSTS = 250  # in each /24
_PORTS = range(10000, 30000)  # below those that the kernel gives to outgoing connections
_TRIES = 50


class Layout:
    """One port, and an address each. Router IDs rise with AS numbers, which settles ties."""

    def __init__(self, nodes: Iterable[Node], port: int = 11179) -> None:
        self.port = port
        tails = {node: f"0.{at // _HOSTS + 1}.{at % _HOSTS + 1}" for at, node in enumerate(nodes)}
        self.addresses = {node: f"127.{tail}" for node, tail in tails.items()}
        self.router_ids = {node: f"10.{tail}" for node, tail in tails.items()}
        self.nodes = {address: node for node, address in self.addresses.items()}

    def find_free_port(self) -> None:
        for port in Random().sample(_PORTS, _TRIES):
            if not any(_refusal(address, port) for address in self.nodes):
                self.port = port
                return
        raise RoutesealError("found no port that is free on every address of the lab")


def has_whole_loopback() -> bool:
    """macOS has only 127.0.0.1."""
    return _refusal("127.0.1.1", 0) != errno.EADDRNOTAVAIL


def _refusal(address: str, port: int) -> int | None:
    with socket.socket() as probe:
        try:
            probe.bind((address, port))
        except OSError as error:
            return error.errno
    return None
