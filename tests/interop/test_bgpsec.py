"""Keys from `pki bgpsec`, three daemons, and an unmodified router that knows no BGPsec.

origin ---- transit ---- edge ---- foreign router, or a daemon that asks StayRTR for keys
"""

import pytest

from routeseal.lab.foreign import FOREIGN, Link, Plan
from routeseal.wire.prefix import parse_prefix
from tests.daemon.rig import (
    PORT,
    Registry,
    address,
    asn,
    configure,
    eventually,
    neighbor,
    prefixes,
    routeseal,
    running,
)
from tests.export.rig import stayrtr
from tests.needs import require

RELYING, ORIGIN, TRANSIT, EDGE = 30, 31, 32, 33
LEGACY = {name: number for number, name in enumerate(FOREIGN, 34)}
VALID = [("valid", "verified")]


def pki(*words):
    assert routeseal("pki", "bgpsec", *words).err == ""


def publish(folder, *numbers):
    pki("keys", *(folder / f"{n}.crt" for n in numbers), "--slurm", "-o", folder / "keys.json")


@pytest.fixture(scope="module")
def chain(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bgpsec")
    registry, request = Registry(folder), folder / "request"
    neighbors = {
        ORIGIN: [neighbor(TRANSIT, "provider", prepend=1)],
        TRANSIT: [neighbor(ORIGIN), neighbor(EDGE, "provider")],
        EDGE: [neighbor(n) for n in (TRANSIT, RELYING, *LEGACY.values())],
    }
    table = {"security": {"schemes": ["bgpsec"]}, "bgpsec": {"key": "bgpsec.key"}}
    configs = [
        configure(folder, n, *some, rpki={"slurm": ["../keys.json"]}, **table)
        for n, some in neighbors.items()
    ]
    for n in neighbors:
        registry.enrol(n)
        home, router = folder / f"as{n}", ["--asn", asn(n), "--router-id", f"10.0.0.{n}"]
        pki("request", *router, "--key", home / "bgpsec.key", "-o", request)
        issuer = ["--key", home / "as.key", "--cert", registry.trust(n) / f"{n}.as"]
        pki("certify", request, *issuer, "-o", folder / f"{n}.crt")
    publish(folder, *neighbors)
    with running(*configs) as [*_, edge]:
        yield folder, edge
        assert "damaged" not in edge.log


def test_routes_are_valid_after_two_hops_for_as_long_as_the_keys_are_listed(chain):
    folder, edge = chain
    for listed, verdicts in [
        ([TRANSIT], [("unknown", "no-key")]),
        ([TRANSIT, ORIGIN, EDGE], VALID),
    ]:
        publish(folder, *listed)
        for prefix in prefixes(ORIGIN):
            eventually(lambda p=prefix: edge.verdicts(p, "bgpsec"), verdicts)
            assert edge.path(prefix) == [TRANSIT, ORIGIN, ORIGIN]
    both = ["ipv4", "ipv6"]
    assert edge.neighbor(address(TRANSIT))["bgpsec"] == {"in": both, "out": both}


def test_the_keys_may_come_through_stayrtr(chain):
    folder, _ = chain
    pki("keys", *folder.glob("3?.crt"), "-o", folder / "export.json")
    with stayrtr(folder / "export.json", "-checktime=false") as (host, port):
        table = {"security": {"schemes": ["bgpsec"]}, "rpki": {"rtr": [f"{host}:{port}"]}}
        with running(configure(folder, RELYING, neighbor(EDGE, "provider"), **table)) as [daemon]:
            for prefix in prefixes(ORIGIN):
                eventually(lambda p=prefix: daemon.verdicts(p, "bgpsec"), VALID)


@pytest.mark.parametrize("name", LEGACY)
def test_a_legacy_router_gets_as_path_and_its_routes_are_unsigned(chain, name):
    (folder, edge), kind, n = chain, FOREIGN[name], LEGACY[name]
    require(not kind.missing(), kind.missing())
    link = Link(address(EDGE), PORT, asn(EDGE), passive=True)
    plan = Plan(asn(n), f"10.0.0.{n}", address(n), PORT, (link,))
    with kind(plan, folder / name) as legacy:
        for ours, theirs in zip(prefixes(ORIGIN), prefixes(n), strict=True):
            eventually(
                lambda p=ours: [
                    list(e.path) for e in legacy.routes() if e.prefix == parse_prefix(p)
                ],
                [[asn(each) for each in (EDGE, TRANSIT, ORIGIN, ORIGIN)]],
            )
            legacy.announce(parse_prefix(theirs))
            eventually(lambda p=theirs: edge.verdicts(p, "bgpsec"), [("unknown", "unsigned")])
        assert edge.neighbor(address(n))["bgpsec"] == {"in": [], "out": []}
        assert edge.log.count(f"{address(n)} AS{asn(n)}: established") == 1
