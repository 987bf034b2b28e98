"""Paths are written nearest first. Each expected answer is worked out from the draft on paper."""

from collections import Counter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from routeseal.audit.batch import Action, Row, Vantage, batch_of
from routeseal.audit.paths import AspaCheck, TopologyCheck
from routeseal.schemes.standards.aspa import verify_path
from routeseal.topology.graph import Graph
from routeseal.trust.rpki.payloads import Aspa
from routeseal.trust.rpki.table import Rpki
from routeseal.wire.attributes import Attributes
from routeseal.wire.prefix import parse_prefix

PREFIX = parse_prefix("203.0.113.0/24")


def heard(*paths, role=None):
    peer = Vantage("192.0.2.1", 1, role=role)
    rows = [Row(1, peer, Action.ANNOUNCED, PREFIX, Attributes(path=each)) for each in paths]
    return batch_of([Row(1, peer, Action.WITHDRAWN, PREFIX), *rows])


def aspas(providers):
    rpki = Rpki()
    rpki.amend("test", [Aspa(asn, frozenset(each)) for asn, each in providers.items()], ())
    return rpki


def faults(check, batch):
    _, kinds, culprits = check.inspect(batch)
    return [(check.kinds[kind], culprit) for kind, culprit in zip(kinds, culprits, strict=True)]


@pytest.mark.parametrize(
    ("providers", "path", "leaker"),
    [
        ({10: [0], 20: [0]}, (20, 666, 10, 100), 666),  # between two that have no provider
        ({10: [0], 20: [0], 30: [10]}, (20, 666, 30, 10), 666),  # 30 only passed it down
        ({10: [0], 666: [10, 30], 20: [0]}, (20, 30, 666, 10), 666),  # 30 only passed it up
        ({100: [10], 20: [0]}, (20, 666, 666, 100), 666),  # a forged origin
    ],
)
def test_the_leaker_is_named(providers, path, leaker):
    check, batch = AspaCheck(aspas(providers)), heard(path)
    assert faults(check, batch) == [("not-provider", leaker)]
    assert check.explain(batch, 1).detail.endswith(f"It was probably AS{leaker}.")


@pytest.mark.parametrize(
    ("role", "status"), [(None, "valid"), ("provider", "valid"), ("customer", "invalid")]
)
def test_a_route_came_downstream_unless_its_role_says_otherwise(role, status):
    check = AspaCheck(aspas({10: [0]}))
    check.inspect(heard((666, 10), role=role))
    assert check.statuses == {status: 1}


def test_a_new_aspa_counts_from_the_next_batch():
    rpki = aspas({10: [0]})
    check, batch = AspaCheck(rpki), heard((20, 666, 10))
    assert faults(check, batch) == []
    rpki.amend("test", [Aspa(20, frozenset([0]))], ())
    assert faults(check, batch) == [("not-provider", 666)]


ASES = st.sampled_from([1, 2, 3, 4, 5, 0x0201_0000, 2**32 - 1])
PATHS = st.lists(st.one_of(*[ASES] * 9, st.tuples(ASES)), min_size=1, max_size=6).map(tuple)


@settings(deadline=None)
@given(
    st.dictionaries(ASES, st.lists(ASES, max_size=2), min_size=1, max_size=3),
    st.lists(PATHS, max_size=8),
    st.sampled_from([None, "peer"]),
)
def test_the_short_cuts_change_no_verdict(providers, paths, role):
    rpki, paths = aspas(providers), [*paths, (7,) * 300, (7, 7, 8), (7, 8, 9)]
    expected = [verify_path(rpki, each, downstream=role is None).status for each in paths]
    check = AspaCheck(rpki)
    found = check.inspect(heard(*paths, role=role))
    assert check.statuses == Counter(expected)
    assert found.rows.tolist() == [at for at, each in enumerate(expected, 1) if each == "invalid"]


def graph():
    """1, 2 and 3 are peers. 666 buys from 1 and 2, and 100 from 1."""
    found = Graph()
    for one, other in [(1, 2), (2, 3), (1, 3)]:
        found.link(one, other, "peer")
    for provider, customer in [(1, 666), (2, 666), (1, 100)]:
        found.link(provider, customer, "customer")
    return found


@pytest.mark.parametrize(
    ("path", "expected"),
    [
        ((666, 2, 1, 1, 100), []),
        ((1, 100, (7, 8)), []),
        ((2, 666, 1, 100), [("valley", 666)]),
        ((3, 2, 1, 100), [("valley", 2)]),
        ((2, 666, 100), [("unknown-link", 666)]),
        ((2, 666, 1, 9), [("valley", 666)]),  # the worse of two
    ],
)
def test_valleys_and_unknown_links(path, expected):
    assert faults(TopologyCheck(graph()), heard(path)) == expected


def test_a_valley_is_told_hop_by_hop():
    detail, evidence, *_ = TopologyCheck(graph()).explain(heard((2, 666, 1, 100)), 1)
    assert detail == "AS666 has it from AS1, and passed it to its provider AS2."
    assert evidence == ("AS1 is a provider of AS666",)
