"""Running routers. AS1 and AS2 have two each, so the route crosses iBGP twice on its way to AS3.

An epoch has 10 seconds, a multi-epoch key 30, and the generator's epoch 70.
"""

import logging

from routeseal.lab.virtual import VirtualNetwork
from routeseal.router import views
from routeseal.router.config import Config
from routeseal.router.rib import best_of
from routeseal.router.router import Router
from routeseal.schemes.spv.section import SECTION_TYPE, decode_section
from routeseal.wire.envelope import decode_envelope
from tests.schemes.spv.rig import KEYS, NOW, ROSTER, P, World

ASES = [1, 1, 2, 2, 3]
ORIGIN, BORDER = 0, 1
SECURITY = {"schemes": ["spv"]}


class Row:
    def __init__(self, epochs):
        self.world = World(promising=[2, 3], epoch=70, grace=10, lifetime=20, epochs=3)
        self.warnings = []
        self.network = VirtualNetwork(NOW, self._log)
        self.routers = [self._router(at) for at in range(len(ASES))]
        self.routers[ORIGIN].announce(P)
        self.load(BORDER, KEYS, self.world.keys(epochs))
        self.load(ORIGIN, ROSTER, self.world.roster())  # the others get it in band
        for router in self.routers:
            self.network.add(router)
        self.network.settle()

    def _router(self, at):
        neighbors = [
            {"address": f"127.0.0.{other + 1}", "asn": ASES[other], "envelope": True}
            | {"passive": other < at, "import": "all", "export": "all"}
            for other in (at - 1, at + 1)
            if 0 <= other < len(ASES)
        ]
        address = f"127.0.0.{at + 1}"
        table = {"asn": ASES[at], "router_id": f"10.0.0.{at + 1}", "listen": [f"{address}:179"]}
        config = Config.model_validate(table | {"neighbor": neighbors, "security": SECURITY})
        return Router(config, [self.world.bare(ASES[at])])

    def _log(self, _, line):
        if line.level >= logging.WARNING:
            self.warnings.append(line.text)

    def load(self, at, path, data):
        self.routers[at].schemes[0].load(path, data, self.network.now)

    def verdicts(self):
        """At each router but the origin."""
        found = [views.explain(each, P, self.network.now)["routes"] for each in self.routers[1:]]
        return [route["verdicts"]["spv"]["reason"] for routes in found for route in routes]

    def section(self):
        [routes] = self.routers[-1].routing.rib.by_candidates([P])
        return decode_section(decode_envelope(best_of(routes).attributes.envelope)[SECTION_TYPE])


WHOLE = ["own-as", "verified", "verified", "verified"]


def test_routes_have_no_gap_as_epochs_multi_epoch_keys_and_prefix_keys_change():
    row, seen = Row(epochs=4), set()
    for _ in range(200):
        assert row.verdicts() == WHOLE
        section = row.section()
        seen.add((section.starts, section.header.first_epoch, section.header.key_epoch))
        row.network.advance(1)
    assert [len(set(each)) for each in zip(*seen, strict=True)] == [20, 7, 3]
    assert row.warnings == []  # which would tell of a route rejected for even an instant


def test_running_out_of_keys_is_logged_an_epoch_ahead_and_new_keys_mend_it():
    row = Row(epochs=2)
    row.network.advance(69)
    assert row.warnings == []
    row.network.advance(70)
    [early] = row.warnings
    assert 'spv: our keys from "north" run out at ' in early
    assert row.verdicts() == WHOLE
    row.network.advance(20)
    assert "our routes go out unsigned" in row.warnings[1]
    assert row.verdicts() == ["own-as", "missing-signature"]
    row.load(BORDER, KEYS, row.world.keys(now=row.network.now))
    row.network.settle()
    assert row.verdicts() == WHOLE
