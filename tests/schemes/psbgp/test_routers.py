"""psBGP end to end, between real routers on a virtual clock."""

from ipaddress import ip_address
from pathlib import Path

import pytest
from msgspec.structs import replace

from routeseal.lab.virtual import VirtualNetwork
from routeseal.router import views
from routeseal.router.config import Config
from routeseal.router.router import Router
from routeseal.schemes.verdict import NEVER
from routeseal.trust.objects import encode_file
from tests.schemes.rig import SPACE, World, chain, load_keys
from tests.trust.rig import DAY, NOW, many_prefixes, prefixes

VALID, PARTIAL = "valid verified", "partial unsigned-hops"
LIFETIME = 600


class Row:
    """Routers in a row, by place. Each starts with its own objects only. AS7 is a legacy one."""

    def __init__(self, world, *ases, links=None, originate=None, extra=None):
        self.logs = []
        self.network = VirtualNetwork(NOW, lambda _, log: self.logs.append(log.text))
        self.routers = []
        links = links or [(at, at + 1) for at in range(len(ases) - 1)]
        for at, asn in enumerate(ases):
            others = [a + b - at for a, b in links if at in (a, b)]
            table = {
                "asn": asn,
                "router_id": f"10.255.0.{at + 1}",
                "listen": [address(at)],
                "originate": (originate or {0: SPACE}).get(at, "").split(),
                "security": {"schemes": [] if asn == 7 else ["psbgp"]},
                "neighbor": [
                    {"address": address(other), "asn": ases[other], "envelope": True}
                    | {"import": "all", "export": "all", "hold_time": 0}
                    for other in others
                ],
            } | (extra or {}).get(at, {})
            own = [each for each in world.objects if getattr(each, "edition", each).asn == asn]
            neighbors = {ases[other]: True for other in others if ases[other] != asn}
            schemes = [] if asn == 7 else [world.speaker(asn, own, neighbors, lifetime=LIFETIME)]
            self.routers.append(Router(Config.model_validate(table), schemes))
            self.network.add(self.routers[-1])
        self.network.advance(2)  # those that dialled too early try again
        self._sessions = self.sessions()

    def sessions(self):
        return [each.source for router in self.routers for each in router.peerings.values()]

    def sees(self, at=-1, space=SPACE):
        """The verdict on the one route there, if any. No session may have been reset."""
        assert all(self._sessions) and self.sessions() == self._sessions, self.logs
        found = list(views.routes(self.routers[at], prefixes(space), rejected_too=True))
        for route in found:
            if verdict := route["verdicts"].get("psbgp"):
                assert route["accepted"] == (verdict["status"] != "invalid")
                return f"{verdict['status']} {verdict['reason']}"
        return None

    def drop_in(self, at, objects):
        """As a file in that router's directory."""
        self.routers[at].schemes[0].load(
            Path("new"), encode_file(objects).encode(), self.network.now
        )
        self.network.settle()


def address(at):
    return str(ip_address("127.0.1.1") + at)


@pytest.fixture
def world():
    return chain(signs_all=True)


@pytest.mark.parametrize("space", [SPACE, "2001:db8::/32"])
def test_objects_travel_in_band(world, space):
    world.publish(1, space, {2: ""}, signs_all=True)
    world.publish(2, "", {1: space, 3: ""}, signs_all=True)
    assert Row(world, 1, 2, 3, 4, originate={0: space}).sees(space=space) == VALID


def test_a_large_pal_is_flooded_in_chunks(world):
    assert len(world.publish(2, many_prefixes(15000), {1: SPACE, 3: ""})) > 66  # past any UPDATE
    assert Row(world, 1, 2, 3, 4).sees() == VALID


def test_with_in_band_off_objects_come_from_files(world):
    off = {"security": {"schemes": ["psbgp"], "in_band": "off"}}
    row = Row(world, 1, 2, extra={0: off, 1: off})
    assert row.sees() == "unknown no-pal"
    row.drop_in(1, world.objects)
    assert row.sees() == VALID


def test_objects_ride_on_routes_across_a_legacy_router(world):
    row = Row(world, 1, 2, 7, 3, links=[(0, 1), (0, 2), (2, 3)])
    row.network.advance(60)
    assert row.sees() == PARTIAL


def test_a_large_pal_crosses_a_legacy_router_page_by_page(world):
    world.publish(1, many_prefixes(2000) | set(prefixes(SPACE)), {2: "", 7: ""}, signs_all=True)
    row = Row(world, 1, 2, 7, 3, links=[(0, 1), (0, 2), (2, 3)])
    assert row.sees().startswith("unknown")
    row.network.advance(300)
    assert row.sees() == PARTIAL


