"""What `converge` finds. docs/converge.md describes the JSON."""

from statistics import fmean
from typing import Any

from msgspec import Struct, to_builtins

from routeseal.lab.converge.costs import OPERATIONS, Costs

VERSION = 1
FIGURES = ("seconds", "updates", "message_bytes", "memory_bytes")


class Round(Struct, frozen=True):
    seconds: float
    updates: int
    message_bytes: float  # the mean UPDATE
    memory_bytes: float  # the mean router's routes
    operations: dict[str, int]
    wrong_routes: int


class Result(Struct, frozen=True):
    scheme: str
    rounds: list[Round]

    def mean(self, figure: str) -> float:
        return fmean(getattr(each, figure) for each in self.rounds)

    def performed(self, *operations: str) -> float:
        return fmean(sum(e.operations.get(name, 0) for name in operations) for e in self.rounds)

    @property
    def wrong_routes(self) -> int:
        return max(each.wrong_routes for each in self.rounds)


class Conditions(Struct, frozen=True):
    mrai: float
    costs: Costs
    rounds: int
    seed: int = 0


class Comparison(Struct, frozen=True):
    topology: str
    ases: int
    links: int
    restarted: int
    sessions: int  # of the restarted router
    conditions: Conditions
    results: list[Result]  # plain BGP first

    def ratio(self, result: Result, figure: str) -> float | None:
        """To plain BGP. None where that takes no time at all."""
        plain = self.results[0].mean(figure)
        return result.mean(figure) / plain if plain else None

    def as_json(self) -> dict[str, Any]:
        costs = self.conditions.costs
        return {
            "version": VERSION,
            "ases": self.ases,
            "links": self.links,
            "prefixes": self.ases,
            "restarted": self.restarted,
            "mrai": self.conditions.mrai,
            "costs": {"name": costs.name, "microseconds": costs.microseconds},
            "seed": self.conditions.seed,
            "results": [
                {
                    "scheme": each.scheme,
                    **{figure: each.mean(figure) for figure in FIGURES},
                    "ratio_to_plain": {figure: self.ratio(each, figure) for figure in FIGURES},
                    "operations": {name: each.performed(name) for name in OPERATIONS},
                    "wrong_routes": each.wrong_routes,
                    "rounds": to_builtins(each.rounds),
                }
                for each in self.results
            ],
        }
