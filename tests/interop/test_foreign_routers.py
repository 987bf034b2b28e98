"""routeseal on both sides of an unmodified BIRD, FRR or GoBGP.

    origin ==MD5== foreign router, which prepends ---- beyond

The tap, a scripted neighbour, copies a route from the origin and plays it to the foreign router.
"""

from typing import NamedTuple

import pytest

from routeseal.lab.foreign import FOREIGN, ForeignRouter, Link, Plan
from routeseal.wire.prefix import parse_prefix
from tests.daemon.rig import (
    PORT,
    Daemon,
    Registry,
    address,
    asn,
    configure,
    eventually,
    neighbor,
    prefixes,
    running,
)
from tests.daemon.scripted import UPDATE, Scripted, message
from tests.needs import require

ORIGIN, MIDDLE, BEYOND, TAP = 21, 22, 23, 24
PREPENDED = [MIDDLE] * 3
PASSWORD = "shared-secret"


class Chain(NamedTuple):
    origin: Daemon
    middle: ForeignRouter
    beyond: Daemon


@pytest.fixture(scope="module", params=FOREIGN)
def chain(request, tmp_path_factory):
    kind, folder = FOREIGN[request.param], tmp_path_factory.mktemp(request.param)
    require(not kind.missing(), kind.missing())
    links = (
        Link(address(ORIGIN), PORT, asn(ORIGIN), passive=True, password=PASSWORD),
        Link(address(BEYOND), PORT, asn(BEYOND), passive=True, prepend=2),
        Link(address(TAP), PORT, asn(ORIGIN), passive=True),
    )
    plan = Plan(asn(MIDDLE), f"10.0.0.{MIDDLE}", address(MIDDLE), PORT, links)
    registry = Registry(folder)
    origin = configure(
        folder,
        ORIGIN,
        neighbor(MIDDLE, "provider", envelope=True, password=PASSWORD),
        neighbor(TAP, "provider", envelope=True, passive=True, asn=asn(MIDDLE)),
        **registry.enrol(ORIGIN, MIDDLE, BEYOND),
    )
    # All that it knows of the origin must cross the foreign router in the envelope.
    beyond = configure(
        folder, BEYOND, neighbor(MIDDLE, "provider"), **registry.enrol(BEYOND, ORIGIN, MIDDLE)
    )
    with kind(plan, folder / "middle") as middle, running(origin, beyond) as [first, last]:
        eventually(middle.established, {address(ORIGIN), address(BEYOND)})
        yield Chain(first, middle, last)
        for daemon in (first, last):
            assert daemon.log.count(f"{address(MIDDLE)} AS{asn(MIDDLE)}: established") == 1
            assert "damaged" not in daemon.log


def foreign_path(router, prefix):
    for route in router.routes():
        if route.best and route.prefix == parse_prefix(prefix):
            return [each - asn(0) for each in route.path]
    return None


def test_our_routes_and_withdrawals_reach_it_and_cross_it(chain):
    for command, path in [("withdraw", None), ("announce", [ORIGIN])]:
        for prefix in prefixes(ORIGIN):
            eventually(lambda p=prefix: chain.beyond.path(p) is None, path is not None)
            chain.origin.tell(command, prefix)
            eventually(lambda p=prefix: foreign_path(chain.middle, p), path)
            eventually(lambda p=prefix: chain.beyond.path(p), path and [*PREPENDED, *path])


def test_its_routes_and_withdrawals_reach_us(chain):
    for change, path in [(chain.middle.announce, [MIDDLE]), (chain.middle.withdraw, None)]:
        for prefix in prefixes(MIDDLE):
            change(parse_prefix(prefix))
        for prefix in prefixes(MIDDLE):
            eventually(lambda p=prefix: chain.origin.path(p), path)


@pytest.mark.parametrize("prefix", prefixes(ORIGIN))
def test_a_signature_survives_the_crossing_and_the_prepending(chain, prefix):
    eventually(lambda: chain.beyond.verdicts(prefix), [("partial", "unsigned-hops")])
    [route] = chain.beyond.explain(prefix)["routes"]
    assert route["path"] == [asn(n) for n in (*PREPENDED, ORIGIN)]
    assert [(each["subject"], each["reason"]) for each in route["verdicts"]["psbgp"]["checks"]] == [
        ("origin", "proper"),
        (f"AS{asn(ORIGIN)}", "signed"),
        (f"AS{asn(MIDDLE)}", "unsigned-hops"),
    ]


def test_a_tampered_route_crosses_too_and_is_refused_beyond(chain):
    prefix, nlri = f"10.{ORIGIN}.1.0/24", bytes([24, 10, ORIGIN, 1])
    with Scripted(TAP, to=ORIGIN, poses_as=MIDDLE) as tap:
        chain.origin.tell("announce", prefix)
        genuine = tap.hear(UPDATE, ending=nlri)
    eventually(lambda: chain.beyond.verdicts(prefix), [("partial", "unsigned-hops")])
    chain.origin.tell("withdraw", prefix)
    eventually(lambda: chain.beyond.verdicts(prefix), [])

    forged = bytearray(genuine)
    forged[-len(nlri) - 1] ^= 1  # the envelope is the last attribute, and ends with the signature
    moved = genuine[:-1] + b"\2"  # to a prefix that the origin holds but did not announce
    with Scripted(TAP, to=MIDDLE, poses_as=ORIGIN) as tap:
        for body, about, statuses in [
            (genuine, prefix, ["partial"]),
            (forged, prefix, ["invalid"]),
            (moved, f"10.{ORIGIN}.2.0/24", ["invalid"]),
        ]:
            tap.send(message(UPDATE, body))
            eventually(lambda p=about: [each[0] for each in chain.beyond.verdicts(p)], statuses)
            assert (chain.beyond.path(about) is None) == (statuses == ["invalid"])
