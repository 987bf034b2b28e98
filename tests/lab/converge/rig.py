"""Small networks whose times can be worked out by hand."""

from routeseal.lab.converge.costs import OPERATIONS, Costs
from routeseal.lab.converge.piece import Piece
from routeseal.lab.converge.results import Conditions
from routeseal.lab.converge.study import compare
from routeseal.schemes.registry import parse_schemes
from tests.topology.test_cut import graph_of

PAIR = Piece("pair", graph_of({2: [1]}), restarted=1)
STAR = Piece("star", graph_of({2: [1], 3: [1]}), restarted=1)
MESH = Piece("mesh", graph_of({2: [1], 3: [1], 4: [2, 3], 5: [3], 6: [4, 5]}, [(2, 3), (4, 5)]), 3)


def conditions(mrai=0, rounds=1, seed=0, **seconds):
    """Whatever is not named is free."""
    prices = {name: seconds.get(name, 0) * 1e6 for name in ("link", *OPERATIONS)}
    return Conditions(mrai, Costs("test", prices), rounds, seed)


def rounds_of(piece, scheme="none", **named):
    [found] = compare(piece, [parse_schemes(scheme)], [conditions(**named)])
    return found.results[-1].rounds
