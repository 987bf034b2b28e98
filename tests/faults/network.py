"""A lab's routers on wires that deliver in random pieces and order, each with its own clock."""

import time
from dataclasses import dataclass, field
from itertools import count
from random import Random
from unittest.mock import patch

from routeseal.daemon import setup
from routeseal.lab import heard
from routeseal.lab.services import InProcess
from routeseal.router.events import Close, Dial, Log, Send
from routeseal.router.session import Session

_MOST_MOVES = 100_000  # at one instant
_lives = count(1)


class Service(InProcess):
    def __init__(self, module):
        self._module = module
        self.start()

    def start(self):
        super().__init__(self._module)
        self.life = next(_lives)

    def call(self, request, now):
        return super().call(request, now) if self.life else None


class Host:
    """One run of one speaker."""

    def __init__(self, network, node):
        self.node, self.skew, self.services, self._network = node, 0, [], network
        with patch("routeseal.router.router.Random", lambda: Random(network.random.random())):
            self.setup = setup.load(network.blueprint.config_of(node), self.now, self._connect)
        self.router = self.setup.router
        self.router.start(self.now)

    @property
    def now(self):
        return self._network.now + self.skew

    def set_clock(self, skew):
        seconds, self.skew = skew - self.skew, skew
        self.router.clock_stepped(seconds, self.now)

    def reread(self):
        for watcher in self.setup.watchers * 2:  # an export must first come to rest
            for file in watcher.changed():
                watcher.load(file, self.now)

    def reload(self):
        self.setup.apply(self.setup.read_again(self.now), self.now)

    def _connect(self, module, _security):
        self.services.append(Service(module))
        return self.services[-1]


@dataclass(eq=False)
class Wire:
    """One direction of a connection."""

    link: frozenset
    to: Host
    session: Session  # at that end
    data: bytearray = field(default_factory=bytearray)
    closed: bool = False  # after the data


class Network:
    def __init__(self, blueprint, random, now=None):
        self.blueprint, self.random, self.now = blueprint, random, now or time.time()
        self.hosts = {node: Host(self, node) for node in blueprint.layout.addresses}
        self.wires = {}  # by the session that sends
        self.down = set()  # links that carry nothing, and tell nobody
        self.log = []

    def cut(self, link):
        """Both ends hear of it, after some part of what was under way."""
        for wire in self.wires.values():
            if wire.link == link:
                del wire.data[self.random.randint(0, len(wire.data)) :]
                wire.closed = True

    def kill(self, node):
        del self.hosts[node]
        for link in {wire.link for wire in self.wires.values() if node in wire.link}:
            self.cut(link)

    def stop(self, node):
        host = self.hosts.pop(node)
        host.router.stop(host.now)
        self._carry_out(host)

    def start(self, node):
        self.hosts[node] = Host(self, node)

    def work(self, moves):
        """Makes up to this many, and returns whether all is quiet."""
        for host in self.hosts.values():
            self._carry_out(host)
        due = self._due(self.hosts.values())
        for _ in range(moves):
            busy = [
                sender
                for sender, wire in self.wires.items()
                if (wire.data or wire.closed) and wire.link not in self.down
            ]
            if not (due or busy):
                return True
            choice = self.random.choice(due + busy)
            if isinstance(choice, Host):
                (host := choice).router.step(host.now)
            elif (host := self._deliver(choice)) is None:
                continue
            self._carry_out(host)
            due = [each for each in due if each is not host] + self._due([host])
        return False

    def advance(self, seconds):
        end = self.now + seconds
        while True:
            assert self.work(_MOST_MOVES), "routing does not settle"
            if self.now >= end:
                return
            soonest = min(
                [end, *(host.router.deadline - host.skew for host in self.hosts.values())]
            )
            self.now = max(soonest, min(self.now + 5, end))  # timers that are near fire together

    def leap(self, seconds):
        """Time passes for keys and signatures, without the keepalives that would fill it."""
        self.now += seconds
        for host in self.hosts.values():
            host.router.clock_stepped(seconds, host.now)

    def routes(self, node):
        return heard.of_router(self.hosts[node].router, self.blueprint.layout)

    def tables(self):
        return {
            (node, each.prefix, each.via): (
                each.path,
                each.best,
                each.refused,
                {name: (found.status.value, found.reason) for name, found in each.verdicts.items()},
            )
            for node in self.hosts
            for each in self.routes(node)
        }

    def _due(self, hosts):
        return [each for each in hosts if each.router.deadline <= each.now]

    def _deliver(self, sender):
        wire = self.wires[sender]
        host = wire.to if self.hosts.get(wire.to.node) is wire.to else None
        if wire.data:
            size = self.random.choice([len(wire.data), self.random.randint(1, len(wire.data))])
            wire.session.feed(bytes(wire.data[:size]))
            del wire.data[:size]
        else:
            del self.wires[sender]
            if host:
                wire.session.lost(host.now)
        return host

    def _carry_out(self, host):
        while events := host.router.take_events():
            for event in events:
                match event:
                    case Send(session, data) if session in self.wires:
                        if not self.wires[session].closed:
                            self.wires[session].data += data
                    case Close(session) if session in self.wires:
                        self.wires[session].closed = True
                    case Dial(neighbor):
                        self._dial(host, neighbor)
                    case Log():
                        self.log.append(f"{host.node}: {event.text}")

    def _dial(self, host, neighbor):
        node = self.blueprint.layout.nodes[str(neighbor.address)]
        link, peering = frozenset([host.node, node]), host.router.peerings[neighbor.address]
        if node not in self.hosts or link in self.down:
            peering.dial_failed("no answer", host.now)
            return
        peer, ours = self.hosts[node], host.router.config.listen[0].address
        near = peering.connected(ours, host.now, outbound=True)
        far = peer.router.peerings[ours].connected(neighbor.address, peer.now, outbound=False)
        self.wires |= {near: Wire(link, peer, far), far: Wire(link, host, near)}
        self._carry_out(peer)
