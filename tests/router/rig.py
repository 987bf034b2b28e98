"""One router on a clock of its own, among scripted neighbours.

We are AS 64500 at 10.0.0.100. Neighbour n is AS 64500 + n at 10.0.0.n, which is its router ID too.
"""

from ipaddress import ip_address
from random import Random

from routeseal.router import views
from routeseal.router.config import Config
from routeseal.router.events import Close, Dial, Log, Send, TrustChanged
from routeseal.router.router import Router
from routeseal.wire import messages
from routeseal.wire.attributes import Attributes
from routeseal.wire.messages import EXTENDED_SIZE, STANDARD_SIZE, Framer, Kind
from routeseal.wire.open import Open, encode_open
from routeseal.wire.prefix import Family, family_of, format_prefix, parse_prefix
from routeseal.wire.update import Dialect, UpdateCodec
from tests.wire.rig import prefixes

US, OUR_ADDRESS = 64500, "10.0.0.100"
P, Q, P6 = "203.0.113.0/24", "198.51.100.0/24", "2001:db8::/32"
START = 1_000_000_000.0


def packed(address):
    return ip_address(address).packed


def many(count):
    return [f"11.{number >> 8}.{number & 255}.0/24" for number in range(count)]


def neighbor(n, role="customer", **keys):
    return {"address": f"10.0.0.{n}", "asn": US + n, "role": role, "passive": True} | keys


def internal(n, **keys):
    return neighbor(n, role=None, asn=US, **keys)


def config(*neighbors, **keys):
    return Config.model_validate(
        {"asn": US, "router_id": OUR_ADDRESS, "neighbor": neighbors} | keys
    )


class Rig:
    def __init__(self, *neighbors, schemes=(), **keys):
        self.router = Router(config(*neighbors, **keys), schemes, Random(0))
        self.now = START
        self.log, self.dials, self.trust_changes = [], [], 0
        self._peers = {}
        self.router.start(self.now)
        self.settle()

    def reconfigure(self, *neighbors, schemes=None, settle=True, **keys):
        schemes = self.router.schemes if schemes is None else schemes
        self.router.reconfigure(config(*neighbors, **keys), schemes, self.now)
        self.settle() if settle else self.step()

    def peering(self, n):
        return self.router.peerings[ip_address(f"10.0.0.{n}")]

    def connect(self, n, *, outbound=False, local=OUR_ADDRESS, **offers):
        """A TCP connection, on which the neighbour has said nothing yet."""
        session = self.peering(n).connected(ip_address(local), self.now, outbound=outbound)
        peer = self._peers[session] = Peer(self, session, **offers)
        self.settle()
        return peer

    def up(self, n, **options):
        peer = self.connect(n, **options)
        peer.open()
        peer.keepalive()
        return peer

    def all_up(self, **options):
        """With no hold time, so that time may pass in silence."""
        numbers = [address.packed[-1] for address in self.router.peerings]
        return [self.up(n, hold_time=0, **options) for n in numbers]

    def step(self):
        self.router.step(self.now)
        for event in self.router.take_events():
            match event:
                case Send(session, data):
                    self._peers[session].hear(data)
                case Close(session):
                    self._peers[session].closed = True
                case Dial():
                    self.dials.append(self.now)
                case Log(text):
                    self.log.append(text)
                case TrustChanged():
                    self.trust_changes += 1

    def settle(self):
        for _ in range(1000):
            self.step()
            if self.router.deadline > self.now:
                return
        raise AssertionError("the router never comes to rest")

    def advance(self, seconds):
        end = self.now + seconds
        while self.now < end:
            self.now = min(end, self.router.deadline)
            self.settle()

    def set_clock(self, seconds):
        self.now += seconds
        self.router.clock_stepped(seconds, self.now)
        self.settle()

    def announce(self, prefix):
        self.router.announce(parse_prefix(prefix))
        self.settle()

    def withdraw(self, prefix):
        self.router.withdraw(parse_prefix(prefix))
        self.settle()

    def explain(self, prefix=P):
        return views.explain(self.router, parse_prefix(prefix), self.now)

    def best(self, prefix=P):
        """The number of the neighbour whose route wins, 0 for our own, or None."""
        winners = [route["neighbor"] for route in self.explain(prefix)["routes"] if route["best"]]
        return packed(winners[0] or 0)[-1] if winners else None

    def rejections(self, prefix=P):
        routes = self.explain(prefix)["routes"]
        return [route["rejection"]["reason"] for route in routes if route["rejection"]]

    def logged(self, words):
        return [line for line in self.log if words in line]


