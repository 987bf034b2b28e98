"""One scheme against one attack: honest routing first, then the lie."""

import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from routeseal.lab import growth, interrupts, rogue
from routeseal.lab.attacks import Lie, UnmountableError, make_lie
from routeseal.lab.blueprint import Blueprint
from routeseal.lab.cast import Cast
from routeseal.lab.forgery import Public
from routeseal.lab.layout import Layout
from routeseal.lab.loopback import Loopback
from routeseal.lab.network import InMemory, Network, Tables
from routeseal.lab.observe import observe
from routeseal.lab.results import Run
from routeseal.lab.scenario import Attack, Node
from routeseal.lab.services import Builder
from routeseal.router.events import HELD_BACK, Log
from routeseal.router.router import Router
from routeseal.schemes.verdict import NEVER
from routeseal.wire.envelope import Item


def run(cast: Cast, layout: Layout, *, virtual: bool) -> Run:
    held_back: dict[int, str] = {}
    hindrances: dict[str, None] = {}

    def log(router: Router, line: Log) -> None:
        if line.topic == HELD_BACK:
            held_back[router.config.asn] = line.text

    stack = ExitStack()
    try:
        folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="routeseal-lab-"))
        builder = Builder(Blueprint(cast, layout, Path(folder), time.time()))
        builder.blueprint.write(for_a_run=True)
        network = InMemory(builder, log) if virtual else Loopback(builder, log, stack)
        found = _play(cast, network, builder, hindrances.setdefault)
        return replace(found, held_back=held_back, hindrance=next(iter(hindrances), None))
    finally:
        with interrupts.deferred():
            stack.close()


def _play(cast: Cast, network: Network, builder: Builder, note: Callable[[str], None]) -> Run:
    """Without a step that says when, the attack comes first."""
    steps, attack = cast.scenario.steps, _Attack(cast, network, builder, note)
    if all(each.do != "attack" for each in steps):
        attack.mount()
    scenes, elapsed = [], 0
    for step in steps:
        assert isinstance(network, InMemory)
        network.advance(step.wait)
        elapsed += step.wait
        if step.do == "attack":
            attack.mount()
        elif step.do is not None:
            growth.take(step, builder.blueprint, network.now)
            builder.reread(network.now)
        scenes.append(replace(attack.observe(), moment=(elapsed, step.say)))
    found = replace(attack.observe(), steps=scenes)
    if attack.expiry is None:
        return found
    network.set_clock(attack.expiry + 1)
    later = attack.observe().findings
    return replace(found, after_expiry={asn: each.outcome for asn, each in later.items()})


class _Attack:
    def __init__(
        self, cast: Cast, network: Network, builder: Builder, note: Callable[[str], None]
    ) -> None:
        self.expiry: float | None = None  # of the last signature that a replay rests on
        self._cast, self._network, self._builder, self._note = cast, network, builder, note
        self._lies: list[Lie] = []
        self._obstacle: str | None = None

    def observe(self) -> Run:
        found = observe(self._cast, self._network.settle(), self._lies)
        return replace(found, obstacle=self._obstacle)

    def mount(self) -> None:
        network, attack = self._network, self._cast.attack
        if attack is None:
            return
        honest = network.settle()
        try:
            told = _lies(self._cast, attack, honest, self._public)
        except UnmountableError as error:
            self._obstacle = str(error)
            return
        for node, lie in told.items():
            if isinstance(router := network.routers[node], Router):
                rogue.tell(router, lie, self._builder.services[node], self._note)
            else:
                router.announce(lie.prefix)
        self._lies = list(told.values())
        if self._lies[0].outlasts_withdrawal:
            tables = *honest.values(), *network.settle().values()
            untils = (v.until for table in tables for each in table for v in each.verdicts.values())
            self.expiry = max((each for each in untils if each < NEVER), default=None)
            network.routers[Node(attack.victim)].withdraw(self._lies[0].prefix)

    def _public(self, name: str) -> list[Item]:
        routers = (each for each in self._network.routers.values() if isinstance(each, Router))
        return next(s.objects() for each in routers for s in each.schemes if s.name == name)


def _lies(cast: Cast, attack: Attack, tables: Tables, public: Public) -> dict[Node, Lie]:
    """Each of the attacker's routers makes its own, if it can."""
    lies, obstacles = {}, []
    for node in cast.scenario.nodes_of(attack.attacker):
        try:
            lies[node] = make_lie(cast, attack, tables[node], public)
        except UnmountableError as error:
            obstacles.append(error)
    if not lies:
        raise obstacles[0]
    return lies
