"""routeseal between two BIRDs: as their reflector or route server, and while one restarts."""

import os
import re
import signal

import pytest

from routeseal.lab.foreign import Link, Plan
from routeseal.lab.foreign.bird import Bird
from routeseal.wire.prefix import parse_prefix
from tests.daemon.rig import address, asn, configure, eventually, neighbor, prefixes, running
from tests.needs import require
from tests.ports import free_port

US, SENDER, HEARER = 31, 32, 33
NEXT_HOPS = dict(zip(prefixes(SENDER), ["10.0.0.32", "2002:a00:20::1"], strict=True))


class Client(Bird):
    """It sends a MED of 5, and can restart gracefully."""

    recovering = False

    def command(self):
        return super().command() + ["-R"] * self.recovering

    def _session(self, link):
        *lines, end = super()._session(link)
        with_med = "export filter { bgp_med = 5; accept; };"
        return [*(e.replace("export all;", with_med) for e in lines), "graceful restart on;", end]

    def attributes(self, prefix):
        shown = self._ask("show route table master4 table master6 all").split(prefix)[1:]
        own = re.split(r"\n(?:\d{4}-| )\S+/\d+ ", "".join(shown))[0]
        return {name: value.strip() for name, value in re.findall(r"BGP\.(\w+):(.*)", own)}


@pytest.fixture
def network(request, tmp_path):
    """Takes the keys of both neighbours."""
    require(not Bird.missing(), Bird.missing())
    port, keys = free_port(address(US)), request.param
    link = Link(address(US), port, asn(US), passive=True)

    def client(n, originate=()):
        own = tuple(map(parse_prefix, originate))
        plan = Plan(keys.get("asn", asn(n)), f"10.0.0.{n}", address(n), port, (link,), own)
        return Client(plan, tmp_path / f"bird{n}")

    neighbors = [neighbor(n, port=port, **keys) for n in (SENDER, HEARER)]
    neighbors = [{key: value for key, value in each.items() if value} for each in neighbors]
    config = configure(tmp_path, US, *neighbors, listen=[], originate=[], cluster_id="9.9.9.9")
    with (
        client(SENDER, prefixes(SENDER)) as sender,
        client(HEARER) as hearer,
        running(config) as [speaker],
    ):
        yield sender, speaker, hearer


FROM_US = {"local_address": address(US)}
CLIENTS = FROM_US | {"role": None, "asn": asn(US), "reflector_client": True}
MEMBERS = FROM_US | {"role": "rs-client", "transparent": True}
REFLECTED = {"as_path": "", "originator_id": "10.0.0.32", "cluster_list": "9.9.9.9"}


@pytest.mark.parametrize(
    ("network", "expected"),
    [(CLIENTS, REFLECTED), (MEMBERS, {"as_path": str(asn(SENDER))})],
    indirect=["network"],
    ids=["reflector", "route-server"],
)
def test_a_route_crosses_with_its_path_next_hop_and_med(network, expected):
    sender, _, hearer = network
    for prefix, next_hop in NEXT_HOPS.items():
        usual = {"origin": "IGP", "next_hop": next_hop, "med": "5", "local_pref": "100"}
        eventually(lambda p=prefix: hearer.attributes(p), usual | expected)
        sender.withdraw(parse_prefix(prefix))
        eventually(lambda p=prefix: hearer.attributes(p), {})


@pytest.mark.parametrize("network", [FROM_US | {"graceful_restart": True}], indirect=True)
def test_routes_outlive_a_crash_until_end_of_rib(network):
    sender, speaker, hearer = network
    kept, given_up = prefixes(SENDER)[0], "10.99.0.0/16"

    def stale():
        return {route["prefix"]: route["stale"] for route in speaker.routes()}

    sender.announce(parse_prefix(given_up))
    eventually(lambda: len(hearer.routes()), 3)
    os.kill(sender.pid, signal.SIGKILL)
    sender.stop()
    eventually(stale, dict.fromkeys([*prefixes(SENDER), given_up], True))
    assert len(hearer.routes()) == 3

    sender.recovering = True
    sender.start()
    eventually(stale, dict.fromkeys(prefixes(SENDER), False))
    eventually(lambda: hearer.attributes(given_up), {})
    assert hearer.attributes(kept)
    # Three routes came and one went: the others were never withdrawn or sent again.
    counts = re.findall(r"Import (?:updates|withdraws): +(\d+)", hearer._ask("show protocols all"))
    assert list(map(int, counts))[-4:] == [2, 1, 1, 0]
