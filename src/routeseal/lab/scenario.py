"""A network and the attacks on it, as checked values. docs/lab.md describes the file."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Annotated, Literal, NamedTuple, Self

from pydantic import Field, model_validator

from routeseal.base.errors import choose
from routeseal.base.tables import BadKeyError, Table, parsed_by
from routeseal.topology.graph import Graph, Role
from routeseal.wire.fields import AsnField, PrefixField
from routeseal.wire.prefix import Prefix, contains, format_prefix, length_of

MOST_ASES, MOST_LINKS = 500, 10_000  # each router reads the objects of every AS
_MOST_ROUTERS = 20  # in one AS
NO_ATTACK = "none"
ATTACKS = (
    "prefix",
    "subprefix",
    "forged-origin",
    "shorten",
    "plausible-path",
    "strip",
    "replay",
    "leak",
    "overclaim",
    "collusion",
    "squat",
    "tampered-router",
    "stolen-key",
)


class Node(NamedTuple):
    """One router."""

    asn: int
    number: int = 0  # within its AS


class BorderRouter(Table):
    name: str = Field(pattern=r"^[A-Za-z0-9_]{1,20}$")
    neighbors: tuple[AsnField, ...] = ()


class As(Table):
    asn: AsnField
    name: str = Field("", max_length=60)
    providers: tuple[AsnField, ...] = ()
    peers: tuple[AsnField, ...] = ()
    prefixes: tuple[PrefixField, ...] = ()
    adopts: bool = True
    speaker: Literal["routeseal", "bird", "frr", "gobgp", "external"] = "routeseal"
    routers: tuple[BorderRouter, ...] = Field((), alias="router", max_length=_MOST_ROUTERS)

    @property
    def can_sign(self) -> bool:
        return self.adopts and self.speaker == "routeseal"


class Attack(Table):
    kind: Annotated[str, parsed_by(lambda word: choose(word, ATTACKS, "attack"))]
    attacker: AsnField
    victim: AsnField
    prefix: PrefixField | None = None


def _parse_wait(text: str) -> int:
    if not (found := re.fullmatch(r"([0-9]{1,9}) *([smhd]?)", text.strip().lower())):
        raise ValueError(f'"{text[:60]}" is not a time such as 90, "30m", "25h" or "2d"')
    return int(found[1]) * {"": 1, "s": 1, "m": 60, "h": 3600, "d": 86400}[found[2]]


class Step(Table):
    say: str = Field("", max_length=200)
    wait: Annotated[int, parsed_by(_parse_wait)] = 0  # before it is done
    do: Literal["attack", "sign", "certify", "graft"] | None = None
    asn: AsnField | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.asn is None) == (self.do in ("sign", "certify")):
            raise BadKeyError('is required with do = "sign" or "certify", and only there', "asn")
        return self


@dataclass(frozen=True)
class Scenario:
    title: str
    ases: Mapping[int, As]  # in AS order
    graph: Graph
    attacks: Sequence[Attack] = ()
    settings: Mapping[str, Mapping[str, object]] = field(default_factory=dict)  # by table
    schemes: Sequence[str] = ()  # to run unless others are named
    steps: Sequence[Step] = ()

    @property
    def late_signers(self) -> set[int]:
        """They have no key of their own making until their step."""
        return {each.asn for each in self.steps if each.do == "sign" and each.asn}

    @property
    def nodes(self) -> list[Node]:
        return [node for asn in self.ases for node in self.nodes_of(asn)]

    def nodes_of(self, asn: int) -> list[Node]:
        return [Node(asn, number) for number in range(len(self.ases[asn].routers) or 1)]

    def home(self, node: Node) -> str:
        """The folder of its files."""
        if node.number == 0:
            return f"as{node.asn}"
        return f"as{node.asn}-{self.ases[node.asn].routers[node.number].name}"

    def links(self, node: Node) -> dict[Node, Role | None]:
        """Its sessions. Those of the iBGP mesh have no role."""
        links: dict[Node, Role | None] = dict.fromkeys(set(self.nodes_of(node.asn)) - {node})
        for asn, role in self.graph.neighbors[node.asn].items():
            if self._faces(node, asn):
                links |= {each: role for each in self.nodes_of(asn) if self._faces(each, node.asn)}
        return dict(sorted(links.items()))

    def _faces(self, node: Node, asn: int) -> bool:
        routers = self.ases[node.asn].routers
        return not routers or asn in routers[node.number].neighbors

    @property
    def announced(self) -> list[Prefix]:
        return [prefix for each in self.ases.values() for prefix in each.prefixes]

    def held(self, attack: Attack) -> Prefix:
        """The victim's prefix under attack."""
        prefixes = self.ases[attack.victim].prefixes
        if attack.prefix is None:
            return prefixes[0]
        return max((each for each in prefixes if contains(each, attack.prefix)), key=length_of)

    def target(self, attack: Attack | None) -> tuple[int, Prefix] | None:
        """Whose traffic a run traces, and to which prefix, even if there is no attack."""
        if attack := attack or next(iter(self.attacks), None):
            return attack.victim, self.held(attack)
        return next(((asn, a.prefixes[0]) for asn, a in self.ases.items() if a.prefixes), None)

    def check(self, attack: Attack) -> None:
        """Raises BadKeyError if the attack does not fit this network."""
        for party, asn in (("attacker", attack.attacker), ("victim", attack.victim)):
            if asn not in self.ases:
                raise BadKeyError(f"AS{asn} is not in the scenario", party)
        if attack.attacker == attack.victim:
            raise BadKeyError(f"AS{attack.victim} is the victim too", "attacker")
        prefixes = self.ases[attack.victim].prefixes
        if not prefixes:
            raise BadKeyError(f"AS{attack.victim} has no prefixes to attack", "victim")
        if attack.prefix is None or attack.prefix in prefixes:
            return
        if attack.kind != "subprefix" or not any(contains(p, attack.prefix) for p in prefixes):
            cause = f"{format_prefix(attack.prefix)} is not a prefix of AS{attack.victim}"
            raise BadKeyError(cause, "prefix")
