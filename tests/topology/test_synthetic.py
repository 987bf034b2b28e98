import numpy as np
import pytest

from routeseal.topology.internet import read_internet
from routeseal.topology.synthetic import generate
from tests.needs import data_file
from tests.topology.arrays import links_of


@pytest.mark.parametrize("ases", [10, 11, 25, 300])
@pytest.mark.parametrize("seed", range(5))
def test_every_as_hangs_below_one_clique(ases, seed):
    internet = generate(ases, seed)
    links = links_of(internet)
    assert sorted(links) == list(range(1, ases + 1))
    assert all(asn not in its for asn, its in links.items())
    at_top = np.flatnonzero(internet.providers.counts() == 0)
    assert len(at_top) > 1
    assert at_top.tolist() == internet.of_class("tier1").tolist()


def test_the_seed_decides():
    assert links_of(generate(200, 1)) == links_of(generate(200, 1)) != links_of(generate(200, 2))


@pytest.mark.parametrize("ases", [-1, 9, 10**9])
def test_a_size_out_of_range_is_refused(ases):
    with pytest.raises(ValueError, match="from 10 to 2,000,000 ASes"):
        generate(ases, 1)


def test_it_has_the_proportions_of_2026():
    def proportions(internet):
        providers, peers = internet.providers.counts(), internet.peers.counts()
        largest = np.sort(internet.customers.counts())[-100:].sum()
        stubs, tier1 = (len(internet.of_class(name)) for name in ("stub", "tier1"))
        multihomed, peering = (providers > 1).sum(), (peers > 0).sum()
        return stubs, tier1, providers.sum(), peers.sum(), multihomed, peering, largest

    real = read_internet(data_file("topology/20260401.as-rel2.txt.bz2"))
    assert proportions(generate(len(real), 1)) == pytest.approx(proportions(real), rel=0.15)
