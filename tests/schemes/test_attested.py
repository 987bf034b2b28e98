"""Holders' objects between real routers that share no directory, on a virtual clock."""

from pathlib import Path

import pytest

from routeseal.lab.virtual import VirtualNetwork
from routeseal.router import views
from routeseal.router.config import Config
from routeseal.router.router import Router
from routeseal.schemes.protocol import Context
from routeseal.schemes.registry import SCHEMES
from routeseal.trust.holders.objects import encode_file
from routeseal.trust.objects import encode_key_file
from routeseal.trust.store import ObjectStore
from tests.schemes.rig import says, unsigned
from tests.trust.holders.rig import Tree, entities
from tests.trust.rig import DAY, NOW, prefixes

SPACE, LEGACY = "10.1.2.0/24", 7


class Delegated:
    """What AS2's router has in its files, and the list that ends its right to SPACE."""

    name = "sbgp"

    def __init__(self):
        tree = Tree()
        self.root, self.key, self.objects = tree.root, tree.speaker.key, tree.objects
        self.objects += [tree.customer.attest(2, SPACE, days=1)]
        self.revoked = tree.isp.revoke(tree.customer.certificate)


class Endorsed:
    name, key = "sobgp", None

    def __init__(self):
        self.root, isp, customer = entities(9, 1, 2)
        self.objects = [self.root.endorse(isp), self.root.endorse(customer)]
        self.objects += [self.root.attest(1, "10.1.2.0/23", days=1), isp.attest(2, SPACE)]
        self.objects += [customer.declare(3, LEGACY)]
        self.revoked = self.root.revoke(self.objects[0])


def speaker(world, asn):
    entry, root = SCHEMES[world.name], encode_file([world.root.certificate]).encode()
    settings = entry.settings(roots=["root"], **{"key": "key"} if world.key else {})
    scheme = entry.build(settings, Context(asn, {}, lambda path: {path: root}))
    if asn == 2:
        drop_in(scheme, *world.objects)
        if world.key:
            scheme.load(Path("key"), encode_key_file(world.key).encode(), NOW)
    return scheme


def drop_in(scheme, *objects):
    scheme.load(Path("file"), encode_file(objects).encode(), NOW)


class Row:
    def __init__(self, world, *ases):
        self.network, self.routers, self._name = VirtualNetwork(NOW), [], world.name
        for at, asn in enumerate(ases):
            beside = [each for each in ases[max(at - 1, 0) : at + 2] if each != asn]
            session = {"envelope": True, "import": "all", "export": "all", "hold_time": 0}
            table = {"asn": asn, "router_id": f"10.0.0.{asn}", "listen": [f"127.0.1.{asn}"]}
            table["originate"] = [] if at else [SPACE]
            table["neighbor"] = [{"address": f"127.0.1.{n}", "asn": n} | session for n in beside]
            schemes = [] if asn == LEGACY else [speaker(world, asn)]
            self.routers.append(Router(Config.model_validate(table), schemes))
            self.network.add(self.routers[-1])

    def after(self, seconds):
        """The status of the route at the last router."""
        self.network.advance(seconds)
        (route,) = views.explain(self.routers[-1], *prefixes(SPACE), self.network.now)["routes"]
        return route["verdicts"][self._name]["status"]


@pytest.mark.parametrize(
    ("world", "ases", "expected"),
    [
        (Delegated, (2, 3), "valid"),
        (Delegated, (2, LEGACY, 3), "partial"),
        (Endorsed, (2, 3), "valid"),
        (Endorsed, (2, LEGACY, 3), "partial"),
    ],
)
def test_objects_travel_in_band_and_expire(world, ases, expected):
    row = Row(world(), *ases)
    assert row.after(120) == expected
    assert row.after(DAY) == "unknown"


@pytest.mark.parametrize("ases", [(2, 3), (2, LEGACY, 3)])
@pytest.mark.parametrize("world", [Delegated, Endorsed])
def test_a_revocation_travels_too(world, ases):
    row = Row(world := world(), *ases)
    row.after(120)
    drop_in(row.routers[0].schemes[0], world.revoked)
    row.after(120)
    shown = row.routers[-1].schemes[0].describe(None, row.network.now)
    assert "revoked" in [each["status"] for each in shown["certificates"]]
    assert SPACE not in [each["prefix"] for each in shown["origins"]]


@pytest.mark.parametrize("world", [Delegated, Endorsed])
def test_a_restart_undoes_no_revocation(world, tmp_path):
    before, store = speaker(world := world(), 2), ObjectStore(tmp_path / "trust.db")
    assert says(before, unsigned(SPACE, 6)) == "invalid wrong-origin"
    drop_in(before, world.revoked)
    store.save(world.name, before.objects())
    after = speaker(world, 3)
    after.learn(store.load(world.name), NOW)
    store.close()
    drop_in(after, *world.objects)
    assert after.describe(None, NOW) == before.describe(None, NOW)
    assert SPACE not in [each["prefix"] for each in after.describe(None, NOW)["origins"]]
