"""BGP messages from our own encoders, with every attribute and capability among them."""

from msgspec.structs import replace

from routeseal.wire import messages
from routeseal.wire.attributes import Attributes
from routeseal.wire.envelope import encode_envelope
from routeseal.wire.messages import HEADER_SIZE, Kind
from routeseal.wire.notification import Notification
from routeseal.wire.open import Open, Restart
from routeseal.wire.prefix import IPV4, IPV6, Family, parse_prefix
from routeseal.wire.secure_path import Block, SecurePath, Segment, Signature, encode_secure_path
from routeseal.wire.update import UpdateCodec

PEER, BOTH = 64501, frozenset(Family)
FOURS = [parse_prefix(each) for each in ("203.0.113.0/24", "198.51.100.128/25", "0.0.0.0/0")]
SIXES = [parse_prefix(each) for each in ("2001:db8::/32", "2001:db8:1::1/128")]
HOP4, HOP6 = bytes([10, 0, 0, 1]), bytes.fromhex("20010db8") + (1).to_bytes(12)

PLAIN = Attributes(path=(PEER, 64496), next_hop=HOP4)
RICH = Attributes(
    origin=1,
    path=(PEER, PEER, 4_200_000_000, (64496, 64497)),
    next_hop=HOP4,
    med=7,
    local_pref=200,
    atomic_aggregate=True,
    aggregator=(4_200_000_000, 1),
    communities=(PEER << 16 | 1, 0xFFFF0000),
    originator_id=9,
    cluster_list=(1, 2),
    extended_communities=(0x4300000000000002, 0x0002FBF500000001),
    large_communities=((PEER, 1, 2),),
    only_to_customer=PEER.to_bytes(4),
    envelope=encode_envelope({200: b"of a later scheme"}),
)
_SIGNED = SecurePath(
    (Segment(1, 0, PEER), Segment(2, 0, 64496)), (Block(1, (Signature(bytes(20), b"s"),) * 2),)
)
SECURE = replace(PLAIN, secure_path=encode_secure_path(_SIGNED))
UNUSUAL = replace(RICH, unknown=((99, bytes(300)),), partial=(8,))

BARE_OPEN = Open(PEER, 90, 1, four_byte_as=False)
FULL_OPEN = Open(
    PEER, 90, 1, BOTH, True, True, True, True, frozenset(), BOTH, BOTH, Restart(9, BOTH)
)
OTHERS = [
    messages.frame(Kind.KEEPALIVE),
    messages.frame(Kind.ROUTE_REFRESH, b"\0\1\0\1"),
    messages.encode_notification(Notification(6, 2, b"\4gone")),
]


def updates(codec: UpdateCodec) -> list[bytes]:
    """Whole messages."""
    encode = codec.attributes.encode
    found = [codec.announce(encode(each), HOP4, FOURS) for each in (PLAIN, RICH, UNUSUAL)]
    found += [codec.announce(encode(replace(PLAIN, next_hop=HOP6)), HOP6, SIXES)]
    if codec.dialect.secure_out:
        found += [codec.announce(encode(SECURE), HOP4, FOURS[:1], secure=True)]
    found += [codec.withdraw(FOURS[:2], IPV4), codec.withdraw(SIXES, IPV6)]
    return [*found, codec.lone_envelope(b"\1"), *map(codec.end_of_rib, Family)]


def body_of(message: bytes) -> bytes:
    return message[HEADER_SIZE:]


def unframed(message: bytes) -> bytes:
    """Its type and body."""
    return message[HEADER_SIZE - 1 :]


def framed(part: bytes) -> bytes:
    """The inverse. What is of no known type stays as it is, to try the framing."""
    return messages.frame(Kind(part[0]), part[1:]) if part and part[0] in list(Kind) else part
