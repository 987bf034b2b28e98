"""A graph's geometry: providers above their customers, and links that go round other ASes."""

from collections import defaultdict
from itertools import product
from math import ceil, sqrt
from statistics import fmean

from routeseal.topology.graph import Graph

_SWEEPS = 8
_BOWS = (0, 0.1, -0.1, 0.2, -0.2, 0.3, -0.3, 0.45, -0.45)  # of a link's length, best first
_SAMPLES = [at / 16 for at in range(1, 16)]
_GRAIN = 8  # pixels, of the map of where boxes are


class Drawing:
    """Points are complex numbers: x to the right, and y down."""

    def __init__(self, graph: Graph, box: complex) -> None:
        self.box = box
        rows = _rows(graph)
        columns = max(3, *map(len, rows))
        across = _spread(graph, rows, columns)
        cell = complex(box.real * 1.35, box.imag * 2.6)
        self.size = complex(round(cell.real * columns), round(cell.imag * len(rows)))
        self.places = {
            asn: complex(round(cell.real * (across[asn] + 0.5)), round(cell.imag * (level + 0.5)))
            for level, row in enumerate(rows)
            for asn in row
        }
        wide, high = (ceil(side / 2 / _GRAIN) for side in (box.real, box.imag))
        self._covered = {
            _grain(place) + complex(x, y): asn
            for asn, place in self.places.items()
            for x, y in product(range(-wide, wide + 1), range(-high, high + 1))
        }

    def curve(self, start: int, end: int) -> str:
        """An SVG path from the edge of one box to that of another, the same in both directions."""
        a, b = (self.places[asn] for asn in sorted([start, end]))

        def obstacles(bend: complex) -> int:
            points = [(1 - t) ** 2 * a + 2 * t * (1 - t) * bend + t**2 * b for t in _SAMPLES]
            hidden = sum(self._covered.get(_grain(p), start) not in (start, end) for p in points)
            return hidden + len(points) * (not all(map(self._inside, points)))

        bend = min(((a + b) / 2 + bow * 1j * (b - a) for bow in _BOWS), key=obstacles)
        first, last = (self._edge(self.places[asn], bend) for asn in (start, end))
        return "M{}Q{} {}".format(*(f"{p.real:.0f} {p.imag:.0f}" for p in (first, bend, last)))

    def _inside(self, point: complex) -> bool:
        return 0 < point.real < self.size.real and 0 < point.imag < self.size.imag

    def _edge(self, centre: complex, toward: complex) -> complex:
        way, half = toward - centre, self.box / 2 + complex(2, 2)
        return centre + way / max(abs(way.real) / half.real, abs(way.imag) / half.imag)


def _grain(point: complex) -> complex:
    return complex(point.real // _GRAIN, point.imag // _GRAIN)


def _rows(graph: Graph) -> list[list[int]]:
    """A tier for each depth below the top. One that is too wide is dealt into several rows."""
    depth: dict[int, int] = {}
    tiers: dict[int, list[int]] = defaultdict(list)
    for asn in graph.top_down():
        depth[asn] = 1 + max((depth[each] for each in graph.related(asn, "provider")), default=-1)
        tiers[depth[asn]].append(asn)
    widest = max(6, ceil(1.3 * sqrt(len(depth))))
    return [
        sorted(tier)[start :: ceil(len(tier) / widest)]
        for _, tier in sorted(tiers.items())
        for start in range(ceil(len(tier) / widest))
    ]


def _spread(graph: Graph, rows: list[list[int]], columns: int) -> dict[int, float]:
    """Each AS moves toward the middle of its providers and customers, as far as its row allows."""
    across = {
        asn: (at + 0.5) * columns / len(row) - 0.5 for row in rows for at, asn in enumerate(row)
    }

    def wish(asn: int) -> tuple[float, int]:
        linked = [each for each, role in graph.neighbors[asn].items() if role != "peer"]
        return fmean(across[each] for each in linked or [asn]), asn

    for _, row in product(range(_SWEEPS), rows):
        wishes = sorted(map(wish, row))
        rightward, leftward = [-1.0], [float(columns)]
        for at, ((right, _), (left, _)) in enumerate(zip(wishes, reversed(wishes), strict=True)):
            room = len(row) - 1 - at
            rightward.append(min(max(right, rightward[-1] + 1), columns - 1 - room))
            leftward.append(max(min(left, leftward[-1] - 1), room))
        for (_, asn), one, other in zip(wishes, rightward[1:], leftward[:0:-1], strict=True):
            across[asn] = (one + other) / 2
    return across
