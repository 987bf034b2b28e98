"""BGPsec's bytes laid out by hand from RFC 8205, without the codecs."""

import json
from ipaddress import ip_network

from tests.needs import data_file
from tests.wire.rig import ORIGIN, attribute, nlri, update_body


def vectors():
    return json.loads(data_file("vectors/bgpsec-rfc8208.json").read_text())


def segment(asn, repeats=1, flags=0):
    return bytes([repeats, flags]) + asn.to_bytes(4)


def signature(ski=bytes(20), value=b"sig"):
    return ski + len(value).to_bytes(2) + value


def sized(*parts):
    data = b"".join(parts)
    return (len(data) + 2).to_bytes(2) + data


def block(*signatures, suite=1):
    return sized(bytes([suite]), *signatures)


def afi_safi(prefix):
    return b"\0\1\1" if ip_network(prefix).version == 4 else b"\0\2\1"


def reach(*prefixes, tail=b""):
    hop = bytes([4, 10, 9, 9, 9]) if "." in prefixes[0] else b"\x10\x20\x01" + bytes(14)
    return attribute(0x80, 14, afi_safi(prefixes[0]) + hop + b"\0" + nlri(*prefixes) + tail)


def secure_body(value, prefix, *more):
    return update_body(reach(prefix), ORIGIN, attribute(0x90, 33, value), *more)
