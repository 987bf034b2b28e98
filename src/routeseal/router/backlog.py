"""Prefixes that wait for work, taken a slice at a time so that nothing else has to wait."""

from collections.abc import Iterable
from typing import Generic, TypeVar

from routeseal.wire.prefix import Prefix

V = TypeVar("V")


class Backlog(Generic[V]):
    """First in, first out, each prefix once. What comes in during a round waits for the next."""

    def __init__(self) -> None:
        self.notes: dict[Prefix, V] = {}
        self._round: list[Prefix] = []  # reversed, because a list is cheap to cut from its end

    def __bool__(self) -> bool:
        return bool(self.notes)

    @property
    def in_round(self) -> bool:
        return bool(self._round)

    def add(self, prefixes: Iterable[Prefix], note: V) -> None:
        self.notes.update(dict.fromkeys(prefixes, note))

    def add_new(self, notes: dict[Prefix, V]) -> None:
        """A prefix that waits already keeps its note."""
        kept = {prefix: self.notes[prefix] for prefix in self.notes.keys() & notes.keys()}
        self.notes.update(notes)
        self.notes.update(kept)

    def take(self, size: int) -> dict[Prefix, V]:
        if not self._round:
            if len(self.notes) <= size:
                taken, self.notes = self.notes, {}
                return taken
            self._round = list(reversed(self.notes))
        prefixes = self._round[: -size - 1 : -1]
        del self._round[-size:]
        taken = dict(zip(prefixes, map(self.notes.pop, prefixes), strict=True))
        if not self.notes:
            self.notes = {}  # a dict never gives memory back
        return taken
