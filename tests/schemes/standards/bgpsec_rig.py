"""A router that runs BGPsec, and neighbours that sign and verify by hand from RFC 8205."""

from collections import defaultdict
from dataclasses import dataclass, replace
from pathlib import Path

from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec

from routeseal.base.tables import Table
from routeseal.schemes.protocol import Context
from routeseal.schemes.standards.bgpsec import Bgpsec, BgpsecSettings
from routeseal.schemes.standards.rov import Rov
from routeseal.trust import keys
from routeseal.trust.objects import encode_key_file
from routeseal.trust.rpki.payloads import NEVER, Payloads, RouterKey
from routeseal.wire.prefix import Family
from routeseal.wire.update import Dialect, UpdateCodec
from tests.router.rig import US, P, Rig
from tests.wire.rig import message, nlri
from tests.wire.secure_rig import afi_safi, block, secure_body, segment, signature, sized

BOTH = frozenset(Family)
ORIGIN, TRANSIT = 64496, 64497
KEYS = defaultdict(keys.generate)  # by AS, or by any other name

_ECDSA = ec.ECDSA(hashes.SHA256())


def ski(name):
    return keys.public_key(KEYS[name]).id


def router_key(asn, name=None):
    public = keys.public_key(KEYS[name or asn])
    return RouterKey(asn, public.id, keys.encode_public(public))


@dataclass(frozen=True)
class Signed:
    prefix: str = P
    segments: tuple = ()  # nearest first
    signatures: tuple = ()

    def covered(self, new, to):
        """Figure 8, for a new segment."""
        pairs = zip([*self.signatures, b""], [new, *self.segments], strict=True)
        hops = b"".join(before + each for before, each in pairs)
        return to.to_bytes(4) + hops + b"\1" + afi_safi(self.prefix) + nlri(self.prefix)

    def hop(self, asn, to, *, key=None, **fields):
        new, name = segment(asn, **fields), key or asn
        made = signature(ski(name), KEYS[name].sign(self.covered(new, to), _ECDSA))
        return replace(self, segments=(new, *self.segments), signatures=(made, *self.signatures))

    def along(self, *ases):
        """From the origin to the last recipient."""
        return self if len(ases) < 2 else self.hop(*ases[:2]).along(*ases[1:])

    @property
    def value(self):
        return sized(*self.segments) + block(*self.signatures)

    def assert_extended(self, attributes, to, *, repeats=1, key=US):
        """That these hold this route, with one sound hop of ours."""
        ours, data = segment(US, repeats), attributes.secure_path
        at = len(sized(ours, *self.segments)) + 3 + 20
        made = data[at + 2 : at + 2 + int.from_bytes(data[at : at + 2])]
        assert data == sized(ours, *self.segments) + block(
            signature(ski(key), made), *self.signatures
        )
        KEYS[key].public_key().verify(made, self.covered(ours, to), _ECDSA)


class SecureRig(Rig):
    """It holds the keys of the neighbours, ORIGIN and TRANSIT."""

    def __init__(self, *neighbors, key=US, rov=False, asn=US, **table):
        context = Context(asn, {}, dict, schemes=["bgpsec", *["rov"] * rov])
        self.scheme, self._rpki = Bgpsec(BgpsecSettings(), context), context.rpki
        schemes = [self.scheme, *[Rov(Table(), context)] * rov]
        super().__init__(*neighbors, schemes=schemes, asn=asn, **table)
        self.held = [router_key(each) for each in (ORIGIN, TRANSIT, *range(US, US + 4))]
        self.publish(*self.held)
        if key:
            self.install(key)

    def publish(self, *payloads, expires=NEVER):
        self._rpki.replace("test", Payloads(dict.fromkeys(payloads, expires)), self.now)
        self.settle()

    def install(self, name):
        self.scheme.load(Path("key"), encode_key_file(KEYS[name]).encode(), self.now)
        self.settle()

    def secure(self, n, sends=BOTH, takes=BOTH, **offers):
        peer = self.connect(n, sends_secure=sends, takes_secure=takes, hold_time=0, **offers)
        peer.codec = UpdateCodec(Dialect(internal=True, secure_in=takes))
        peer.open()
        peer.keepalive()
        return peer

    def verdict(self, prefix=P):
        [route] = self.explain(prefix)["routes"]
        return route["verdicts"]["bgpsec"]["status"], route["verdicts"]["bgpsec"]["reason"]


def tell(peer, signed, *more, value=None):
    peer.send(message(2, secure_body(value or signed.value, signed.prefix, *more)))
