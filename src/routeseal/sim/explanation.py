"""One AS's choice in words: the routes that it is offered, its verdicts, and why one won."""

from collections.abc import Sequence

from routeseal.schemes.registry import with_included
from routeseal.sim import kernel
from routeseal.sim.automaton import RANKINGS, ROLES
from routeseal.sim.lies import Lie
from routeseal.sim.models import INVALID, MODELS
from routeseal.sim.routing import Path, Routing
from routeseal.topology.graph import Role

_MOST_ROUTES = 12
_WINNER_HAS = {
    "role": "a higher LOCAL_PREF",
    "verdict": "a better verdict",
    "length": "a shorter path",
}
_ENDS = {"attacker": "reaches the attacker", "victim": "reaches the victim"}


def explanation(
    schemes: Sequence[str], lie: Lie, tables: Sequence[Routing], place: int, outcome: str
) -> list[str]:
    """The narrowest prefix's table comes first."""
    ground = tables[0].ground

    def spell(path: Path) -> str:
        return " ".join(map(str, ground.numbers(path)))

    name = f"AS{ground.asns[place]}"
    part = f"runs {'+'.join(schemes)}" if ground.kind(place).signs else "runs plain BGP"
    lines = [f"The lie is {lie.attack}, with the path {spell(lie.path)}.", f"{name} {part}."]
    if place == lie.attacker:
        return [*lines, "It is the attacker."]
    titles = {"subprefix": ["the subprefix", "the prefix"], "overclaim": ["the wider prefix"]}
    for title, table in zip(titles.get(lie.attack, ["the prefix"]), tables, strict=True):
        if table.path(place) == (place,):
            lines.append(f"It originates {title}.")
            continue
        offers = sorted(
            _Offer(table, lie, place, *each).row(schemes) for each in table.senders(place)
        )
        lines.append(f"Its routes to {title}:" if offers else f"It hears no route to {title}.")
        lines += [f"  {spell(path)}, {words}" for _, path, words in offers[:_MOST_ROUTES]]
        if len(offers) > _MOST_ROUTES:
            lines.append(f"  and {len(offers) - _MOST_ROUTES:,} more")
    way = [place]
    while way[-1] != lie.attacker and not (outcome == "victim" and way[-1] == lie.victim):
        hops = (each.next_hop(way[-1]) for each in tables)
        if (hop := next((each for each in hops if each is not None), None)) is None:
            return [*lines, "Its traffic reaches nobody."]
        way.append(hop)
    return [*lines, f"Its traffic {_ENDS[outcome]}, by way of {spell(tuple(way))}."]


class _Offer:
    def __init__(self, table: Routing, lie: Lie, place: int, sender: int, role: Role) -> None:
        self._table, self._rules, self._place, self._role = table, lie.rules, place, role
        self._state, self._path = table.state(sender), table.path(sender)
        self._kind, offer = table.ground.kind(place), int(table.table.offers[sender])
        self._route = kernel.received(table.automaton.policy, offer, ROLES.index(role), self._kind)

    def row(self, schemes: Sequence[str]) -> tuple[int, Path, str]:
        """With a key that sorts the best first."""
        refusal = self._rules.refusal(self._state, self._role, self._kind)
        if self._place in self._path:
            refusal = "is a loop"
        words = f"{'the lie' if self._state.is_lie else 'true'}, from a {self._role}"
        if self._kind.signs and self._place not in self._path:
            words += f" ({', '.join(map(self._verdict, with_included(schemes)))})"
        if refusal:
            return kernel.NO_ROUTE, self._path, f"{words}: not used, as it {refusal}"
        return self._route, self._path, f"{words}: {self._fate()}"

    def _verdict(self, scheme: str) -> str:
        model = MODELS[scheme]
        status = model.verdict(self._state.parts[self._rules.models.index(model)], self._role)
        return f"{scheme} {status if model.ranks or status is INVALID else 'passes'}"

    def _fate(self) -> str:
        if not (differing := self._route ^ int(self._table.table.routes[self._place])):
            return "chosen"
        shifts = self._table.automaton.shifts
        decisive = (
            each for each in reversed(RANKINGS[self._rules.rank]) if differing >> shifts[each]
        )
        return f"the winner has {_WINNER_HAS.get(next(decisive, ''), 'a lower neighbour AS')}"
