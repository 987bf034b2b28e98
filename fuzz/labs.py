"""For each scheme, a lab's keys and the routes that its honest routers really send.

A route goes from ORIGIN through AGGREGATOR and SENDER to US, and on to CUSTOMER. The last three
and the time are those of the router's test rig.
"""

import base64
import re
import shutil
import tomllib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from unittest.mock import patch

import tomli_w

from fuzz.targets import home
from routeseal.daemon import setup
from routeseal.lab import sources
from routeseal.lab.blueprint import Blueprint
from routeseal.lab.cast import Cast
from routeseal.lab.layout import Layout
from routeseal.lab.services import InProcess
from routeseal.lab.virtual import VirtualNetwork
from routeseal.router.router import Router
from routeseal.schemes.protocol import Scheme
from routeseal.schemes.sbgp import keychain
from routeseal.schemes.verdict import Status, Verdict
from routeseal.trust import ibs, keys
from routeseal.trust.grassroots import certificates as grassroots
from routeseal.trust.platform import measurement
from routeseal.wire.aspath import AsPath, collapse
from routeseal.wire.prefix import Prefix, contains
from tests.lab.rig import scenario
from tests.router.rig import START, US

NOW = START
ORIGIN, AGGREGATOR, SENDER, CUSTOMER = US + 1, US + 2, US + 3, US + 4

_NETWORK = {
    ORIGIN: {"prefixes": ["203.0.112.0/24", "203.0.113.0/24", "2001:db8::/32"]},
    AGGREGATOR: {"providers": [ORIGIN]},
    SENDER: {"providers": [AGGREGATOR], "prefixes": ["198.51.100.0/24"]},
    US: {"providers": [SENDER]},
    CUSTOMER: {"providers": [US]},
}
_ORIGIN_ONLY = {"grassroots", "rov", "sobgp"}
_NO_ORIGIN = {"aspa", "otc"}
_VOUCHING = Status.VALID, Status.PARTIAL


class Lab:
    def __init__(self, name: str) -> None:
        self.name, self.folder = name, home() / "labs" / name
        if not (self.folder / "software").exists():
            self._write()
        table = self.settled()[US].routing.rib.table
        self.routes = {prefix: routes[0].attributes for prefix, routes in table.items()}
        assert len(self.routes) >= 4

    def settled(self) -> dict[int, Router]:
        routers = {asn: self.load(asn) for asn in _NETWORK}
        network = VirtualNetwork(NOW)
        for router in routers.values():
            network.add(router)
        network.settle()
        return routers

    def load(self, asn: int) -> Router:
        """Afresh. Its service goes by the software that its keys were sealed to."""
        software = (self.folder / "software").read_bytes()
        config = self.folder / f"as{asn}" / "router.toml"
        return setup.load(config, NOW, lambda module, _: InProcess(module, software)).router

    def scheme(self, asn: int = US) -> Scheme:
        """Afresh, and ready."""
        scheme = self.load(asn).schemes[0]
        scheme.poll(NOW)
        return scheme

    def blocks(self) -> list[tuple[str, bytes]]:
        """Of all its files, the secret ones too."""
        paths = sorted(each for each in self.folder.rglob("*") if each.is_file())
        return [block for each in paths for block in blocks_of(each.read_text("latin-1"))]

    def hold_to_truth(self, verdict: Verdict, prefix: Prefix, path: AsPath) -> None:
        """Of a verdict at US. A fuzzer can sign nothing, so whatever passes was really sent."""
        if not path or self.name in _NO_ORIGIN or verdict.status not in _VOUCHING:
            return
        whole = verdict.status is Status.VALID and self.name not in _ORIGIN_ONLY
        true = [
            each.path
            for known, each in self.routes.items()
            if known == prefix or (not whole and contains(known, prefix))
        ]
        if whole:
            assert collapse(path) in map(collapse, true), (verdict, prefix, path)
        else:
            assert path[-1] in [each[-1] for each in true], (verdict, prefix, path)

    def _write(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)  # of a run that was stopped
        self.folder.mkdir(parents=True)
        plan = sources.from_file(scenario(self.folder, network=_NETWORK, attacks=[]))
        blueprint = Blueprint(Cast(plan, (self.name,)), Layout(plan.nodes), self.folder, NOW)
        blueprint.write(for_a_run=True)
        path = self.folder / f"as{AGGREGATOR}" / "router.toml"
        config = tomllib.loads(path.read_text()) | {"aggregate": [{"prefix": "203.0.112.0/23"}]}
        path.write_text(tomli_w.dumps(config))
        for equipment in blueprint.equipment.values():
            lists = equipment.revoke(CUSTOMER, NOW) if equipment.revoke else {}
            for number, text in enumerate(lists.values()):
                (self.folder / f"revoked-{number}").write_text(text)  # where no router looks
        (self.folder / "software").write_bytes(measurement.software())


lab = cache(Lab)


@contextmanager
def signatures_hold() -> Iterator[None]:
    """As if the sender held every key. A neighbour holds some, and can sign any nonsense."""
    checks = [(keys, "_verify"), (ibs, "verify"), (keychain, "_verify")]
    with ExitStack() as stack:
        for owner, name in [*checks, (grassroots, "signature_holds")]:
            stack.enter_context(patch.object(owner, name, lambda *_: True))
        yield


def blocks_of(text: str) -> list[tuple[str, bytes]]:
    """The label and content of each PEM block."""
    found = re.findall("-----BEGIN (.+?)-----(.+?)-----END", text, re.DOTALL)
    return [(label, base64.b64decode(content)) for label, content in found]
