"""Where scenarios come from: a scenario file, or a piece of a real topology."""

import time
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from random import Random
from typing import Annotated, Self

from pydantic import Field, model_validator

from routeseal.base import files, tables
from routeseal.base.errors import InputError
from routeseal.base.tables import BadKeyError, Table, parsed_by, refuse_repeats
from routeseal.base.toml import read_toml
from routeseal.lab.scenario import MOST_ASES, MOST_LINKS, As, Attack, Scenario, Step
from routeseal.router.config import Rank
from routeseal.schemes.equipment import Member
from routeseal.schemes.registry import NONE, SCHEMES, parse_schemes
from routeseal.topology.caida import read_graph
from routeseal.topology.cut import cut
from routeseal.topology.graph import Graph, Role
from routeseal.wire.prefix import EVERY_PREFIX

BUNDLED = {each.stem: each for each in sorted(Path(__file__).with_name("scenarios").glob("*.toml"))}
SECURITY = "security"

_MOST_STEPS, _MOST_DAYS = 100, 30
_LINK_KEYS: dict[str, Role] = {"providers": "provider", "peers": "peer"}


class _File(Table):
    title: str = Field("", max_length=200)
    schemes: tuple[Annotated[tuple[str, ...], parsed_by(parse_schemes)], ...] = ()
    ases: tuple[As, ...] = Field((), alias="as")
    attacks: tuple[Attack, ...] = Field((), alias="attack")
    steps: tuple[Step, ...] = Field((), alias="step", max_length=_MOST_STEPS)

    def scenario(self) -> Scenario:
        ases = {each.asn: each for each in sorted(self.ases, key=lambda each: each.asn)}
        schemes = ["+".join(names) or NONE for names in self.schemes]
        return Scenario(self.title, ases, _graph(self.ases), self.attacks, {}, schemes, self.steps)

    @model_validator(mode="after")
    def _check(self) -> Self:
        scenario = self.scenario()
        _check_steps(scenario)
        for index, each in enumerate(self.ases):
            _check_routers(each, scenario.graph, index)
        for index, attack in enumerate(self.attacks):
            try:
                scenario.check(attack)
            except BadKeyError as error:
                raise BadKeyError(str(error), "attack", index, *error.place) from None
        return self


class _Security(Table):
    rank: Rank = "third"


def locate(named: Path | None) -> Path:
    """A name that is no file may be a bundled scenario's."""
    if named is None:
        return BUNDLED["youtube"]
    return named if files.stamp(named) else BUNDLED.get(str(named).lower(), named)


def from_file(path: Path) -> Scenario:
    try:
        document, settings = read_toml(path), {}
    except InputError as error:
        if "as-rel" not in path.name:
            raise
        raise InputError(str(error), "A file of AS relationships goes after --topology.") from None
    for written in list(document):
        if (name := written.strip().lower()) in (*SCHEMES, SECURITY) and isinstance(
            document[written], dict
        ):
            settings[name] = check_settings(name, document.pop(written), path)
    scenario = tables.convert(_File, document, path).scenario()
    return replace(scenario, title=scenario.title or path.name, settings=settings)


def check_settings(scheme: str, given: Mapping[str, object], source: Path) -> dict[str, object]:
    """Keys of a scheme's table, or of [security], that every adopter is to have."""
    if scheme == SECURITY:
        return tables.convert(_Security, given, source, (scheme,)).model_dump(exclude_unset=True)
    space = frozenset(EVERY_PREFIX)
    entry, anyone = SCHEMES[scheme], Member(1, ("",), space, space, {}, signs=True)
    [own] = entry.equip([anyone], time.time()).settings.values()
    for key in given:
        if key.strip().lower() in own:
            raise InputError(f"{source}: {scheme}, {key}: the lab sets this key itself")
    tables.convert(entry.settings, {**own, **given}, source, (scheme,))
    return {key.strip().lower(): value for key, value in given.items()}


