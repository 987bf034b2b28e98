"""One scheme against one attack: honest routing first, then the lie."""

import signal
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path

from routeseal.lab import trace
from routeseal.lab.attacks import Lie, UnmountableError, make_lie
from routeseal.lab.blueprint import Blueprint
from routeseal.lab.cast import Cast
from routeseal.lab.heard import Heard
from routeseal.lab.layout import Layout
from routeseal.lab.loopback import Loopback
from routeseal.lab.network import InMemory, Network, Tables
from routeseal.lab.results import Finding, Run
from routeseal.router.events import HELD_BACK, Log
from routeseal.router.router import Router
from routeseal.schemes.verdict import NEVER
from routeseal.wire.attributes import Attributes
from routeseal.wire.prefix import contains, family_of


def run(cast: Cast, layout: Layout, *, virtual: bool) -> Run:
    stack = ExitStack()
    try:
        folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="routeseal-lab-"))
        blueprint = Blueprint(cast, layout, Path(folder), time.time())
        blueprint.write(for_a_run=True)
        held_back: dict[int, str] = {}

        def log(router: Router, line: Log) -> None:
            if line.topic == HELD_BACK:
                held_back[router.config.asn] = line.text

        network = InMemory(blueprint, log) if virtual else Loopback(blueprint, log, stack)
        return replace(_play(cast, network), held_back=held_back)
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


def _play(cast: Cast, network: Network) -> Run:
    tables, attack = network.settle(), cast.attack
    if attack is None:
        return _observe(cast, tables, None)
    try:
        lie = make_lie(cast, attack, tables[attack.attacker])
    except UnmountableError as error:
        return replace(_observe(cast, tables, None), obstacle=str(error))

    if lie.after_withdrawal:
        network.routers[attack.victim].withdraw(lie.prefix)
        network.settle()
    attacker = network.routers[attack.attacker]
    if isinstance(attacker, Router):
        next_hop = bytes(family_of(lie.prefix).bits // 8)  # export fills it in
        forged = Attributes(path=lie.path, next_hop=next_hop, envelope=lie.envelope)
        attacker.routing.originate(lie.prefix, forged)
    else:
        attacker.announce(lie.prefix)
    lied = network.settle()
    found = _observe(cast, lied, lie)

    held = (h for table in (*tables.values(), *lied.values()) for h in table)
    expiries = [v.until for each in held for v in each.verdicts.values() if v.until < NEVER]
    if lie.after_withdrawal and expiries:
        network.set_clock(max(expiries) + 1)
        later = _observe(cast, network.settle(), lie).findings
        return replace(found, after_expiry={asn: each.outcome for asn, each in later.items()})
    return found


def _observe(cast: Cast, tables: Tables, lie: Lie | None) -> Run:
    scenario, attack = cast.scenario, cast.attack
    ends: dict[int, trace.Outcome] = {attack.attacker: "attacker"} if attack else {}
    target = scenario.target(attack)
    if target is None:
        return Run(cast, None, None, None, {})
    victim, held = target

    address = trace.probe_in(lie.prefix if lie else held, scenario.announced)
    if any(h.neighbor is None and contains(h.prefix, address) for h in tables[victim]):
        ends[victim] = "victim"
    routes = trace.routes_to(address, tables)

    def copy_of_lie(table: list[Heard]) -> Heard | None:
        if attack is None or lie is None:
            return None
        told = (attack.attacker, *lie.path)
        copies = [h for h in table if h.prefix == lie.prefix and h.path[-len(told) :] == told]
        return min(copies, key=lambda h: (not h.best, h.refused, len(h.path), h.path), default=None)

    def refused_truth(table: list[Heard]) -> Heard | None:
        true = (h for h in table if h.prefix == held and h.path[-1:] == (victim,) and h.refused)
        return next((h for h in true if copy_of_lie([h]) is None), None)

    findings = {
        asn: Finding(
            trace.follow(asn, routes, ends),
            routes[asn],
            copy_of_lie(tables[asn]),
            on_its_path=lie is not None and asn in lie.path,
            refused_truth=refused_truth(tables[asn]),
        )
        for asn in scenario.ases
        if asn not in (victim, attack and attack.attacker)
    }
    return Run(cast, victim, held, address, findings, lie, announced=victim in ends)
