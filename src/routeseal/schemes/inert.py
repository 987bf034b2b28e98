"""Defaults for a scheme that has no files, objects or secrets of its own."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from routeseal.schemes.protocol import NO_SECTION, Change, Export, Seal
from routeseal.schemes.verdict import NEVER
from routeseal.wire.envelope import Item
from routeseal.wire.prefix import Prefix


class Inert:
    """It leaves `name` and `verify` to be written."""

    section_type = NO_SECTION
    names_recipient = False
    watched: tuple[Path, ...] = ()

    def sign(self, exports: Sequence[Export], now: float) -> list[list[Seal]]:
        return [[Seal(each.route.prefixes, each.route.section)] for each in exports]

    def load(self, path: Path, data: bytes, now: float) -> None:
        pass

    def learn(self, objects: Iterable[Item], now: float) -> None:
        pass

    def objects(self) -> list[Item]:
        return []

    def credentials(self, now: float) -> list[Item]:
        return []

    def deadline(self) -> float:
        return NEVER

    def poll(self, now: float) -> Change:
        return Change()

    def session_key(self, neighbor: int, now: float) -> bytes | None:
        return None

    def describe(self, prefix: Prefix | None, now: float) -> dict[str, list[dict[str, Any]]]:
        return {}

    def problems(self, originated: Iterable[Prefix], now: float) -> list[str]:
        return []
