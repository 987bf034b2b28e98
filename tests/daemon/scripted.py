"""A neighbour that says what a test tells it to, in bytes laid out from RFC 4271."""

import socket
import struct

from tests.daemon.rig import PORT, address, asn

OPEN, UPDATE, NOTIFICATION, KEEPALIVE = 1, 2, 3, 4


def message(kind, body=b""):
    return b"\xff" * 16 + struct.pack("!HB", 19 + len(body), kind) + body


def update(number, nlri, origin=b"\0", more=b""):
    attributes = b"\x40\x01\x01" + origin + b"\x40\x02\x06\x02\x01" + asn(number).to_bytes(4)
    attributes += b"\x40\x03\x04\x0a\0\0\x63" + more
    return message(UPDATE, struct.pack("!HH", 0, len(attributes)) + attributes + nlri)


def dial(number, to, seconds=20):
    return socket.create_connection((address(to), PORT), seconds, (address(number), 0))


class Scripted:
    """An IPv4 session, as AS `number` unless it `poses_as` another, for less than a hold time."""

    def __init__(self, number, to, poses_as=None):
        self.socket = dial(number, to)
        self._stream = self.socket.makefile("rb")
        own = asn(poses_as or number)
        offers = bytes.fromhex("020c 0104 00010001 4104") + own.to_bytes(4)
        header = struct.pack("!BHH5B", 4, own, 180, 10, 0, 0, number, len(offers))
        self.send(message(OPEN, header + offers))
        assert self.receive()[0] == OPEN
        self.send(message(KEEPALIVE))
        assert self.receive()[0] == KEEPALIVE

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._stream.close()
        self.socket.close()

    def send(self, data):
        self.socket.sendall(data)

    def receive(self):
        length, kind = struct.unpack("!16xHB", self._stream.read(19))
        return kind, self._stream.read(length - 19)

    def hear(self, wanted, ending=b""):
        """The body of the next message of this kind that ends so."""
        while True:
            kind, body = self.receive()
            if kind == wanted and body.endswith(ending):
                return body
