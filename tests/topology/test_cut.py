from random import Random

import pytest

from routeseal.topology.caida import read_graph
from routeseal.topology.cut import cut, cut_from_top
from routeseal.topology.graph import Graph, shortest_way
from tests.needs import data_file


def graph_of(providers, peers=()):
    graph = Graph()
    for asn, above in providers.items():
        for provider in above:
            graph.link(asn, provider, "provider")
    for asn, peer in peers:
        graph.link(asn, peer, "peer")
    return graph


CORE = [(1, 2)]
PROVIDERS = {10: [1], 11: [1], 20: [2], 100: [10, 11], 666: [20], 70: [666], 51: [10], 52: [1]}
WAYS = {1, 2, 10, 20, 100, 666}


@pytest.mark.parametrize(
    ("size", "added"),
    [(6, set()), (7, {11}), (9, {11, 51, 52}), (10, {11, 51, 52, 70}), (99, {11, 51, 52, 70})],
)
def test_ways_to_the_core_come_first_and_the_attackers_customers_last(size, added):
    piece = cut(graph_of(PROVIDERS, CORE), 100, 666, size)
    assert piece.neighbors.keys() == WAYS | added


def test_a_party_with_no_way_up_is_joined_through_its_peer():
    piece = cut(graph_of(PROVIDERS, [*CORE, (7, 52)]), 100, 7, 5)
    assert piece.neighbors.keys() == {100, 10, 1, 52, 7}


def test_parties_that_nothing_joins_are_refused():
    with pytest.raises(ValueError, match="no links lead from AS666"):
        cut(graph_of(PROVIDERS), 100, 666, 10)


@pytest.mark.parametrize("name", ["19980101", "20040101"])
def test_pieces_of_real_graphs_are_connected_and_keep_their_links(name):
    whole, random = read_graph(data_file(f"topology/{name}.as-rel.txt")), Random(1)
    for _ in range(10):
        victim, attacker = random.sample(sorted(whole.neighbors), 2)
        links = cut(whole, victim, attacker, 40).neighbors
        assert len(links) == 40
        assert attacker in links
        for asn, neighbors in links.items():
            assert shortest_way(asn, {victim}, links.get)
            assert neighbors == {n: role for n, role in whole.neighbors[asn].items() if n in links}


def test_a_cut_from_the_top_takes_customers_of_the_largest_as_before_any_other():
    graph = graph_of({1: [9], 2: [1], 3: [1], 4: [3]}, [(1, 8)])
    pieces = [set(cut_from_top(graph, size).neighbors) for size in (2, 4, 99)]
    assert pieces == [{1, 3}, {1, 2, 3, 4}, {1, 2, 3, 4, 8, 9}]