def _check_steps(scenario: Scenario) -> None:
    waited, attacked = 0, False
    for index, step in enumerate(scenario.steps):
        if (waited := waited + step.wait) > _MOST_DAYS * 86400:
            raise BadKeyError(f"the steps may take {_MOST_DAYS} days in all", "step", index, "wait")
        if step.do == "attack" and attacked:
            raise BadKeyError("an earlier step attacks already", "step", index, "do")
        attacked |= step.do == "attack"
        if step.asn is not None and step.asn not in scenario.ases:
            raise BadKeyError(f"AS{step.asn} is not in the scenario", "step", index, "asn")
        if step.asn is not None and not scenario.ases[step.asn].can_sign:
            cause = f"AS{step.asn} does not adopt, or is not a routeseal speaker"
            raise BadKeyError(cause, "step", index, "asn")
        if step.asn is not None and not scenario.ases[step.asn].prefixes:
            raise BadKeyError(f"AS{step.asn} has no prefixes", "step", index, "asn")


def _check_routers(each: As, graph: Graph, index: int) -> None:
    if not each.routers:
        return
    linked = graph.neighbors[each.asn].keys()
    faced = {asn for router in each.routers for asn in router.neighbors}
    if each.speaker != "routeseal":
        cause = "only routeseal speakers can be several in one AS"
    elif len({router.name.lower() for router in each.routers}) < len(each.routers):
        cause = "two of them have the same name"
    elif strangers := faced - linked:
        cause = f"AS{min(strangers)} is not a provider, peer or customer of AS{each.asn}"
    elif unserved := linked - faced:
        cause = f"none of them has AS{min(unserved)} among its neighbors"
    else:
        return
    raise BadKeyError(cause, "as", index, "router")


def _graph(ases: tuple[As, ...]) -> Graph:
    if not 0 < len(ases) <= MOST_ASES:
        raise BadKeyError(f"should have 1 to {MOST_ASES:,} [[as]] tables, not {len(ases):,}")
    refuse_repeats([each.asn for each in ases], "as", "asn")
    graph = Graph(sorted(each.asn for each in ases))
    for index, each in enumerate(ases):
        for key, role in _LINK_KEYS.items():
            for neighbor in getattr(each, key):
                try:
                    if neighbor not in graph:
                        raise ValueError(f"AS{neighbor} is not in the scenario: give it an [[as]]")
                    graph.link(each.asn, neighbor, role)
                except ValueError as error:
                    raise BadKeyError(str(error), "as", index, key) from None
    try:
        _check_graph(graph)
    except ValueError as error:
        raise BadKeyError(str(error)) from None
    return graph


def _check_graph(graph: Graph) -> None:
    links = sum(map(len, graph.neighbors.values())) // 2
    if links > MOST_LINKS:
        ases = len(graph.neighbors)
        raise ValueError(f"{ases:,} ASes with {links:,} links: the lab takes {MOST_LINKS:,} links")
    graph.top_down()


def from_topology(path: Path, attack: Attack, size: int, adoption: float, seed: int) -> Scenario:
    """Only the victim has a prefix. With any adoption at all, the victim adopts."""
    assert attack.prefix is not None
    if not 2 <= size <= MOST_ASES:
        raise InputError(f"--ases: should be from 2 to {MOST_ASES:,}, not {size}")
    if not 0 <= adoption <= 1:
        raise InputError(f"--adoption: should be from 0 to 1, such as 0.5, not {adoption:g}")
    whole, parties = read_graph(path), (attack.victim, attack.attacker)
    try:
        for asn in parties:
            if asn not in whole:
                raise ValueError(f"it has no AS{asn}")
        graph = cut(whole, attack.victim, attack.attacker, size)
        _check_graph(graph)
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None
    others = [asn for asn in graph.neighbors if asn not in parties]
    Random(seed).shuffle(others)  # so that more adoption only adds adopters
    adopters = {*parties, *others[: round(adoption * len(others))]} if adoption else set()
    ases = {asn: As(asn=asn, adopts=asn in adopters) for asn in graph.neighbors}
    ases[attack.victim] = ases[attack.victim].model_copy(update={"prefixes": (attack.prefix,)})
    return Scenario(f"A piece of {path.name}", ases, graph, [attack])
