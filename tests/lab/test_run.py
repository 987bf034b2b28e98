"""The lab's outcomes against a model of valley-free routing, on made-up and real networks."""

from itertools import combinations

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from routeseal.topology.caida import read_graph
from tests.lab.rig import ATTACK, PREFIX, ending, play, runs, scenario
from tests.needs import data_file

RANKS = {"customer": 0, "peer": 1, "provider": 2}


def model_paths(roles, origins, refuses=lambda asn, path: False):
    """Each AS takes its best offer until none changes. `roles[a][b]` is what b is to a."""
    paths, before = {asn: (asn,) for asn in origins}, None
    while paths != before:
        before = dict(paths)
        for asn in roles.keys() - origins:
            offers = [
                (RANKS[role], len(path), path)
                for other, role in roles[asn].items()
                if (path := paths.get(other)) and asn not in path and not refuses(asn, path)
                if len(path) == 1 or "customer" in (roles[other][asn], roles[other][path[1]])
            ]
            paths[asn] = (asn, *min(offers)[2]) if offers else None
    return paths


def model_outcomes(roles, victim, attacker, adopters=()):
    """Of a hijack of the whole prefix."""
    paths = model_paths(
        roles, {victim, attacker}, lambda asn, path: asn in adopters and path[-1] == attacker
    )
    names = {victim: "victim", attacker: "attacker"}
    return {
        str(asn): names[paths[asn][-1]] if paths[asn] else "unreachable"
        for asn in roles.keys() - names.keys()
    }


@st.composite
def networks(draw):
    """An AS's providers come before it in a shuffled order, so there is no cycle."""
    order = draw(st.permutations(range(1, draw(st.integers(4, 9)))))
    roles = {asn: {} for asn in order}
    for above, below in combinations(order, 2):
        if role := draw(st.sampled_from([None, "provider", "peer", None])):
            roles[below][above] = role
            roles[above][below] = "customer" if role == "provider" else role
    return roles


@settings(max_examples=40)
@given(networks())
def test_plain_routers_choose_as_the_model_does(tmp_path_factory, roles):
    network = {
        asn: {f"{kind}s": [n for n in links if links[n] == kind] for kind in ("provider", "peer")}
        for asn, links in roles.items()
    }
    attacks = [{**ATTACK, "victim": 1, "attacker": 2}]
    folder = tmp_path_factory.mktemp("model")
    path = scenario(folder, {1: {"prefixes": [PREFIX]}}, network=network, attacks=attacks)
    assert play(path, "none", "prefix")["outcomes"] == model_outcomes(roles, 1, 2)


@pytest.fixture(scope="module")
def internet_of_2008():
    path = data_file("topology/20080101.as-rel.txt")
    return path, read_graph(path)


@pytest.mark.parametrize("adoption", [0, 0.5, 1])
def test_a_hundred_real_ases_over_tcp(internet_of_2008, adoption):
    path, graph = internet_of_2008
    [run] = runs(
        *("--topology", path, "--victim", 36561, "--attacker", "AS17557", "--ases", 100),
        *("--adoption", adoption, "--scheme", "psbgp", "--attack", "prefix"),
    )
    roles = graph.within([36561, 17557, *map(int, run["outcomes"])]).neighbors
    assert len(roles) == 100
    assert len(set(run["adopters"]) - {36561, 17557}) == 98 * adoption
    assert run["outcomes"] == model_outcomes(roles, 36561, 17557, run["adopters"])
    assert bool(ending(run, "attacker")) == (adoption < 1)
    assert not ending(run, "unreachable")


@pytest.mark.parametrize("scheme", ["spv", "sbgp-keychain+sbgp-sa+path+sobgp"])
def test_other_schemes_on_real_ases_of_which_half_adopt(internet_of_2008, scheme):
    path, graph = internet_of_2008
    [run] = runs(
        *("--topology", path, "--victim", 36561, "--attacker", 17557, "--ases", 20, "--virtual"),
        *("--adoption", 0.5, "--scheme", scheme, "--attack", "prefix"),
    )
    roles = graph.within([36561, 17557, *map(int, run["outcomes"])]).neighbors
    assert run["outcomes"] == model_outcomes(roles, 36561, 17557, run["adopters"])
