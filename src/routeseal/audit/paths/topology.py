"""Paths against a map of who is whose provider."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from routeseal.audit.batch import Batch
from routeseal.audit.check import Explanation, Faults
from routeseal.audit.paths.rulings import (
    INVALID,
    UNKNOWN,
    VALID,
    Ruling,
    Rulings,
    faults_of,
    with_paths,
)
from routeseal.topology.graph import Graph
from routeseal.wire.aspath import AsPath, collapse


class TopologyCheck:
    """A valley is invalid. A link that the map lacks is only unknown: no map has them all."""

    name = "topology"
    kinds: Sequence[str] = ("valley", "unknown-link")

    def __init__(self, graph: Graph) -> None:
        self.statuses = Counter[str]()
        self._graph, self._rulings = graph, Rulings(lambda path: self._walk(path)[0])

    def inspect(self, batch: Batch) -> Faults:
        at = with_paths(batch)
        numbers, places = np.unique(batch.rows["path"][at], return_inverse=True)
        return faults_of(at, self._rulings.of(batch, numbers)[places], self.statuses)

    def explain(self, batch: Batch, row: int) -> Explanation:
        ruling, ases = self._walk(batch.path(batch.rows["path"][row]))
        if ruling.severity != INVALID:
            sender, receiver = ases
            detail = f"AS{receiver} has it from AS{sender}, and the topology has no such link."
            return Explanation(detail)
        source, first, leaker, receiver = ases
        links = self._graph.neighbors
        by_way = "" if first == leaker else f" by way of AS{first}"
        return Explanation(
            f"AS{leaker} has it from AS{source}{by_way}, "
            f"and passed it to its {links[leaker][receiver]} AS{receiver}.",
            (f"AS{source} is a {links[first][source]} of AS{first}",),
        )

    def _walk(self, path: AsPath) -> tuple[Ruling, tuple[int, ...]]:
        """With the ends of the hops that show the fault, origin first."""
        found: tuple[Ruling, tuple[int, ...]] = VALID, ()
        descent = None  # the last hop that went down or across
        for sender, receiver in pairwise(collapse(path)[::-1]):
            if isinstance(sender, tuple) or isinstance(receiver, tuple):
                continue  # an AS_SET names no link
            role = self._graph.neighbors.get(sender, {}).get(receiver)
            if role is None:
                if found[0] is VALID:
                    found = Ruling(UNKNOWN.severity, 1, receiver), (sender, receiver)
            elif descent and role != "customer":
                return Ruling(INVALID, 0, sender), (*descent, sender, receiver)
            elif role != "provider":
                descent = sender, receiver
        return found