class Peer:
    """The far end of one connection. It fails the test if it is told what makes no sense."""

    def __init__(self, rig, session, **offers):
        self.session, self.asn, self._rig = session, session.neighbor.asn, rig
        self._address = session.neighbor.address
        usual = {"asn": self.asn, "hold_time": 90, "router_id": int(self._address)}
        self._offer = Open(**usual | {"families": frozenset(Family)} | offers)
        self.closed = False
        self.heard = []  # time, kind and body
        self.updates = []
        self.table = {}
        self._framer = Framer(EXTENDED_SIZE if self._offer.extended_messages else STANDARD_SIZE)
        self.codec = UpdateCodec(Dialect(self._offer.four_byte_as, True, limit=EXTENDED_SIZE))

    @property
    def kinds(self):
        return [kind for _, kind, _ in self.heard]

    @property
    def notified(self):
        """The code and subcode with which the router closed the connection."""
        _, kind, body = self.heard[-1]
        return tuple(body[:2]) if kind is Kind.NOTIFICATION and self.closed else None

    def hear(self, data):
        assert not self.closed
        self._framer.feed(data)
        for kind, body in iter(self._framer.next, None):
            self.heard.append((self._rig.now, kind, body))
            if kind is Kind.UPDATE:
                self._apply(self.codec.decode(body))

    def _apply(self, update):
        assert not update.damage
        self.updates.append(update)
        for prefix in update.withdrawn:
            del self.table[format_prefix(prefix)]
        for attributes, some in update.announced:
            self.table |= dict.fromkeys(map(format_prefix, some), attributes)

    def news(self):
        """The prefixes announced (+) and withdrawn (-) since the last call."""
        updates, self.updates = self.updates, []
        return [
            sign + format_prefix(prefix)
            for update in updates
            for sign, some in [("-", update.withdrawn), *(("+", p) for _, p in update.announced)]
            for prefix in some
        ]

    def send(self, data, *, settle=True):
        self.session.feed(data)
        if settle:
            self._rig.settle()

    def open(self):
        self.send(encode_open(self._offer))

    def keepalive(self):
        self.send(messages.frame(Kind.KEEPALIVE))

    def announce(self, *texts, settle=True, **values):
        some = prefixes(*texts)
        ipv4 = family_of(some[0]) is Family.IPV4
        usual = {
            "path": () if self.asn == US else (self.asn,),
            "next_hop": self._address.packed if ipv4 else packed("2001:db8::1"),
        }
        attributes = Attributes(**usual | values)
        block = self.codec.attributes.encode(attributes)
        self.send(self.codec.announce(block, attributes.next_hop, some), settle=settle)

    def withdraw(self, *texts, settle=True):
        some = prefixes(*texts)
        self.send(self.codec.withdraw(some, family_of(some[0])), settle=settle)

    def end_of_rib(self, family):
        self.send(self.codec.end_of_rib(family))

    def refresh(self, family, *, settle=True):
        self.send(messages.frame(Kind.ROUTE_REFRESH, bytes([0, family, 0, 1])), settle=settle)

    def congest(self, congested=True):
        self.session.congested = congested
        self._rig.settle()

    def hang_up(self):
        self.session.lost(self._rig.now)
        self._rig.settle()
