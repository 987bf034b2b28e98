"""RFC 9234 with an unmodified BIRD or FRR, which has roles and no filters.

    us ---- peers ---- foreign router ---- mistaken, strict
      \\               /      \\
       \\-- leaker --/        below

The leaker knows no OTC, and passes each provider's routes to the other.
"""

from typing import NamedTuple

import pytest

from routeseal.lab.foreign import FOREIGN, ForeignRouter, Link, Plan
from routeseal.wire.prefix import format_prefix, parse_prefix
from tests.daemon.rig import (
    PORT,
    Daemon,
    address,
    asn,
    configure,
    eventually,
    neighbor,
    prefixes,
    running,
)
from tests.needs import require

US, THEM, LEAKER, BELOW, MISTAKEN, STRICT = range(31, 37)
THEIR_ROLES = {US: "peer", LEAKER: "provider", BELOW: "provider", MISTAKEN: "peer", STRICT: None}


class Network(NamedTuple):
    them: ForeignRouter
    us: Daemon
    leaker: Daemon
    below: Daemon
    mistaken: Daemon
    strict: Daemon


@pytest.fixture(scope="module", params=["bird", "frr"])
def network(request, tmp_path_factory):
    kind, folder = FOREIGN[request.param], tmp_path_factory.mktemp(request.param)
    require(not kind.missing(), kind.missing())
    links = tuple(
        Link(address(n), PORT, asn(n), passive=True, local_role=role)
        for n, role in THEIR_ROLES.items()
    )
    own = tuple(map(parse_prefix, prefixes(THEM)))
    plan = Plan(asn(THEM), f"10.0.0.{THEM}", address(THEM), PORT, links, own)

    def with_otc(number, role, *others):
        first = neighbor(THEM, role, strict_role=True)
        return configure(folder, number, first, *others, security={"schemes": ["otc"]})

    configs = (
        with_otc(US, "peer", neighbor(LEAKER, passive=True)),
        configure(folder, LEAKER, *(neighbor(n, "provider", export="all") for n in (US, THEM))),
        with_otc(BELOW, "provider"),
        with_otc(MISTAKEN, "customer"),
        with_otc(STRICT, "peer"),
    )
    with kind(plan, folder / "them") as them, running(*configs) as daemons:
        eventually(them.established, {address(n) for n in (US, LEAKER, BELOW)})
        yield Network(them, *daemons)


def marks(daemon, prefix):
    """By the neighbour that each route came from: its mark, and what `otc` says of it."""
    return {
        route["path"][0] - asn(0): (route["otc"], route["verdicts"]["otc"]["reason"])
        for route in daemon.explain(prefix)["routes"]
    }


@pytest.mark.parametrize("prefix", prefixes(THEM))
def test_its_mark_shows_us_the_leak(network, prefix):
    found = {THEM: (asn(THEM), "no-leak"), LEAKER: (asn(THEM), "leak")}
    eventually(lambda: marks(network.us, prefix), found)
    assert network.us.path(prefix) == [THEM]  # though a customer's route would have won


@pytest.mark.parametrize(
    ("prefix", "later"), list(zip(prefixes(US), ["10.99.0.0/16", "2001:db8:99::/48"], strict=True))
)
def test_our_mark_shows_it_the_leak(network, prefix, later):
    def senders(wanted):
        return {e.neighbor for e in network.them.routes() if format_prefix(e.prefix) == wanted}

    eventually(lambda: network.leaker.path(prefix), [US])
    network.leaker.tell("announce", later)  # it follows the leak on the same session
    eventually(lambda: address(LEAKER) in senders(later), True)
    eventually(lambda: senders(prefix), {address(US)})


def test_it_keeps_our_mark_on_the_way_down_and_marks_what_has_none(network):
    for origin, marker in [(US, US), (LEAKER, THEM)]:
        for prefix in prefixes(origin):
            eventually(lambda p=prefix: marks(network.below, p), {THEM: (asn(marker), "no-leak")})


def test_our_route_goes_up_unmarked_so_it_may_go_on_to_a_peer(network):
    for prefix in prefixes(BELOW):
        eventually(lambda p=prefix: marks(network.us, p).get(THEM), (asn(THEM), "no-leak"))


def test_a_wrong_role_and_in_strict_mode_a_missing_one_end_the_session(network):
    eventually(lambda: "role mismatch" in network.mistaken.log.lower(), True)  # either may say so
    network.strict.logs("its role is not given, and the config says peer")
    assert "established" not in network.mistaken.log + network.strict.log
