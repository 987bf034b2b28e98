"""MRT records laid out by hand, from RFC 6396, RFC 8050, RFC 4271 and RFC 4760."""

import ipaddress
import struct

TIME = 1_200_000_000  # 2008-01-10 21:20:00 UTC


def address(text):
    return ipaddress.ip_address(text).packed


def nlri(text, path_id=None):
    network = ipaddress.ip_network(text)
    data = network.network_address.packed[: (network.prefixlen + 7) // 8]
    return (b"" if path_id is None else path_id.to_bytes(4)) + bytes([network.prefixlen]) + data


def sized(data, size=2):
    return len(data).to_bytes(size) + data


def attribute(code, value, flags=0x40):
    return bytes([flags | 0x10, code]) + sized(value)


def segment(*ases, kind=2, width=4):
    return bytes([kind, len(ases)]) + b"".join(each.to_bytes(width) for each in ases)


def basics(path=segment(64501, 64502), next_hop="192.0.2.1"):  # noqa: B008
    hop = attribute(3, address(next_hop)) if next_hop else b""
    return attribute(1, b"\0") + attribute(2, path) + hop


def reach(prefixes, next_hop=None, family=b"\0\2\1"):
    next_hop = next_hop or address("2001:db8::1")
    return attribute(14, family + sized(next_hop, 1) + b"\0" + prefixes, 0x80)


def update(attributes=b"", announced=b"", withdrawn=b""):
    return sized(withdrawn) + sized(attributes) + announced


def record(kind, subtype, body, time=TIME):
    return struct.pack("!IHH", time, kind, subtype) + sized(body, 4)


def bgp4mp(subtype, payload, *, microseconds=None, ipv6=False, time=TIME):
    """Between AS64501, the peer, and AS64500."""
    width = 4 if subtype in (4, 5, 7, 9, 11) else 2
    ends = ("2001:db8::1", "2001:db8::2") if ipv6 else ("192.0.2.1", "192.0.2.2")
    body = (64501).to_bytes(width) + (64500).to_bytes(width) + bytes([0, 0, 0, 1 + ipv6])
    body += b"".join(map(address, ends)) + payload
    if microseconds is None:
        return record(16, subtype, body, time)
    return record(17, subtype, microseconds.to_bytes(4) + body, time)


def message(body, subtype=4, **options):
    return bgp4mp(subtype, b"\xff" * 16 + (19 + len(body)).to_bytes(2) + b"\2" + body, **options)


def announcement(prefix="203.0.113.0/24", **options):
    return message(update(basics(), nlri(prefix)), **options)


def peer_index(time=TIME):
    """AS64501 at 192.0.2.1, in two bytes, and AS4200000000 at 2001:db8::1."""
    peers = b"\0" + bytes(4) + address("192.0.2.1") + (64501).to_bytes(2)
    peers += b"\3" + bytes(4) + address("2001:db8::1") + (4200000000).to_bytes(4)
    return record(13, 1, bytes(4) + sized(b"view") + b"\0\2" + peers, time)


def rib_entry(peer, attributes, path_id=None):
    number = b"" if path_id is None else path_id.to_bytes(4)
    return peer.to_bytes(2) + bytes(4) + number + sized(attributes)


def rib(subtype, prefix, *entries, time=TIME):
    return record(
        13, subtype, bytes(4) + prefix + len(entries).to_bytes(2) + b"".join(entries), time
    )
