"""BMP messages, laid out by hand from RFC 7854."""

import struct
from ipaddress import ip_address, ip_network

POST, TWO_BYTE, OUT = 0x40, 0x20, 0x10
PEER, PEER_AS, LOCAL_AS = "192.0.2.1", 64501, 64500


def message(kind, body):
    return struct.pack("!BIB", 3, 6 + len(body), kind) + body


def about(kind, body, peer=PEER, asn=PEER_AS, flags=0, instance=0, distinguisher=0):
    address = ip_address(peer)
    flags |= 0x80 * (address.version == 6)
    fields = instance, flags, distinguisher, address.packed.rjust(16, b"\0"), asn
    return message(kind, struct.pack("!BBQ16sI12x", *fields) + body)


def tlv(kind, value):
    return struct.pack("!HH", kind, len(value)) + value


def bgp(kind, body):
    return b"\xff" * 16 + struct.pack("!HB", 19 + len(body), kind) + body


def opening(asn, capabilities):
    listed = b"".join(bytes([2, len(v) + 2, code, len(v)]) + v for code, v in capabilities.items())
    return bgp(1, struct.pack("!BHHIB", 4, asn, 90, 1, len(listed)) + listed)


def peer_up(sent=None, received=None, **peer):
    opens = opening(LOCAL_AS, sent or {}) + opening(peer.get("asn", PEER_AS), received or {})
    return about(3, bytes(20) + opens, **peer)


def peer_down(**peer):
    return about(2, b"\4", **peer)


def _nlri(prefix, path_id):
    network = ip_network(prefix)
    nlri = bytes([network.prefixlen]) + network.network_address.packed[: -(-network.prefixlen // 8)]
    return nlri if path_id is None else path_id.to_bytes(4) + nlri


def _attribute(flags, code, value):
    return bytes([flags, code, len(value)]) + value


def announce(prefix, *path, path_id=None, **peer):
    width = 2 if peer.get("flags", 0) & TWO_BYTE else 4
    segment = bytes([2, len(path)]) + b"".join(each.to_bytes(width) for each in path)
    block = _attribute(0x40, 1, b"\0") + _attribute(0x40, 2, segment if path else b"")
    nlri = _nlri(prefix, path_id)
    if ":" in prefix:
        reach = b"\0\2\1\x10" + ip_address("2001:db8::1").packed + b"\0" + nlri
        block, nlri = block + _attribute(0x80, 14, reach), b""
    else:
        block += _attribute(0x40, 3, bytes([192, 0, 2, 1]))
    return about(0, bgp(2, struct.pack("!HH", 0, len(block)) + block + nlri), **peer)


def withdraw(prefix, path_id=None, **peer):
    nlri = _nlri(prefix, path_id)
    return about(0, bgp(2, len(nlri).to_bytes(2) + nlri + b"\0\0"), **peer)