def test_a_revocation_crosses_a_legacy_router(world):
    row, member = Row(world, 1, 2, 7, 3, links=[(0, 1), (0, 2), (2, 3)]), world.members[1]
    objects = [member.revoke(member.speaker), member.new_speaker(NOW + 1)]
    load_keys(row.routers[0].schemes[0], member.speaker_key)
    row.drop_in(0, objects)
    row.network.advance(120)
    shown = row.routers[3].schemes[0].describe(*prefixes(SPACE), row.network.now)
    assert [each["status"] for each in shown["certificates"]] == ["live", "live", "revoked"]
    assert row.sees() == PARTIAL


def test_routes_follow_an_endorsement_both_ways(world):
    world.publish(1, SPACE, {2: ""})
    row = Row(world, 1, 2, 3)
    row.drop_in(2, world.publish(2, "", {1: "", 3: ""}))
    assert (row.sees(1), row.sees(2)) == ("invalid not-endorsed", None)
    row.drop_in(2, world.publish(2, "", {3: "", 1: SPACE}))
    assert (row.sees(1), row.sees(2)) == (VALID, VALID)


def test_a_hijack_is_refused_while_the_owners_pal_lives(world):
    world.publish(1, SPACE, {2: ""}, days=1)
    row = Row(world, 7, 4, originate={0: "10.0.1.0/24"})
    assert row.sees(space="10.0.1.0/24") == "unknown no-pal"
    row.drop_in(1, world.objects)
    assert row.sees(space="10.0.1.0/24") == "invalid wrong-origin"
    row.network.advance(DAY)
    assert row.sees(space="10.0.1.0/24") == "unknown no-pal"


def test_a_revoked_key_loses_its_routes_and_a_new_key_brings_them_back(world):
    row, member = Row(world, 1, 2, 3), world.members[1]
    row.routers[0].schemes[0].learn = lambda objects, now: None  # the thief does not listen
    row.drop_in(2, world.objects)
    assert row.sees() == VALID
    row.drop_in(2, [member.revoke(member.speaker), member.new_speaker()])
    assert (row.sees(1), row.sees(2)) == ("invalid revoked-key", None)
    load_keys(row.routers[0].schemes[0], member.speaker_key)
    row.drop_in(0, [member.speaker])
    assert row.sees() == VALID


def test_signatures_are_renewed_before_they_expire(world):
    row = Row(world, 1, 2, 3, 4)
    for _ in range(50):
        row.network.advance(LIFETIME / 10)
        assert row.sees() == VALID
    assert not [line for line in row.logs if "rejected" in line]


def test_a_signature_that_is_not_renewed_expires(world):
    row = Row(world, 1, 2, 3)
    origin = row.routers[0].schemes[0]
    sign = origin.sign
    origin.sign = lambda *asked: [
        [replace(s, renew_at=NEVER) for s in some] for some in sign(*asked)
    ]
    row.network.advance(LIFETIME * 3 / 4)  # its last signature
    row.network.advance(LIFETIME)
    assert (row.sees(1), row.sees(2)) == ("invalid expired-signature", None)


def test_rollovers_cost_no_route(world):
    row, member = Row(world, 1, 2, 3, 4), world.members[2]
    old = member.speaker
    row.drop_in(1, world.publish(2, "", {6: "", 3: "", 1: SPACE}, signs_all=True))
    row.drop_in(1, [member.new_speaker(NOW + 1)])
    load_keys(row.routers[1].schemes[0], member.speaker_key)
    row.network.settle()
    row.drop_in(1, [member.revoke(old)])
    assert row.sees() == VALID
    assert not [line for line in row.logs if "rejected" in line]


def test_ibgp_at_the_origin_and_in_transit(world):
    row = Row(world, 1, 1, 2, 2, 3)
    assert [row.sees(at) for at in range(1, 5)] == [VALID] * 4


def test_an_aggregate_lives_as_long_as_its_parts_cover_it():
    world, low, high = World(), "10.0.0.0/23", "10.0.2.0/23"
    world.publish(1, low, {3: ""})
    world.publish(2, high, {3: ""})
    world.publish(3, "", {1: low, 2: high, 4: ""})
    row = Row(
        world,
        *(1, 2, 3, 4),
        links=[(0, 2), (1, 2), (2, 3)],
        originate={0: low, 1: high},
        extra={2: {"aggregate": [{"prefix": SPACE, "summary_only": True}]}},
    )
    row.network.advance(3 * LIFETIME)
    assert (row.sees(), row.sees(space=low)) == (VALID, None)
    row.routers[1].withdraw(*prefixes(high))
    row.network.settle()
    assert (row.sees(), row.sees(space=low)) == (None, VALID)
