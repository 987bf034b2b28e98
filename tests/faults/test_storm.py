"""Random faults on a virtual network, whose tables must then be those of a fresh start."""

import os
import time
import tomllib
from dataclasses import replace
from random import Random

import pytest
import tomli_w

from routeseal.base import files
from routeseal.lab.blueprint import Blueprint
from routeseal.lab.cast import Cast
from routeseal.lab.layout import Layout
from routeseal.lab.scenario import Node
from routeseal.lab.sources import from_file
from routeseal.schemes.equipment import LAB_DAYS
from routeseal.schemes.registry import NONE, SCHEMES, parse_schemes
from routeseal.wire.prefix import parse_prefix
from tests.faults.network import Network
from tests.lab.rig import scenario

DAY = 86400
SEEDS = int(os.environ.get("STORM_SEEDS", "1"))
NAMES = [NONE, *SCHEMES, "psbgp+tbgp+aspa+otc"]
CHECK_NO_ORIGIN = (NONE, "otc", "path")
ASES = range(1, 7)
VICTIM, THIEF = 6, 5


def prefix_of(asn):
    return f"10.{asn}.0.0/16" if asn % 3 else f"2001:db8:{asn}::/48"


def blueprint_of(name, random, folder):
    """Six ASes, of which one has two routers and one may be plain BGP."""
    ases = {asn: {"prefixes": [prefix_of(asn)]} for asn in ASES}
    ases[2]["peers"] = [1]
    for asn in ASES[2:]:
        ases[asn]["providers"] = random.sample(range(1, min(asn, THIEF)), 2)
    links = [2, *(asn for asn in ASES[2:] if 1 in ases[asn]["providers"])]
    ases[1]["router"] = [
        {"name": "a", "neighbors": links[::2]},
        {"name": "b", "neighbors": links[1::2]},
    ]
    ases[4]["adopts"] = random.random() < 0.5
    made = from_file(scenario(folder, network=ases, attacks=()))
    made = replace(made, settings={"security": {"in_band": random.choice(["off", "own-routes"])}})
    cast = Cast(made, parse_schemes(name))
    blueprint = Blueprint(cast, Layout(made.nodes), folder / "lab", time.time())
    blueprint.write(for_a_run=True)
    return blueprint


