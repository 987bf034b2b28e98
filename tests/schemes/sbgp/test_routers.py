"""The family between real routers, on a virtual clock."""

from ipaddress import ip_address
from itertools import pairwise

import pytest

from routeseal.lab.virtual import VirtualNetwork
from routeseal.router import views
from routeseal.router.config import Config
from routeseal.router.router import Router
from tests.schemes.rig import SPACE, load_keys
from tests.schemes.sbgp.rig import KINDS, VALID, World, count_operations, slash_24s, tell
from tests.trust.rig import DAY, NOW, prefixes


class Network:
    """Only valid routes are accepted, and objects come only as a test hands them over."""

    def __init__(self, world, links, extra=None):
        self.logs, self.routers = [], {}
        self.net = VirtualNetwork(NOW, lambda _, log: self.logs.append(log.text))
        for asn in sorted({asn for link in links for asn in link}):
            others = [a + b - asn for a, b in links if asn in (a, b)]
            table = {
                "asn": asn,
                "router_id": address(asn),
                "listen": [address(asn)],
                "originate": [SPACE] * (asn == 1),
                "security": {"schemes": [world.kind.name], "unknown": "reject", "in_band": "off"},
                "neighbor": [
                    {"address": address(each), "asn": each, "envelope": True, "hold_time": 0}
                    | {"import": "all", "export": "all"}
                    for each in others
                ],
            } | (extra or {}).get(asn, {})
            speaker = world.new_speaker(asn, neighbors=others)
            self.routers[asn] = Router(Config.model_validate(table), [speaker])
            self.net.add(self.routers[asn])
        self.net.advance(2)  # those that dialled too early try again

    def __getitem__(self, asn):
        return self.routers[asn].schemes[0]

    def sees(self, asn, space=SPACE):
        self.net.settle()
        assert not [each for each in self.logs if "rejected" in each]
        found = views.routes(self.routers[asn], prefixes(space), rejected_too=False)
        verdicts = [each for route in found for each in route["verdicts"].values()]
        return ", ".join(f"{each['status']} {each['reason']}" for each in verdicts)


def address(asn):
    return str(ip_address("127.0.1.0") + asn)


def row(*ases):
    return list(pairwise(ases))


@pytest.mark.parametrize("scheme", KINDS)
def test_routes_are_renewed_for_ten_days_without_a_gap(scheme):
    network = Network(World(scheme, signs_all=True), row(1, 2, 3, 4))
    for _ in range(10):
        network.net.advance(DAY)
        assert network.sees(4) == VALID


@pytest.mark.parametrize("scheme", sorted(KINDS.keys() - {"path"}))
def test_an_aggregate_is_renewed_with_its_parts(scheme):
    world, whole = World(scheme, signs_all=True), "10.0.0.0/21"
    world.attest(2, "10.0.4.0/22")
    extra = {2: {"originate": ["10.0.4.0/22"]}, 3: {"aggregate": [{"prefix": whole}]}}
    network = Network(world, row(1, 2, 3, 4), extra)
    network.net.advance(3 * DAY)
    assert network.sees(4, whole) == VALID


@pytest.mark.parametrize("scheme", KINDS)
def test_a_key_is_rolled_over_without_a_gap(scheme):
    world = World(scheme, signs_all=True)
    network = Network(world, row(1, 2, 3, 4))
    key, certificate = world.certify(2)
    load_keys(network[2], key, world.keys[2], now=network.net.now)
    for asn in 2, 1, 3, 4:
        tell(network[asn], certificate)
        assert network.sees(4) == VALID
    load_keys(network[2], key, now=network.net.now)
    assert network.sees(4) == VALID
    tell(network[4], world.revoke(world.certificates[2]))
    assert network.sees(4) == VALID


@pytest.mark.parametrize("order", [(2, 3, 4), (4, 3, 2)])
@pytest.mark.parametrize("neighbors", [[1, 3, 4, 5, 6, 7], [3, 9]], ids=["renewed", "changed"])
def test_a_declaration_spreads_without_a_gap(order, neighbors):
    world = World("sbgp-sa", signs_all=True)
    network, declaration = Network(world, row(1, 2, 3, 4)), world.declare(2, neighbors)
    for asn in order:
        tell(network[asn], declaration)
        assert network.sees(4) == VALID


@pytest.mark.parametrize(("scheme", "signatures"), [("sbgp", 3 * 5), ("sbgp-sa", 1)])
def test_what_a_burst_toward_three_neighbors_costs(scheme, signatures, monkeypatch):
    world, space = World(scheme), slash_24s(5 * 48)
    world.attest(1, f"{SPACE} {space}")
    network = Network(world, [(1, 2), (1, 3), (1, 4)])
    made, _ = count_operations(monkeypatch)
    for prefix in prefixes(space):
        network.routers[1].announce(prefix)
    assert set(network.sees(4, space).split(", ")) == {VALID}
    assert len(made) == signatures


def test_a_path_too_long_for_the_envelope_is_held_back_with_a_reason():
    ases = [1, *range(10, 30)]
    network = Network(World("sbgp-keychain", ases), row(*ases))
    # The first hop takes some 170 bytes and each further one 187, of 3,000.
    assert [network.sees(asn) for asn in ases[16:18]] == [VALID, ""]
    assert any("held back" in each and "limit is 3000" in each for each in network.logs)
