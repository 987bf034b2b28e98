"""TCP ports that no other test uses, in this process or in any other."""

import socket
from contextlib import suppress
from random import Random

_PORTS = range(30000, 32768)  # above the lab's, and below those of outgoing connections
_claims = []


def free_port(host="127.0.0.1"):
    """The UDP port of the same number is held until we exit, as a lock."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    claim = socket.socket(type=socket.SOCK_DGRAM)
    for port in Random().sample(_PORTS, len(_PORTS)):
        with suppress(OSError), socket.socket(family) as probe:
            probe.bind((host, port))
            claim.bind(("127.0.0.1", port))
            _claims.append(claim)
            return port
    raise OSError(f"no port is free on {host}")
