"""From the routers' tables to what a run found."""

from collections.abc import Sequence

from routeseal.lab import trace
from routeseal.lab.attacks import Lie
from routeseal.lab.cast import Cast
from routeseal.lab.heard import Heard
from routeseal.lab.network import Tables
from routeseal.lab.results import Finding, Run
from routeseal.lab.scenario import Node
from routeseal.wire.prefix import contains


def observe(cast: Cast, tables: Tables, lies: Sequence[Lie]) -> Run:
    """An AS's traffic starts at its first router. The lies are all for one prefix."""
    scenario, attacker = cast.scenario, cast.attack and cast.attack.attacker
    target = scenario.target(cast.attack)
    if target is None:
        return Run(cast, None, None, None, {})
    victim, held = target

    address = trace.probe_in(lies[0].prefix if lies else held, scenario.announced)
    ends: dict[int, trace.Outcome] = {attacker: "attacker"} if attacker else {}
    if any(h.via is None and contains(h.prefix, address) for h in tables[Node(victim)]):
        ends[victim] = "victim"
    routes = trace.routes_to(address, tables)

    def is_lie(heard: Heard) -> bool:
        return any(
            heard.prefix == lie.prefix and heard.path[-1 - len(lie.path) :] == (attacker, *lie.path)
            for lie in lies
        )

    def finding(asn: int) -> Finding:
        route, table = routes[Node(asn)], [h for n in scenario.nodes_of(asn) for h in tables[n]]
        copies = filter(is_lie, table)
        true = (h for h in table if (h.prefix, h.path[-1:]) == (held, (victim,)) and not is_lie(h))
        return Finding(
            trace.follow(Node(asn), routes, ends),
            route,
            min(
                copies, key=lambda h: (h is not route, h.refused, len(h.path), h.path), default=None
            ),
            on_its_path=any(asn in lie.path for lie in lies),
            refused_truth=next((each for each in true if each.refused), None),
        )

    findings = {asn: finding(asn) for asn in scenario.ases if asn not in (victim, attacker)}
    lie = lies[0] if lies else None
    return Run(cast, victim, held, address, findings, lie, announced=victim in ends)
