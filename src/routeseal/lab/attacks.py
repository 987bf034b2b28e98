"""The lies. Each is made once routing has settled, from what the attacker has heard."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

from routeseal.lab import forgery
from routeseal.lab.cast import Cast
from routeseal.lab.heard import Heard
from routeseal.lab.scenario import Attack
from routeseal.lab.trace import probe_in
from routeseal.topology.graph import shortest_way
from routeseal.wire.aspath import AsPath, format_path, members_of
from routeseal.wire.prefix import (
    Prefix,
    contains,
    first_gap,
    format_prefix,
    length_of,
    pack,
    unpack,
)
from routeseal.wire.sections import OTC_SECTION, SECURE_SECTION


class UnmountableError(Exception):
    """This network gives the attack nothing to work with. The message is a sentence."""


@dataclass(frozen=True)
class Lie:
    """The attacker's router adds its own AS and signature, and sends it to every neighbour."""

    story: str  # follows the attacker's name
    prefix: Prefix
    path: AsPath = ()
    sections: Mapping[int, bytes] = field(default_factory=dict)
    outlasts_withdrawal: bool = False  # of the victim's own route
    steals_keys: bool = False  # its own, from the service that guards them


def make_lie(cast: Cast, attack: Attack, table: list[Heard], public: forgery.Public) -> Lie:
    """`table` is that of one of the attacker's routers."""
    speaker = cast.scenario.ases[attack.attacker].speaker
    if speaker == "external":
        raise UnmountableError("It is an external router, so it announces what its owner chooses.")
    if not cast.scenario.graph.neighbors[attack.attacker]:
        raise UnmountableError("It has no neighbour to lie to.")
    liar = _Liar(cast, attack, table, public)
    tell: Callable[[], Lie] = getattr(liar, attack.kind.replace("-", "_"))
    lie = tell()
    if lie.path and speaker != "routeseal":
        raise UnmountableError(f"It runs {speaker}, which the lab can only have originate routes.")
    return lie


