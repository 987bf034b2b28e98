"""Whole routers on a virtual clock."""

import pytest

from routeseal.lab.virtual import VirtualNetwork
from routeseal.router.config import Config
from routeseal.router.router import Router
from routeseal.schemes.tbgp.requests import FilterIn, FilterOut
from routeseal.schemes.tbgp.section import SECTION_TYPE, decode_section
from routeseal.trust.documents import pack
from routeseal.wire.envelope import decode_envelope
from routeseal.wire.prefix import parse_prefix
from tests.schemes.tbgp.rig import (
    BOTH,
    EPOCH,
    FAR,
    LIFETIME,
    NORTH,
    NOW,
    P6,
    SOUTHERN,
    A,
    B,
    C,
    D,
    P,
    Q,
    listing,
)

ASES = {"a": A, "b": B, "c": C, "d": D, "f": FAR}
OPEN = {"import": "all", "export": "all", "envelope": True, "hold_time": 0}


class Network(VirtualNetwork):
    """A router is named by its AS's letter, and a digit if there are several. Capitals are legacy.

    Each owns what it originates, and takes no unsigned withdrawal, so a missing one shows.
    """

    def __init__(self, speaker, links, each_link=(), **tables):
        self.log = []
        super().__init__(NOW, lambda _, line: self.log.append(line.text))
        pairs = [link.split("-") for link in links.split()]
        self.names = sorted({name for pair in pairs for name in pair})
        self.speakers, self.routers = {}, {}
        for name in self.names:
            others = [far for pair in pairs if name in pair for far in pair if far != name]
            neighbors = [self._neighbor(name, far) | dict(each_link) for far in others]
            table = {"asn": ASES[name[0].lower()], "neighbor": neighbors} | tables.get(name, {})
            table |= {"router_id": self._address(name), "listen": [self._address(name)]}
            owned, schemes = table.pop("owns", table.get("originate", [])), []
            if name.islower():
                table["security"] = {"schemes": ["tbgp"], **table.get("security", {})}
                made = speaker(table["asn"], *owned, epochs=6, unsigned_withdrawals="ignore")
                self.speakers[name], schemes = made, [made.scheme]
            self.routers[name] = Router(Config.model_validate(table), schemes)
            self.add(self.routers[name])
        self.advance(5)

    def _address(self, name):
        return f"10.0.0.{self.names.index(name) + 1}"

    def _neighbor(self, name, far):
        asn = ASES[far[0].lower()]
        return OPEN | {"address": self._address(far), "asn": asn, "passive": name > far}

    def best(self, name, text=P):
        return self.routers[name].routing.rib.best(parse_prefix(text))

    def sees(self, name, text=P):
        """The best route's path in letters, and its verdict's reason."""
        if best := self.best(name, text):
            letters = {asn: letter for letter, asn in ASES.items()}
            return f"{''.join(map(letters.get, best.attributes.path))} {best.verdicts[0].reason}"
        return None

    def section(self, name, text=P):
        return decode_envelope(self.best(name, text).attributes.envelope)[SECTION_TYPE]

    def do(self, name, action, text=P):
        getattr(self.routers[name], action)(parse_prefix(text))
        self.settle()

    def complaints(self):
        return [line for line in self.log if "held back" in line or "rejected" in line]


@pytest.fixture
def network(speaker):
    def build(links, **tables):
        return Network(speaker, links, **{"a": {"originate": [P]}} | tables)

    return build


@pytest.mark.parametrize("text", [P, P6])
def test_a_route_and_its_signed_withdrawal_cross_the_network(network, text):
    net = network("a-b b-c c-d", a={"originate": [text]})
    assert net.sees("d", text) == "cba verified"
    net.do("a", "withdraw", text)
    assert net.sees("d", text) is None
    net.do("a", "announce", text)
    assert net.sees("d", text) == "cba verified"
    assert not net.complaints()


def test_routes_cross_from_one_region_to_the_other(network):
    net = network("a-b b-f f-c", f={"originate": [SOUTHERN]})
    assert (net.sees("c"), net.sees("a", SOUTHERN)) == ("fba verified", "bf verified")


def test_prepending(network):
    assert network("a-b b-c", each_link={"prepend": 2}).sees("c") == "bbbaaa verified"


@pytest.mark.parametrize("mrai", [0, 30])
def test_the_next_best_route_takes_over_and_gives_way_again(network, mrai):
    tables = {name: {"originate": [P]} for name in ("a1", "a2")}
    net = network("a1-c a2-b b-c c-d", each_link={"mrai": mrai}, **tables)
    for action, expected in [("withdraw", "cba verified"), ("announce", "ca verified")] * 2:
        net.do("a1", action)
        net.advance(3 * mrai)
        assert net.sees("d") == expected
    assert not net.complaints()


def test_two_sessions_to_one_as(network):
    net = network("a-b b-c1 b-c2 c1-c2 c2-d")
    for action, expected in [("withdraw", None), ("announce", "cba verified")] * 2:
        net.do("a", action)
        assert net.sees("d") == expected
    net.remove(net.routers["c1"])
    net.advance(2 * LIFETIME)
    assert net.sees("d") == "cba verified"
    assert not net.complaints()


def test_a_session_that_ends_takes_its_routes_off_the_record(network):
    net = network("a-b b-c")
    net.remove(net.routers["a"])
    net.settle()
    assert net.sees("c") is None
    net.add(net.routers["a"])
    net.advance(5)
    assert net.sees("c") == "ba verified"


