"""Numbered ASes on loopback, and a scripted neighbour that shows what is on the wire."""

import socket
import struct
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from ipaddress import ip_address

from routeseal.lab.foreign import FOREIGN, Link, Plan
from routeseal.wire.aspath import encode_path
from routeseal.wire.prefix import Family, encode_nlri, family_of, parse_prefix
from tests.needs import require
from tests.ports import free_port

OPEN, UPDATE, KEEPALIVE = 1, 2, 4
ORIGIN, AS_PATH, NEXT_HOP, MED, MP_REACH = 1, 2, 3, 4, 14

PORT = free_port("127.0.250.1")


def asn(number):
    return 4_200_000_000 + number


def address(number):
    return f"127.0.250.{number}"


def link(number, role=None, **options):
    return Link(address(number), PORT, asn(number), role, **options)


def router(kind, number, folder, links, originate=()):
    require(not FOREIGN[kind].missing(), FOREIGN[kind].missing())
    prefixes = tuple(map(parse_prefix, originate))
    plan = Plan(asn(number), f"10.0.0.{number}", address(number), PORT, tuple(links), prefixes)
    return FOREIGN[kind](plan, folder / f"as{number}")


@contextmanager
def running(*waves):
    """Start each wave at once, from threads that end before the routers do."""
    try:
        for wave in waves:
            with ThreadPoolExecutor(len(wave)) as pool:
                list(pool.map(lambda each: each.start(), wave))
        yield
    finally:
        for wave in waves:
            for each in wave:
                each.stop()


def eventually(look, expected, seconds=20):
    deadline = time.monotonic() + seconds
    while (seen := look()) != expected and time.monotonic() < deadline:
        time.sleep(0.05)
    assert seen == expected, f"saw {seen}, expected {expected}"


def best(router, prefix):
    """The best path in AS numbers of the rig, or None."""
    for route in router.routes():
        if route.best and route.prefix == parse_prefix(prefix):
            return [each - asn(0) for each in route.path]
    return None


class Scripted:
    """A neighbour that dials AS `to`. It lives for less than a hold time."""

    def __init__(self, number, to, own_asn=None):
        self.socket = socket.create_connection((address(to), PORT), 10, (address(number), 0))
        self.stream = self.socket.makefile("rb")
        self.asn = own_asn or asn(number)
        offers = bytes.fromhex("0104 00010001 0104 00020001 4104") + self.asn.to_bytes(4)
        header = struct.pack("!BHH4B", 4, 23456, 180, 10, 0, 0, number)
        self._send(OPEN, header + bytes([len(offers) + 2, 2, len(offers)]) + offers)
        assert self._receive()[0] == OPEN
        self._send(KEEPALIVE, b"")
        assert self._receive()[0] == KEEPALIVE

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stream.close()
        self.socket.close()

    def announce(self, shown, next_hop, *more, path=None):
        prefix = parse_prefix(shown)
        nlri, hop = encode_nlri([prefix], family_of(prefix)), ip_address(next_hop).packed
        path = encode_path((self.asn,) if path is None else path, 4)
        attributes = [(0x40, ORIGIN, b"\0"), (0x40, AS_PATH, path), *more]
        if family_of(prefix) is Family.IPV4:
            attributes.append((0x40, NEXT_HOP, hop))
        else:
            attributes.append((0x80, MP_REACH, b"\0\2\1\x10" + hop + b"\0" + nlri))
            nlri = b""
        block = b"".join(bytes([flags, code, len(v)]) + v for flags, code, v in attributes)
        self._send(UPDATE, struct.pack("!HH", 0, len(block)) + block + nlri)

    def hear(self, shown):
        """The attributes, by code, of the next UPDATE that announces this prefix last."""
        prefix = parse_prefix(shown)
        nlri = encode_nlri([prefix], family_of(prefix))
        while True:
            kind, body = self._receive()
            if kind != UPDATE or body[:2] != b"\0\0":
                continue
            attributes, at, end = {}, 4, 4 + int.from_bytes(body[2:4])
            while at < end:
                value = at + (4 if body[at] & 0x10 else 3)
                code, at = body[at + 1], value + int.from_bytes(body[at + 2 : value])
                attributes[code] = body[value:at]
            if attributes.get(MP_REACH, body[end:]).endswith(nlri):
                return attributes

    def _send(self, kind, body):
        self.socket.sendall(b"\xff" * 16 + struct.pack("!HB", 19 + len(body), kind) + body)

    def _receive(self):
        length, kind = struct.unpack("!16xHB", self.stream.read(19))
        return kind, self.stream.read(length - 19)
