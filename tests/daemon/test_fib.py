"""Real speakers, kernel tables and packets. Host 1 is the router under test."""

import asyncio
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from threading import Event

import pytest

from routeseal.daemon.fib import Fib
from routeseal.schemes.equipment import Member
from routeseal.schemes.tbgp.equipment import equip
from routeseal.wire.prefix import parse_prefix
from tests.daemon.namespaces import Network, addresses, neighbor
from tests.daemon.rig import PROGRAM, asn, prefixes
from tests.lab.foreign.rig import eventually

OURS = 211  # the protocol number that docs/forwarding.md promises
MAIN = {"table": "main"}
PRIZE = prefixes(2)


@pytest.fixture
def network(tmp_path):
    with Network(tmp_path) as made:
        yield made


def via(number, both=PRIZE):
    return sorted(zip(both, addresses(number, 1), strict=True))


def upstream(host, **keys):
    return host.start(host.configure(neighbor(host.number, 1, role="provider"), **keys))


def tbgp(folder, holdings):
    """Writes each AS's keys, and returns the config keys that turn TBGP on for it."""
    held = {number: frozenset(map(parse_prefix, own)) for number, own in holdings.items()}
    members = [Member(asn(n), (f"as{n}",), own, own, {}, True) for n, own in held.items()]
    made = equip(members, time.time())
    for name, text in (made.public | made.secret).items():
        (folder / name).parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        (folder / name).touch(0o600)
        (folder / name).write_text(text)
    return {n: {"security": {"schemes": ["tbgp"]}, "tbgp": made.settings[asn(n)]} for n in held}


@pytest.mark.parametrize(("scheme", "reached"), [("none", "hijacker"), ("tbgp", "owner")])
def test_packets_reach_the_hijacker_under_bgp_and_the_owner_under_tbgp(network, scheme, reached):
    transit, owner, hijacker, client = network.star(1, 2, 3, 4)
    targets = ["10.2.0.1", "2001:db8:2::1"]
    for host in (owner, hijacker, client):
        for gateway in addresses(1, host.number):
            host.ip(f"route add default via {gateway}")
    owner.answer("owner", *targets)
    hijacker.answer("hijacker", *targets)

    signed = scheme == "tbgp"
    keys = tbgp(network.folder, {1: prefixes(1), 2: PRIZE}) if signed else {1: {}, 2: {}}
    customers = neighbor(1, 2, envelope=signed), neighbor(1, 3)
    router = transit.start(transit.configure(*customers, fib=MAIN, **keys[1]))
    longer = neighbor(2, 1, role="provider", envelope=signed, prepend=1)
    owner.start(owner.configure(longer, **keys[2]))
    upstream(hijacker, originate=PRIZE)
    router.logs("is listening")

    eventually(lambda: [len(router.explain(each)["routes"]) for each in PRIZE], [2, 2])
    eventually(lambda: transit.routes(OURS), via(2 if signed else 3))
    eventually(lambda: [client.ask(each) for each in targets], [reached, reached])
    router.close()
    assert transit.routes(OURS) == []
    assert [client.ask(each) for each in targets] == ["", ""]


def test_the_table_follows_the_best_route(network):
    host, second, third = network.star(1, 2, 3)
    far = {"next_hop_ipv4": "172.16.99.9", "next_hop_ipv6": "fd00:99::9"}
    customers = neighbor(1, 2), neighbor(1, 3, local_pref=300)
    router = host.start(host.configure(*customers, fib=MAIN))
    upstream(second)
    better = upstream(third, originate=[])
    better.logs("is listening")

    def after(daemon, command, expected):
        for prefix in PRIZE:
            daemon.tell(command, prefix)
        eventually(lambda: host.routes(OURS), expected)

    eventually(lambda: host.routes(OURS), via(2))  # and not the prefixes that it originates
    after(better, "announce", via(3))
    after(better, "withdraw", via(2))
    after(router, "announce", [])
    after(router, "withdraw", via(2))

    host.ip("link set to2 down")  # the kernel drops the routes, while the session lives on
    host.ip("link set to2 up")
    eventually(lambda: host.routes(OURS), via(2))

    better.close()
    third.start(third.configure(neighbor(3, 1, role="provider", **far), originate=PRIZE))
    for prefix, next_hop in zip(PRIZE, far.values(), strict=True):
        router.logs(f"cannot install {prefix} via {next_hop}: the next hop is not on a link")
    assert host.routes(OURS) == []
    host.ip("address add 172.16.99.1/24 dev to3")
    host.ip("address add fd00:99::1/64 dev to3")
    eventually(lambda: host.routes(OURS), list(zip(PRIZE, far.values(), strict=True)))