def test_the_four_ibgp_rules(network):
    net = network("a-b1 b1-b2 b2-c", b1={"originate": [Q]}, b2={"owns": [Q]})
    assert net.section("b2") == net.section("b1")  # 1: passed on as it came
    assert net.sees("b2", Q) == " own-as"  # 2: taken without a signature
    assert net.sees("b2") == "a verified"  # 3: checked again
    assert (net.sees("c"), net.sees("c", Q)) == ("ba verified", "b verified")  # 4: signed to leave
    net.do("a", "withdraw")
    assert net.sees("c") is None


def test_a_router_signs_for_its_as_only_what_it_has_the_key_of(network):
    net = network("b1-b2 b2-c", b1={"originate": [Q], "owns": []})
    assert net.sees("c", Q) == "b unsigned"


def test_after_a_legacy_hop_a_route_keeps_the_last_trusted_ass_section(network):
    net = network("a-B B-c c-d")
    net.speakers["d"].learn(NORTH.roster(listing(C, signs_all=True)))
    net.advance(2 * LIFETIME)
    assert net.sees("d") == "cba unsigned-hops"
    assert decode_section(net.section("d")).identity.asn == A
    net.do("a", "withdraw")
    assert net.sees("d") is None


@pytest.mark.parametrize(
    ("rank", "path"), [("first", "fca verified"), ("third", "ba unsigned-hops")]
)
def test_the_papers_ranking_prefers_a_fully_trusted_path(network, rank, path):
    assert network("a-B B-d a-c c-f f-d", d={"security": {"rank": rank}}).sees("d") == path


def test_a_roster_spreads_and_evicts_a_hijack(network):
    net = network("a-b b-c c-D", D={"originate": [P]})
    assert net.sees("c") == "d unsigned"
    net.speakers["a"].scheme.learn([(4, pack(NORTH.roster(listing(A, P))))], NOW)
    net.settle()
    assert net.sees("c") == "ba verified"


def aggregating(network, **aggregate):
    table = {"aggregate": [{"prefix": BOTH, **aggregate}]}
    return network("a-b d-b b-c", b=table, d={"owns": [Q]})


@pytest.mark.parametrize("summary_only", [False, True])
def test_an_aggregate_comes_and_goes_with_its_cover(network, summary_only):
    net = aggregating(network, summary_only=summary_only)
    for _ in range(2):
        assert (net.sees("c", BOTH), net.sees("c")) == (None, "ba verified")
        net.do("d", "announce", Q)
        assert net.sees("c", BOTH) == "b verified"
        assert net.sees("c") == (None if summary_only else "ba verified")
        net.do("d", "withdraw", Q)


def test_no_route_drops_across_lifetimes_and_epochs(network):
    net = aggregating(network)
    net.do("d", "announce", Q)
    net.log.clear()
    while net.now < NOW + 5 * EPOCH:
        net.advance(LIFETIME / 8)
        assert [net.sees("c", each) for each in (P, BOTH)] == ["ba verified", "b verified"]
    assert decode_section(net.section("c")).identity.epoch >= NOW // EPOCH + 4
    assert not net.complaints()


def test_a_renewal_upstream_does_not_ripple(network):
    net = network("a-b b-c c-d")
    heard = net.speakers["d"].channel.asked
    before = len(heard(FilterIn))
    net.advance(10 * LIFETIME)
    # C's own renewals come half a lifetime apart or more. With A's and B's there would be 39.
    assert 13 <= len(heard(FilterIn)) - before <= 20


def test_routes_recover_when_the_service_is_back(network):
    net = network("a-b b-c")
    net.speakers["b"].channel.stop()
    net.advance(60)
    assert net.sees("c") == "ba verified"
    net.advance(LIFETIME)
    assert (net.sees("b"), net.sees("c")) == ("a service-down", "ba unsigned-hops")
    net.speakers["b"].channel.start()
    net.settle()
    assert net.sees("c") == "ba verified"
    assert not net.complaints()


MANY = [f"203.0.{n >> 4}.{n % 16 * 16}/28" for n in range(2500)]


def test_a_table_goes_in_batches_and_outlives_a_restart_of_the_service(network):
    net = network("a-b b-c", a={"originate": MANY, "owns": ["203.0.0.0/16"]})
    channel = net.speakers["b"].channel
    assert max(channel.asked(FilterIn)) > 1 and max(channel.asked(FilterOut)) > 1
    assert len(channel.questions) < 20
    channel.start()
    net.advance(1)
    assert {net.sees("c", each) for each in MANY} == {"ba verified"}
    assert not net.complaints()


@pytest.mark.parametrize("steps", [[2 * EPOCH], [2 * EPOCH, -EPOCH], [99 * EPOCH, -99 * EPOCH]])
def test_routes_recover_at_once_when_the_clocks_are_set(network, steps):
    net = network("a-b b-c")
    for seconds in steps:
        net.jump(seconds)
        net.advance(1)
    assert net.sees("c") == "ba verified"
    net.do("a", "withdraw")
    assert net.sees("c") is None


def test_a_challenge_crosses_a_session(network):
    net = network("a-b b-c")
    scheme = net.speakers["b"].scheme
    to_a, to_c = (each.source.peer for each in net.routers["b"].peerings.values())
    scheme.challenge(to_a, net.now)
    net.settle()
    assert (scheme.outcome(to_a).reason, scheme.outcome(to_c)) == ("no-roster", None)
