"""What the schemes that rely on the RPKI share."""

from collections.abc import Callable
from typing import Any

from routeseal.base.text import printable
from routeseal.schemes.inert import Inert
from routeseal.schemes.protocol import Change, Context
from routeseal.trust.rpki.payloads import Payload
from routeseal.trust.rpki.table import Touched

Rows = list[dict[str, Any]]


class Relying(Inert):
    name: str

    def __init__(self, context: Context) -> None:
        self.context, self.rpki = context, context.rpki

    def deadline(self) -> float:
        # It starts to read only once a router asks: a config that is merely tried leaves no trace.
        touched = self.rpki.readers.setdefault(self.name, Touched())
        return 0 if touched != _NOTHING else self.rpki.deadline

    def poll(self, now: float) -> Change:
        self.rpki.settle(now)
        touched, self.rpki.readers[self.name] = self.rpki.readers.get(self.name), Touched()
        return self.change(touched or _NOTHING)

    def change(self, touched: Touched) -> Change:
        raise NotImplementedError

    def sources(self, counted: str, is_ours: Callable[[Payload], bool]) -> Rows:
        return [
            {"source": printable(name), counted: sum(map(is_ours, each.expiries))}
            | {"built": None if each.built is None else int(each.built)}
            for name, each in self.rpki.sources.items()
        ]


_NOTHING = Touched()