class Storm:
    """Each fault strikes while the last is still being dealt with."""

    def __init__(self, blueprint, random):
        public = sorted(blueprint.folder.glob("*/published/*"))
        self.late = {each: each.read_bytes() for each in public if random.random() < 0.3}
        for each in self.late:
            each.unlink()
        self.network, self.random, self.blueprint = Network(blueprint, random), random, blueprint
        self.began_uninformed = bool(self.late)
        self.nodes, links = list(self.network.hosts), blueprint.cast.scenario.links
        self.links = [frozenset([one, other]) for one in self.nodes for other in links(one)]
        self.story, self.rosters = [], set()

    def strike(self):
        faults = [
            *(self.cut, self.silence, self.kill, self.stop, self.restart, self.set_clock),
            *(self.kill_service, self.flap, self.steal, self.revoke, self.reread, self.reload),
            *(self.wait, self.leap, self.reconfigure, self.publish),
        ]
        fault, node = self.random.choice(faults), self.random.choice(self.nodes)
        if node not in self.network.hosts:
            fault = self.network.start
        self.network.now += 0.01
        self.story.append((fault.__name__, node, fault(node)))
        self.network.work(self.random.choice([0, 5, 30, 300]))

    def cut(self, node):
        self.network.cut(link := self._link_of(node))
        return link

    def silence(self, node):
        self.network.down ^= {link := self._link_of(node)}
        return link

    def kill(self, node):
        self.network.kill(node)

    def stop(self, node):
        self.network.stop(node)

    def restart(self, node):
        self.network.kill(node)
        self.network.start(node)

    def set_clock(self, node):
        skew = self.random.choice([-1, 1]) * self.random.choice(
            [100, 600, 2 * DAY, 2 * LAB_DAYS * DAY]
        )
        self.network.hosts[node].set_clock(skew)
        return skew

    def kill_service(self, node):
        for service in self.network.hosts[node].services:
            if service.life:
                service.life = 0
            else:
                service.start()

    def flap(self, node):
        if not node.number:
            self._toggle(node, prefix_of(node.asn))

    def steal(self, _node):
        if Node(THIEF) in self.network.hosts:
            self._toggle(Node(THIEF), prefix_of(VICTIM))

    def revoke(self, node):
        if node.asn != VICTIM and self.blueprint.cast.signs(node.asn):
            self.network.now += 1  # so that it is later than the last
            for each in self.blueprint.equipment.values():
                changes = each.revoke(node.asn, self.network.now) if each.revoke else {}
                for name, text in changes.items():
                    if name not in self.rosters:
                        files.write(self.blueprint.folder / name, text, lasting=False)
                # The lab gives each change of a roster the same serial, so only one can count.
                self.rosters.update(name for name in changes if "roster" in name)
            for host in self.network.hosts.values():
                if self.random.random() < 0.5:
                    host.reread()

    def reread(self, node):
        self.network.hosts[node].reread()

    def reload(self, node):
        self.network.hosts[node].reload()

    def publish(self, _node):
        """What was missing at the start."""
        while self.late:
            path, data = self.late.popitem()
            if not path.exists():
                files.write(path, data, lasting=False)

    def reconfigure(self, node):
        config = tomllib.loads((path := self.blueprint.config_of(node)).read_text())
        neighbor = self.random.choice([each for each in config["neighbor"] if "role" in each])
        table, key, value = self.random.choice(
            [
                (neighbor, "import", "none"),
                (neighbor, "export", "none"),
                (neighbor, "prepend", 2),
                (neighbor, "mrai", 5),
                (neighbor, "hold_time", 60),
                (config, "aggregate", [{"prefix": "10.0.0.0/13"}]),
                (config.get("security", {}), "rank", "second"),
            ]
        )
        if table.pop(key, None) is None:
            table[key] = value
        path.write_text(tomli_w.dumps(config))
        self.reload(node)
        return key

    def leap(self, _node):
        self.network.leap(seconds := self.random.choice([3600, 2 * DAY, 40 * DAY]))
        return seconds

    def wait(self, _node):
        self.network.advance(seconds := self.random.choice([2, 40, 100]))
        return seconds

    def calm(self):
        """The faults end. Nothing is restarted that still runs, and no session is reset."""
        network = self.network
        network.now += 0.01
        network.down.clear()
        self.publish(None)
        for node in self.nodes:
            if node not in network.hosts:
                network.start(node)
            host = network.hosts[node]
            if host.skew:
                host.set_clock(0)
            for service in host.services:
                if not service.life:
                    service.start()
            host.reread()
        network.advance(70)  # two dials, at the longest pause between them

    def fresh(self):
        """The tables of new routers with the same files, which originate the same."""
        fresh = Network(self.blueprint, self.random, self.network.now)
        for node, host in fresh.hosts.items():
            for prefix in host.router.routing.originated():
                host.router.withdraw(prefix)
            for prefix in self.network.hosts[node].router.routing.originated():
                host.router.announce(prefix)
        fresh.advance(30)  # for MRAI
        return fresh.tables()

    def fooled(self):
        """Routers with a sound clock that check origins, and yet accept the thief's route."""
        stolen, signs = parse_prefix(prefix_of(VICTIM)), self.blueprint.cast.signs
        return [
            (node, each)
            for node, host in self.network.hosts.items()
            if signs(node.asn) and not host.skew and not self.began_uninformed
            for each in self.network.routes(node)
            if each.prefix == stolen and each.path[-1:] == (THIEF,) and not each.refused
        ]

    def _link_of(self, node):
        return self.random.choice([each for each in self.links if node in each])

    def _toggle(self, node, prefix):
        router, prefix = self.network.hosts[node].router, parse_prefix(prefix)
        (router.withdraw if router.routing.originates(prefix) else router.announce)(prefix)


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("seed", range(SEEDS))
def test_after_random_faults_the_tables_are_those_of_a_fresh_start(name, seed, tmp_path):
    random = Random(f"{name} {seed}")
    storm = Storm(blueprint_of(name, random, tmp_path), random)
    storm.network.work(random.choice([50, 1000]))
    for _ in range(40):
        storm.strike()
        assert name in CHECK_NO_ORIGIN or not storm.fooled(), storm.story
    storm.calm()
    assert storm.network.tables() == storm.fresh(), storm.story
    assert not [line for line in storm.network.log if "Traceback" in line]