class _Liar:
    """One method for each name in ATTACKS."""

    def __init__(
        self, cast: Cast, attack: Attack, table: list[Heard], public: forgery.Public
    ) -> None:
        self._public = public
        self._cast, self._graph, self._attack = cast, cast.scenario.graph, attack
        self._self, self._victim = attack.attacker, attack.victim
        self._held = cast.scenario.held(attack)
        self._name = format_prefix(self._held)
        about = [h for h in table if h.prefix == self._held and h.path[-1:] == (self._victim,)]
        self._routes = sorted(about, key=lambda each: (not each.best, len(each.path), each.path))

    def prefix(self) -> Lie:
        return Lie(f"announces {self._name} as its own", self._held)

    def subprefix(self) -> Lie:
        part = self._attack.prefix
        if part is None or part == self._held:
            part = self._lowest_free_part()
        return Lie(f"announces {format_prefix(part)}, a part of it, as its own", part)

    def forged_origin(self) -> Lie:
        return self._claim(self._neighborly, (self._victim,))

    def shorten(self) -> Lie:
        """Nothing pins what comes after an AS that did not sign. Failing that, it cuts all."""
        path = members_of(self._best.path)
        if len(path) < 2:
            raise UnmountableError(f"Its route comes straight from AS{self._victim}.")
        cuts = [
            (whole, whole[-size:])
            for size in range(1, len(path))
            for whole in (members_of(each.path) for each in self._routes)
            if size < len(whole) and not self._cast.signs(whole[-size])
        ]
        blind = forgery.BLIND_TO_PATHS.issuperset(self._cast.schemes)
        whole, kept = cuts[0] if cuts and not blind else (path, path[-1:])
        return self._claim(f"cuts its route {format_path(whole)} down to {format_path(kept)}", kept)

    def plausible_path(self) -> Lie:
        path = min(self._unheard_paths(), key=lambda each: (len(each), each), default=None)
        if path is None:
            raise UnmountableError(f"No path leads to AS{self._victim} that it was not sent.")
        story = f"claims the path {format_path(path)}, whose links exist but which nobody sent it"
        return self._claim(story, path)

    def strip(self) -> Lie:
        return Lie(f"{self._neighborly}, and sends no signature", self._held, (self._victim,))

    def replay(self) -> Lie:
        if self._cast.scenario.ases[self._victim].speaker == "external":
            raise UnmountableError(f"The lab cannot have external AS{self._victim} withdraw.")
        story = f"goes on announcing it after AS{self._victim} has withdrawn it"
        unmarked = {k: each for k, each in self._best.sections.items() if k != OTC_SECTION}
        return Lie(story, self._held, self._best.path, unmarked, outlasts_withdrawal=True)

    def leak(self) -> Lie:
        """A mistake, and so the only lie that leaves an OTC mark on."""
        roles = self._graph.neighbors[self._self]
        for role in ("provider", "peer"):
            for route in self._routes:
                if route.neighbor and roles[route.neighbor] == role:
                    story = f"passes the route of its {role} AS{route.neighbor} to every neighbour"
                    return Lie(story, self._held, route.path, route.sections)
        raise UnmountableError(f"It has no route to {self._name} from a provider or a peer.")

    def overclaim(self) -> Lie:
        family, address, length = unpack(self._held)
        for wider in (pack(family, address, shorter) for shorter in reversed(range(length))):
            if first_gap(
                wider, [each for each in self._cast.scenario.announced if contains(wider, each)]
            ):
                # To show too few parts gives the lie away. Without any, it is merely unknown.
                foreign = self._cast.scenario.ases[self._self].speaker != "routeseal"
                if foreign or (self._cast.schemes and not self._cast.rejects_unknown):
                    return Lie(f"announces the wider {format_prefix(wider)} as its own", wider)
                story = f"announces {format_prefix(wider)} as an aggregate, with only that part"
                return Lie(story, wider, (), forgery.for_aggregate(wider, self._best))
        raise UnmountableError(f"All the space around {self._name} is announced.")

    def collusion(self) -> Lie:
        if self._cast.accomplice is None:
            raise UnmountableError("Its only neighbour is the victim.")
        story = f"announces it as its own, and has AS{self._cast.accomplice} endorse the claim"
        return Lie(story, self._held)

    def squat(self) -> Lie:
        return Lie(f"announces {self._name} under a key that it has certified itself", self._held)

    def tampered_router(self) -> Lie:
        lie = self.forged_origin()
        return replace(lie, story=f"changes its router's software, and {lie.story}")

    def stolen_key(self) -> Lie:
        lie = self.forged_origin()
        story = f"gets at its own keys to sign what it likes, and {lie.story}"
        return replace(lie, story=story, steals_keys=True)

    @cached_property
    def _best(self) -> Heard:
        if not self._routes:
            raise UnmountableError(f"It has heard no route to {self._name}.")
        return self._routes[0]

    @property
    def _neighborly(self) -> str:
        if self._victim in self._graph.neighbors[self._self]:
            return f"really is a neighbour of AS{self._victim}, and offers that path to all"
        return f"claims to be a neighbour of AS{self._victim}"

    def _lowest_free_part(self) -> Prefix:
        """The lower half, unless some AS announces that already."""
        scenario = self._cast.scenario
        others = set(scenario.announced) - set(scenario.ases[self._victim].prefixes)
        family, address, _ = unpack(probe := probe_in(self._held, others))
        taken = max(length_of(each) for each in scenario.announced if contains(each, probe))
        if taken == family.bits:
            raise UnmountableError(f"{format_prefix(probe)} is one address, and has no part.")
        return pack(family, address, taken + 1)

    def _claim(self, story: str, path: AsPath) -> Lie:
        def signers(route: Heard) -> tuple[int, int]:
            return sum(map(self._cast.signs, members_of(route.path))), len(route.path)

        routes = sorted(self._routes, key=signers)
        sections = forgery.for_path(path, routes, self._self, self._public)
        if not all(map(self._cast.signs, members_of(path))):
            sections.pop(SECURE_SECTION, None)  # no BGPsec_PATH comes through a legacy AS
        return Lie(story, self._held, path, sections)

    def _unheard_paths(self) -> Iterator[tuple[int, ...]]:
        """The shortest way on from each place where a path can leave all those that it heard."""
        heard = [(self._self, *members_of(route.path)) for route in self._routes]
        stems = {path[:end] for path in heard for end in range(1, len(path) + 1)} | {(self._self,)}
        for stem in stems:
            taken = {each[-1] for each in stems if each[:-1] == stem}

            def steps(asn: int, stem: tuple[int, ...] = stem, taken: set[int] = taken) -> list[int]:
                closed = {*stem, *taken} if asn == stem[-1] else set(stem)
                return sorted(self._graph.neighbors[asn].keys() - closed)

            if stem[-1] != self._victim and (way := shortest_way(stem[-1], {self._victim}, steps)):
                yield stem[1:] + way[1:]
