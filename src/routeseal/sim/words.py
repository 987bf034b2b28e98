"""Schemes, attacks, levels and parties as they are typed. Each parser raises ValueError."""

from collections.abc import Iterable
from math import nan
from typing import get_args

from routeseal.base.errors import choose
from routeseal.schemes.registry import NONE, SCHEMES, parse_schemes
from routeseal.sim.models import ATTACKS, LIES
from routeseal.sim.study import Attacks, Schemes
from routeseal.topology.internet import AsClass
from routeseal.wire.aspath import parse_asn

CLASSES: tuple[AsClass, ...] = get_args(AsClass)

_ALL = "all"
_MOST_LEVELS = 101


def parse_named_schemes(text: str) -> dict[str, Schemes]:
    found = map(parse_schemes, _names(text, [NONE, *SCHEMES]))
    return {"+".join(schemes) or NONE: schemes for schemes in found}


def parse_named_attacks(text: str) -> dict[str, Attacks]:
    """Both "a+b" and "best" leave the choice to the attacker."""
    found = (
        tuple(dict.fromkeys(choose(each, ATTACKS, "attack") for each in name.split("+")))
        for name in _names(text, LIES)
    )
    return {"+".join(attacks): attacks for attacks in found}


def _names(text: str, every: Iterable[str]) -> list[str]:
    words = text.split(",")
    return [name for word in words for name in (every if word.strip().lower() == _ALL else [word])]


def parse_levels(text: str) -> list[float]:
    levels = sorted(set(map(_level, text.split(","))))
    if len(levels) > _MOST_LEVELS:
        raise ValueError(f"give {_MOST_LEVELS} levels at most, not {len(levels):,}")
    return levels


def _level(text: str) -> float:
    text = text.strip()
    try:
        number = float(text.removesuffix("%"))
    except ValueError:
        number = nan
    if 0 <= number <= 1 and not text.endswith("%"):
        return abs(number)
    meant = f"; for {number:g}%, write {number / 100:g}" if 0 <= number <= 100 else ", such as 0.3"
    raise ValueError(f'"{text[:60]}" is not a share from 0 to 1{meant}')


def parse_party(text: str) -> int | AsClass:
    word = text.strip().lower()
    if word.removeprefix("as").strip()[:1].isalpha():
        return choose(word.replace("-", ""), CLASSES, "class of AS")
    return parse_asn(text)


def parse_count(least: int, most: int, text: str) -> int:
    if not (text.isascii() and text.isdigit() and least <= int(text) <= most):
        raise ValueError(f"should be a whole number from {least} to {most:,}, not {text[:60]}")
    return int(text)
