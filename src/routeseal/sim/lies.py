"""The lab's lies, told on the whole graph: the path that each claims, and what its teller knows."""

from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import pairwise

from routeseal.sim.automaton import Rules, State
from routeseal.sim.models import HIJACKS, Grassroots, Kind, Otc, Rov
from routeseal.sim.routing import Ground, Path, Routing
from routeseal.topology.graph import Role

_FORGED_ORIGINS = ("forged-origin", "strip", "tampered-router", "stolen-key")


class UnmountableError(Exception):
    """The network gives the attack nothing to work with."""


class Lie:
    """Every path here starts with the attacker. Raises UnmountableError."""

    def __init__(
        self, attack: str, attacker: int, victim: int, rules: Rules, honest: Routing
    ) -> None:
        self.attack, self.attacker, self.victim = attack, attacker, victim
        self.rules, self._honest = rules, honest
        self._ground: Ground = honest.ground
        self.kind: Callable[[int], Kind] = self._ground.kind
        self._cast()
        self.truth = State(False, tuple(each.truth(self) for each in rules.models))
        self.path = self._claim()
        forged = len(self.path) > 1
        parts = (each.forgery(self) if forged else each.hijack(self) for each in rules.models)
        self.state = State(True, tuple(parts))
        self._ground.kinds[list(self.path[1:])] |= Kind.ON_PATH.value

    @property
    def claims_a_link(self) -> bool:
        return self.attack in (*_FORGED_ORIGINS, "shorten")

    @cached_property
    def hops(self) -> list[tuple[Role | None, Kind]]:
        """From the victim on: what each sender is to its receiver, and the receiver's part."""
        steps = pairwise(reversed(self.path))
        return [(self._ground.role(sender, of=to), self.kind(to)) for sender, to in steps]

    @cached_property
    def heard(self) -> list[Path]:
        """The attacker's routes before it lied: the one that it chose, then the shortest."""
        honest, attacker = self._honest, self.attacker
        honest.settle(self.rules, {self.victim: (self.truth, (self.victim,))}, upto=attacker + 1)
        chosen, numbers = honest.next_hop(attacker), self._ground.numbers
        paths = (honest.path(sender) for sender, _ in honest.senders(attacker))
        heard = ((attacker, *each) for each in paths if attacker not in each)
        return sorted(heard, key=lambda each: (each[1] != chosen, len(each), numbers(each)))

    def has_seen(self, tail: Path) -> bool:
        """Whether it can show the signatures of a route that began so."""
        if self.attack == "strip":
            return False
        if tail == (self.attacker, self.victim):  # which spares the common case a round of routing
            return self._ground.role(self.victim, of=self.attacker) is not None
        return any(each[-len(tail) :] == tail for each in self.heard)

    def nearest_signer(self, path: Path) -> int:
        """Its index, after the attacker's. The victim always signs."""
        return next(at for at, each in enumerate(path) if at and self.kind(each).signs)

    def all_sign(self, path: Path) -> bool:
        return all(self.kind(each).signs for each in path)

    def exports(self, path: Path) -> bool:
        """Whether the second AS would give the first its route, which is the rest."""
        role = self._ground.role(path[1], of=path[0])
        rises = len(path) == 2 or self._ground.role(path[2], of=path[1]) == "customer"
        return role == "provider" or (role is not None and rises)

    def cuts_a_signer(self) -> bool:
        """Whether each route that shares the most with the lie has a signer after that part."""
        tails = (self.path[at:] for at in range(len(self.path)))
        if (tail := next(filter(self.has_seen, tails))) == self.path:
            return False
        rests = (each[1 : -len(tail)] for each in self.heard if each[-len(tail) :] == tail)
        return all(any(self.kind(each).signs for each in rest) for rest in rests)

    def publishers_around(self, place: int) -> Iterator[bool]:
        return (self.kind(each).publishes for each in self._ground.neighbors(place))

    def _cast(self) -> None:
        """The attacker's own part, and its accomplice's."""
        ground, attacker = self._ground, self.attacker
        neighbors = ground.neighbors(attacker)
        if self.attack == "collusion":
            neighbors = neighbors[neighbors != self.victim]
        if not len(neighbors):
            raise UnmountableError
        if self.attack == "collusion":
            accomplice = neighbors[ground.asns[neighbors].argmin()]
            ground.kinds[accomplice] = self.kind(accomplice) or Kind.LISTED
        elif self.attack == "strip" and self.kind(attacker).signs:
            ground.kinds[attacker] = Kind.LISTED
        elif self.attack == "tampered-router" and self.kind(attacker).signs:
            ground.kinds[attacker] = Kind.ADOPTER | Kind.TAMPERED

    def _claim(self) -> Path:
        if self.attack in HIJACKS:
            return (self.attacker,)
        if self.attack in _FORGED_ORIGINS:
            return self.attacker, self.victim
        tell: Callable[[], Path | None] = getattr(self, f"_{self.attack.replace('-', '_')}")
        if (path := tell()) is None:
            raise UnmountableError
        return path

    def _overclaim(self) -> Path | None:
        shows_a_part = self.rules.rejects_unknown or not self.rules.models
        return None if shows_a_part and not self.heard else (self.attacker,)

    def _replay(self) -> Path | None:
        return next(iter(self.heard), None)

    def _leak(self) -> Path | None:
        roles = [(self._ground.role(each[1], of=self.attacker), each) for each in self.heard]
        return next((path for w in ("provider", "peer") for role, path in roles if role == w), None)

    def _shorten(self) -> Path | None:
        """Back to the AS nearest the origin that does not sign. Failing that, it cuts all."""
        if not self.heard or len(self.heard[0]) == 2:
            return None
        blind = all(isinstance(each, Grassroots | Rov | Otc) for each in self.rules.models)
        cuts = (
            whole[-size:]
            for size in range(1, 0 if blind else len(self.heard[0]) - 1)
            for whole in self.heard
            if size < len(whole) - 1 and not self.kind(whole[-size]).signs
        )
        return self.attacker, *next(cuts, (self.victim,))

    def _plausible_path(self) -> Path | None:
        """The shortest over real links that it was not sent. Each leaves those at some stem."""
        ground = self._ground
        stems: dict[Path, set[int]] = {(self.attacker,): set()}
        for path in self.heard:
            for end in range(1, len(path)):
                stems.setdefault(path[:end], set()).add(path[end])
        found: list[Path] = []
        most = len(ground.asns)
        for stem in sorted(stems, key=len):
            room = most - len(stem)
            if room > 0 and (way := ground.shortest_way(stem, self.victim, stems[stem], room)):
                found.append(way)
                most = min(most, len(way))
        return min(found, key=lambda each: (len(each), ground.numbers(each)), default=None)
