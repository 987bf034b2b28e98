"""Real routers in memory, with the keys that a lab would give them.

A route goes from AS1 through AS2 and AS3 to AS4, each a provider of the next. AS5 is AS3's other
provider, so it is sent none. AS6 is AS1's other customer, to endorse it if AS2 does not.
"""

import time
import tomllib
from itertools import groupby

import tomli_w
from msgspec.structs import replace

from routeseal.base import files
from routeseal.lab import sources
from routeseal.lab.blueprint import Blueprint
from routeseal.lab.cast import Cast
from routeseal.lab.layout import Layout
from routeseal.lab.network import InMemory
from routeseal.lab.scenario import Node
from routeseal.lab.services import Builder
from routeseal.router.judge import Arrival
from routeseal.router.route import Source
from routeseal.schemes.verdict import SEVERITY
from routeseal.wire.aspath import members_of
from routeseal.wire.envelope import decode_envelope, encode_envelope
from routeseal.wire.prefix import parse_prefix
from routeseal.wire.secure_path import (
    Block,
    SecurePath,
    Segment,
    decode_secure_path,
    encode_secure_path,
)
from tests.lab.rig import scenario

IPV4, IPV6 = "203.0.113.0/24", "2001:db8::/32"
SIBLING = "198.51.100.0/24"  # AS1 holds it too, and does not announce it
STRANGER = 999
_NETWORK = {
    1: {"prefixes": [IPV4, IPV6, SIBLING]},
    2: {"providers": [1]},
    3: {"providers": [2, 5]},
    4: {"providers": [3]},
    5: {},
    6: {"providers": [1]},
}


class Chain:
    def __init__(self, folder, name, *, legacy=(), prepends=()):
        path = scenario(
            folder, {asn: {"adopts": False} for asn in legacy}, network=_NETWORK, attacks=[]
        )
        cast = Cast(sources.from_file(path), (name,))
        self._blueprint = Blueprint(cast, Layout(cast.scenario.nodes), folder, time.time())
        self._blueprint.write(for_a_run=True)
        for node in cast.scenario.nodes:
            _adjust(self._blueprint.config_of(node), prepend=2 * (node.asn in prepends))
        self._builder = Builder(self._blueprint)
        self.network = InMemory(self._builder, lambda *_: None)
        self.network.settle()

    def route(self, prefix=IPV4):
        """As AS4 holds it."""
        [route] = self._router(4).routing.rib.table[parse_prefix(prefix)]
        return route

    def judge(self, attributes, *, prefix=IPV4, at=4):
        """What a router makes of these, had they come from the first AS of their path."""
        router = self._router(at)
        neighbor = router.config.neighbors[0].model_copy(update={"asn": attributes.path[0]})
        arrival = Arrival(Source(neighbor), attributes, [parse_prefix(prefix)])
        [[verdicts]] = router.routing.judge.verify([arrival], self.network.now)
        return worst(verdicts)

    def accepted(self):
        routes = self._router(4).routing.rib.table.get(parse_prefix(IPV4), ())
        return [each for each in routes if not each.rejection]

    @property
    def has_authority(self):
        return any(each.revoke for each in self._blueprint.equipment.values())

    def revoke(self, asn):
        now = self.network.now
        for equipment in self._blueprint.equipment.values():
            for name, text in equipment.revoke(asn, now).items():
                files.write(self._blueprint.folder / name, text, lasting=False)
        self._builder.reread(now)
        self.network.settle()

    def _router(self, asn):
        return self.network.routers[Node(asn)]


def worst(verdicts):
    """Of a scheme and those that it includes."""
    return max(verdicts, key=lambda each: SEVERITY[each.status])


def with_path(attributes, path):
    """A BGPsec_PATH is the path, so that changes too. Its signatures stay, from the origin on."""
    if attributes.secure_path is None:
        return replace(attributes, path=path)
    segments = tuple(Segment(len([*run]), 0, asn) for asn, run in groupby(members_of(path)))
    [(suite, signatures)] = decode_secure_path(attributes.secure_path).blocks
    forged = SecurePath(segments, (Block(suite, (signatures * 2)[-len(segments) :]),))
    return replace(attributes, path=path, secure_path=encode_secure_path(forged))


def _adjust(path, prepend):
    config = tomllib.loads(path.read_text())
    config["originate"] = [each for each in config["originate"] if each != SIBLING]
    for neighbor in config["neighbor"]:
        neighbor |= {"prepend": prepend, "hold_time": 0}
    path.write_text(tomli_w.dumps(config))


class InEnvelope:
    """Where a scheme's signatures travel."""

    def read(self, attributes):
        [section] = decode_envelope(attributes.envelope).values()
        return section

    def write(self, attributes, section):
        [kind] = decode_envelope(attributes.envelope)
        envelope = None if section is None else encode_envelope({kind: section})
        return replace(attributes, envelope=envelope)


class InAttribute:
    def __init__(self, name):
        self._name = name

    def read(self, attributes):
        return getattr(attributes, self._name)

    def write(self, attributes, section):
        return replace(attributes, **{self._name: section})
