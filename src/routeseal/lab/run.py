"""One scheme against one attack: honest routing first, then the lie."""

import signal
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path

from routeseal.lab import rogue
from routeseal.lab.attacks import Lie, UnmountableError, make_lie
from routeseal.lab.blueprint import Blueprint
from routeseal.lab.cast import Cast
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


def run(cast: Cast, layout: Layout, *, virtual: bool) -> Run:
    held_back: dict[int, str] = {}
    hindrances: dict[str, None] = {}

    def log(router: Router, line: Log) -> None:
        if line.topic == HELD_BACK:
            held_back[router.config.asn] = line.text
        elif "we cannot sign" in line.text and cast.lies(router.config.asn, "tampered-router"):
            hindrances[line.text.partition(": ")[2]] = None

    stack = ExitStack()
    try:
        folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="routeseal-lab-"))
        builder = Builder(Blueprint(cast, layout, Path(folder), time.time()))
        builder.blueprint.write(for_a_run=True)
        network = InMemory(builder, log) if virtual else Loopback(builder, log, stack)
        found = _play(cast, network, builder, hindrances.setdefault)
        return replace(found, held_back=held_back, hindrance=next(iter(hindrances), None))
    finally:
        with _uninterrupted():
            stack.close()


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """A Ctrl-C waits until the end."""
    pressed: list[int] = []
    before = signal.signal(signal.SIGINT, lambda number, _: pressed.append(number))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)
    if pressed:
        raise KeyboardInterrupt


def _play(cast: Cast, network: Network, builder: Builder, note: Callable[[str], None]) -> Run:
    honest, attack = network.settle(), cast.attack
    if attack is None:
        return observe(cast, honest, [])
    try:
        told = _lies(cast, attack, honest)
    except UnmountableError as error:
        return replace(observe(cast, honest, []), obstacle=str(error))
    for node, lie in told.items():
        if isinstance(router := network.routers[node], Router):
            rogue.tell(router, lie, builder.services[node], note)
        else:
            router.announce(lie.prefix)
    lied, lies = network.settle(), list(told.values())
    if not lies[0].outlasts_withdrawal:
        return observe(cast, lied, lies)

    network.routers[Node(attack.victim)].withdraw(lies[0].prefix)
    found = observe(cast, network.settle(), lies)
    held = (each for table in (*honest.values(), *lied.values()) for each in table)
    if expiries := [v.until for each in held for v in each.verdicts.values() if v.until < NEVER]:
        network.set_clock(max(expiries) + 1)
        later = observe(cast, network.settle(), lies).findings
        return replace(found, after_expiry={asn: each.outcome for asn, each in later.items()})
    return found


def _lies(cast: Cast, attack: Attack, tables: Tables) -> dict[Node, Lie]:
    """Each of the attacker's routers makes its own, if it can."""
    lies, obstacles = {}, []
    for node in cast.scenario.nodes_of(attack.attacker):
        try:
            lies[node] = make_lie(cast, attack, tables[node])
        except UnmountableError as error:
            obstacles.append(error)
    if not lies:
        raise obstacles[0]
    return lies
