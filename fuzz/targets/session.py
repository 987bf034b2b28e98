"""A neighbour's whole conversation with a live router, which passes its routes on."""

from functools import cache

from msgspec.structs import replace

from fuzz import samples
from fuzz.network import Network
from fuzz.samples import BOTH, framed, unframed
from fuzz.targets import choosing, joined, parts_of, pick
from routeseal.router import views
from routeseal.wire import messages
from routeseal.wire.messages import Kind
from routeseal.wire.open import encode_open
from routeseal.wire.update import Dialect, UpdateCodec
from tests.router.rig import US, internal, neighbor

_SENDERS = [
    neighbor(1, envelope=True),
    neighbor(1, "rs-client"),
    internal(1, envelope=True),
]
_LONGEST_RESTART = 4096


def seeds() -> list[bytes]:
    found = []
    for place, sender in enumerate(_SENDERS):
        for offer in (samples.BARE_OPEN, samples.FULL_OPEN):
            opening = encode_open(replace(offer, asn=sender["asn"]))
            dialect = Dialect(offer.four_byte_as, sender["asn"] == US, secure_out=BOTH)
            said = samples.updates(UpdateCodec(dialect)) + samples.OTHERS
            for some in (said, *([each] for each in said[:5])):
                talk = [opening, messages.frame(Kind.KEEPALIVE), *some]
                found.append(choosing(place, joined(*map(unframed, talk))))
    return found


def check(data: bytes) -> None:
    place, data = pick(range(len(_SENDERS)), data)
    network = _network(place)
    with network.visit(1, wait=_LONGEST_RESTART) as peer:
        for part in parts_of(data)[:32]:
            peer.send(framed(part))
        for prefix in list(network.hearers[0].table)[:2]:
            assert network.explain(prefix)["routes"]
        views.neighbors(network.router)


@cache
def _network(place: int) -> Network:
    others = neighbor(2, envelope=True), neighbor(3), internal(4, envelope=True)
    network = Network(_SENDERS[place], *others, aggregate=[{"prefix": "198.51.0.0/16"}])
    network.add_hearer(2, extended_messages=True)
    network.add_hearer(3, four_byte_as=False)
    network.add_hearer(4)
    return network
