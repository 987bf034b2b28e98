"""A chain of three ASes, loaded from the files that equip them, with TBGP alone and in company."""

import pytest
import tomli_w

from routeseal.base import files
from routeseal.daemon import setup
from routeseal.lab.virtual import VirtualNetwork
from routeseal.schemes.equipment import Member
from routeseal.schemes.registry import SCHEMES
from tests.schemes.tbgp.rig import NOW, A, B, C, Channel, P
from tests.wire.rig import prefixes

OWNED = {A: frozenset(prefixes(P)), B: frozenset(), C: frozenset()}
LINKS = {A: [B], B: [A, C], C: [B]}


def address(asn):
    return f"10.0.0.{asn - 64500}"


def load(folder, names):
    members = [
        Member(asn, (str(asn),), own, own, {far: OWNED[far] for far in LINKS[asn]}, True)
        for asn, own in OWNED.items()
    ]
    made = {name: SCHEMES[name].equip(members, NOW) for name in names}
    for each in made.values():
        for name, text in (each.public | each.secret).items():
            files.write(folder / name, text, secret=name in each.secret)
    for asn, others in LINKS.items():
        link = {"role": "customer", "envelope": True, "hold_time": 0}
        config = {
            "asn": asn,
            "router_id": address(asn),
            "listen": [address(asn)],
            "originate": [P] * (asn == A),
            "security": {"schemes": names},
            "neighbor": [
                link | {"address": address(n), "asn": n, "passive": n < asn} for n in others
            ],
            **{name: each.settings[asn] for name, each in made.items()},
        }
        files.write(path := folder / str(asn) / "router.toml", tomli_w.dumps(config))
        yield setup.load(path, NOW, lambda *_: Channel()).router


@pytest.mark.parametrize("names", [["tbgp"], ["psbgp", "tbgp"], ["tbgp", "psbgp"]])
def test_a_route_stays_valid_for_days_and_is_withdrawn(tmp_path, names):
    network, routers = VirtualNetwork(NOW), list(load(tmp_path, names))
    for router in routers:
        network.add(router)
    (prefix,), rib = OWNED[A], routers[-1].routing.rib
    for _ in range(12):
        network.advance(6 * 3600)
        assert [each.status for each in rib.best(prefix).verdicts] == ["valid"] * len(names)
    routers[0].withdraw(prefix)
    network.settle()
    assert not rib.table
