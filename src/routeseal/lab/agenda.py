"""From the command line's choices to a scenario and the runs to make on it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from routeseal.base.errors import InputError, choose
from routeseal.base.tables import BadKeyError
from routeseal.lab import sources
from routeseal.lab.cast import Cast
from routeseal.lab.scenario import ATTACKS, NO_ATTACK, Attack, Scenario
from routeseal.schemes.registry import NONE, SCHEMES, parse_schemes
from routeseal.wire.prefix import Prefix, format_prefix, parse_prefix

_DEFAULT_SCHEME = "psbgp"
_ALL = "all"
_NO_PARTIES = "the scenario has no [[attack]], so give --victim and --attacker"
_DEFAULT_ATTACK = "subprefix"
_DEFAULT_PREFIX = parse_prefix("203.0.113.0/24")


@dataclass(frozen=True)
class Parties:
    """What the command line says, in place of what the scenario does."""

    victim: int | None = None
    attacker: int | None = None
    prefix: Prefix | None = None

    def attack_on_topology(self) -> Attack:
        complaint = "--topology needs --victim and --attacker"
        return self._new_attack(complaint, self.prefix or _DEFAULT_PREFIX)

    def recast(self, scenario: Scenario) -> Scenario:
        if self == Parties():
            return scenario
        attacks = [
            _attack(
                each.kind,
                self.attacker or each.attacker,
                self.victim or each.victim,
                self.prefix or (each.prefix if self.victim in (None, each.victim) else None),
            )
            for each in scenario.attacks
        ] or [self._new_attack(_NO_PARTIES, self.prefix)]
        try:
            for attack in attacks:
                scenario.check(attack.model_copy(update={"kind": "subprefix"}))  # until it is known
        except BadKeyError as error:
            raise InputError(f"--{error.place[0]}: {error}") from None
        return replace(scenario, attacks=attacks)

    def check_prefix(self, casts: Sequence[Cast]) -> None:
        """Only `subprefix` has a use for a part of the victim's prefix."""
        scenario, attacks = casts[0].scenario, [each.attack for each in casts if each.attack]
        used = (a.kind == "subprefix" or scenario.held(a) == self.prefix for a in attacks)
        if self.prefix and attacks and not any(used):
            cause = f"{format_prefix(self.prefix)} is only a part of the victim's prefix"
            raise InputError(f"--prefix: {cause}; try --attack subprefix")

    def _new_attack(self, complaint: str, prefix: Prefix | None) -> Attack:
        if self.victim is None or self.attacker is None:
            raise InputError(complaint)
        if self.victim == self.attacker:
            raise InputError(f"--attacker: AS{self.victim} is the victim too")
        return _attack(_DEFAULT_ATTACK, self.attacker, self.victim, prefix)


def with_settings(scenario: Scenario, assignments: Sequence[str]) -> Scenario:
    """Each is like "psbgp.k=3"."""
    settings = {name: dict(table) for name, table in scenario.settings.items()}
    for assignment in assignments:
        place, equals, value = assignment.partition("=")
        scheme, dot, key = place.partition(".")
        if not (equals and dot):
            raise InputError(f'--set: "{assignment}" is not like "psbgp.k=3"')
        name = _choose("--set", scheme, [*SCHEMES, sources.SECURITY], "table")
        table = sources.check_settings(name, {key: value.strip()}, Path("--set"))
        settings.setdefault(name, {}).update(table)
    return replace(scenario, settings=settings)


def choose_schemes(words: Sequence[str]) -> list[tuple[str, ...]]:
    chosen: list[tuple[str, ...]] = []
    for word in words or [NONE, _DEFAULT_SCHEME]:
        try:
            every = word.strip().lower() == _ALL
            chosen += map(parse_schemes, [NONE, *SCHEMES] if every else [word])
        except ValueError as error:
            raise InputError(f"--scheme: {error}") from None
    return list(dict.fromkeys(chosen))


def _choose_attacks(scenario: Scenario, words: Sequence[str]) -> list[Attack | None]:
    """A kind that the scenario lacks is played by the parties of its first attack."""
    if not words:
        return list(dict.fromkeys(scenario.attacks)) or [None]
    kinds = [_choose("--attack", word, [*ATTACKS, NO_ATTACK, _ALL], "attack") for word in words]
    chosen: list[Attack | None] = []
    for kind in (each for word in kinds for each in (ATTACKS if word == _ALL else [word])):
        if kind == NO_ATTACK:
            chosen.append(None)
        elif not scenario.attacks:
            raise InputError(_NO_PARTIES)
        else:
            first = scenario.attacks[0]
            stand_in = _attack(kind, first.attacker, first.victim, first.prefix)
            chosen += [each for each in scenario.attacks if each.kind == kind] or [stand_in]
    return list(dict.fromkeys(chosen))


def casts(scenario: Scenario, schemes: Sequence[str], attacks: Sequence[str]) -> list[Cast]:
    return [
        Cast(scenario, names, attack)
        for attack in _choose_attacks(scenario, attacks)
        for names in choose_schemes(schemes or scenario.schemes)
    ]


def honest_cast(scenario: Scenario, schemes: Sequence[str], attacks: Sequence[str]) -> Cast:
    """For a lab that is written out, where any attack is the user's to make."""
    names, *others = choose_schemes(schemes or scenario.schemes[-1:] or [_DEFAULT_SCHEME])
    if others:
        raise InputError("--write takes one --scheme")
    return Cast(scenario, names, _choose_attacks(scenario, attacks)[0], honest=True)


def _attack(kind: str, attacker: int, victim: int, prefix: Prefix | None) -> Attack:
    return Attack.model_construct(kind=kind, attacker=attacker, victim=victim, prefix=prefix)


def _choose(flag: str, word: str, choices: list[str], what: str) -> str:
    try:
        return choose(word, choices, what)
    except ValueError as error:
        raise InputError(f"{flag}: {error}") from None