def test_other_routes_win_and_stay_while_ours_go_even_after_a_crash(network):
    host, second, _ = network.star(1, 2, 3)
    rivals = prefixes(5)  # these have the very metric and next hop that ours would
    for prefix, gateway in via(3):
        host.ip(f"route add {prefix} via {gateway} proto static table 1000")
        host.ip(f"route add {prefix} via {gateway} proto {OURS} table 7 metric 4000000000")
    for prefix, gateway in via(2, rivals):
        host.ip(f"route add {prefix} via {gateway} proto static table 1000 metric 4000000000")
    for version in (4, 6):
        host.ip(f"-{version} rule add fwmark 1 table 1000")
    others = sorted(via(3) + via(2, rivals))
    ours = sorted(via(2) + via(2, ["default"] * 2))

    config = host.configure(neighbor(1, 2), fib={"table": 1000})
    router = host.start(config)
    origin = upstream(second, originate=[*PRIZE, *rivals, "0.0.0.0/0", "::/0"])
    eventually(lambda: host.routes(OURS, "1000"), ours)
    for prefix in rivals:
        router.logs(f"cannot install {prefix}")
    for target in ("10.2.0.1", "2001:db8:2::1"):
        assert "dev to3" in host.ip(f"route get {target} mark 1")

    router.process.kill()
    router.process.wait()
    origin.close()
    assert host.routes(OURS, "1000") == ours
    for prefix, gateway in via(3):  # as if it had died half way through a change
        host.ip(f"route add {prefix} via {gateway} proto {OURS} table 1000 metric 4000000001")
    router = host.start(config)
    eventually(lambda: host.routes(OURS, "1000"), [])
    router.logs("is listening")
    router.close()
    assert (host.routes("static", "1000"), host.routes(OURS, "7")) == (others, via(3))


def test_next_hops_that_lead_nowhere_are_refused(network):
    host, second = network.star(1, 2)
    router = host.start(host.configure(neighbor(1, 2), fib=MAIN))
    useless = {"next_hop_ipv4": "127.0.0.2", "next_hop_ipv6": "::ffff:172.16.12.2"}
    config = second.configure(neighbor(2, 1, role="provider", **useless))
    second.start(config)
    router.logs("the next hop is a loopback address")
    router.logs("the next hop is IPv4-mapped")
    assert host.routes(OURS) == []


def test_a_table_that_cannot_be_had_is_a_clear_error(network):
    (host,) = network.star(1)
    config = host.configure(fib=MAIN)

    def refusal(*program):
        done = host.run(*program, "run", config, check=False)
        assert done.returncode == 1
        (line,) = done.stderr.splitlines()
        return line

    no_extra = "import sys; sys.modules['pyroute2'] = None; from routeseal.cli import main; main()"
    assert "pip install 'pyroute2>=" in refusal(sys.executable, "-c", no_extra)
    assert "CAP_NET_ADMIN" in refusal("setpriv", "--bounding-set=-net_admin", *PROGRAM)
    host.start(config).logs("is listening")
    config = host.configure(fib={"table": 254}, state_dir="other")
    assert "table 254: another speaker is using it" in refusal(*PROGRAM)


def test_changes_pile_up_behind_a_slow_kernel_and_only_the_latest_is_written():
    first, second = map(parse_prefix, ["10.1.0.0/16", "10.2.0.0/16"])
    written, busy, free, caught_up = [], Event(), Event(), Event()

    class SlowTable:
        def survey(self):
            return []

        def write(self, next_hops):
            written.append(next_hops)
            (caught_up if busy.is_set() else busy).set()
            assert free.wait(20)
            return []

    async def burst(thread):
        fib = Fib(SlowTable(), thread, pytest.fail)
        fib.forward([first], b"old!")
        following = asyncio.create_task(fib.follow_routes())
        assert await asyncio.to_thread(busy.wait, 20)
        for next_hop in (b"one!", None, b"two!"):
            fib.forward([first, second], next_hop)
            await asyncio.sleep(0)
        fib.forward([second], None)
        free.set()
        assert await asyncio.to_thread(caught_up.wait, 20)
        following.cancel()

    with ThreadPoolExecutor(1) as thread:
        asyncio.run(burst(thread))
    assert written == [{first: b"old!"}, {first: b"two!", second: None}]
