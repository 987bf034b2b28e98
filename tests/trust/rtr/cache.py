"""An RPKI cache written from draft-ietf-sidrops-8210bis, with none of the product's code."""

import socket
import socketserver
import struct
import threading
from contextlib import contextmanager, suppress
from ipaddress import ip_network
from typing import NamedTuple


def pdu(version, kind, field=0, body=b""):
    return struct.pack("!BBHI", version, kind, field, 8 + len(body)) + body


def numbers(*values):
    return struct.pack(f"!{len(values)}I", *values)


def report(version, code, text=b""):
    return pdu(version, 10, code, numbers(0, len(text)) + text)


class Vrp(NamedTuple):
    prefix: str
    longest: int
    asn: int
    since = 0

    def pdu(self, version=2, flag=1):
        net = ip_network(self.prefix)
        body = bytes([flag, net.prefixlen, self.longest, 0]) + net.network_address.packed
        return pdu(version, net.version, 0, body + numbers(self.asn))  # types 4 and 6


class Key(NamedTuple):
    asn: int
    ski: bytes
    spki: bytes
    since = 1

    def pdu(self, version=2, flag=1):
        return pdu(version, 9, flag << 8, self.ski + numbers(self.asn) + self.spki)


class Aspa(NamedTuple):
    customer: int
    providers: tuple
    since = 2

    def pdu(self, version=2, flag=1):
        return pdu(version, 11, flag << 8, numbers(self.customer, *self.providers * flag))


class Cache:
    def __init__(self, *records, version=2, session=7, serial=100, intervals=(900, 300, 3000)):
        self.version, self.session, self.serial = version, session, serial
        self.intervals, self.history = intervals, {serial: set(records)}
        self.heard, self.connections = [], []

    def publish(self, *records):
        """Returns the Serial Notify, which any connection is sent."""
        self.serial = (self.serial + 1) % 2**32
        self.history[self.serial] = set(records)
        notify = pdu(self.version, 0, self.session, numbers(self.serial))
        for each in self.connections:
            with suppress(OSError):
                each.sendall(notify)
        return notify

    def answer(self, query):
        self.heard.append(query)
        version, kind, session, length = struct.unpack_from("!BBHI", query)
        assert length == len(query)
        if kind == 10:
            return b""
        if version > self.version:
            return report(self.version, 4)
        old = set() if kind == 2 else self.history.get(int.from_bytes(query[8:]))
        if kind == 1 and (session != self.session or old is None):
            return pdu(version, 8)
        new = self.history[self.serial]
        replaced = {each.customer for each in new if isinstance(each, Aspa)}
        gone = [e for e in old - new if not (isinstance(e, Aspa) and e.customer in replaced)]
        changes = [(each, 1) for each in new - old] + [(each, 0) for each in gone]
        pdus = [each.pdu(version, flag) for each, flag in changes if each.since <= version]
        return self.wrap(*sorted(pdus, key=lambda each: each[1]), version=version)

    def wrap(self, *pdus, version=2):
        end = numbers(self.serial, *(self.intervals if version else ()))
        return pdu(version, 3, self.session) + b"".join(pdus) + pdu(version, 7, self.session, end)

    def hang_up(self):
        for each in self.connections:
            with suppress(OSError):
                each.shutdown(socket.SHUT_RDWR)


@contextmanager
def serving(cache, endpoint):
    class Handler(socketserver.StreamRequestHandler):
        def handle(self):
            cache.connections.append(self.request)
            with suppress(OSError):
                while header := self.rfile.read(8):
                    body = self.rfile.read(int.from_bytes(header[4:]) - 8)
                    self.wfile.write(cache.answer(header + body))

    class Server(socketserver.ThreadingTCPServer):
        allow_reuse_address = daemon_threads = True

    with Server(endpoint, Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
        try:
            yield cache
        finally:
            server.shutdown()
            cache.hang_up()
