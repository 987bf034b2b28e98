"""A graph with the Internet's proportions, of any size, for those who have no file."""

import numpy as np

from routeseal.topology.internet import Internet, Numbers

FEWEST_ASES, MOST_ASES = 10, 2_000_000

# Fitted to CAIDA's graph of April 2026.
_TIER1 = 19
_TRANSIT_SHARE = 0.155
_PROVIDERS_OF_STUB, _PROVIDERS_OF_TRANSIT = 1.87, 3.15
_PEERING_SHARE_OF_STUBS, _PEERING_SHARE_OF_TRANSIT = 0.15, 0.6
_PEER_LINKS_PER_AS = 8.6


def generate(ases: int, seed: int) -> Internet:
    """Connected, with AS numbers from 1 up. Raises ValueError for a size out of range."""
    if not FEWEST_ASES <= ases <= MOST_ASES:
        raise ValueError(f"a synthetic graph has from {FEWEST_ASES} to {MOST_ASES:,} ASes")
    # Until the last step an AS is known by its rank: tier 1, the other transit ASes, the stubs.
    random = np.random.default_rng(seed)
    sellers = max(round(ases * _TRANSIT_SHARE), 3)
    tier1 = min(round(sellers**0.5), _TIER1)
    transit = _transit(random, ases, sellers, tier1)
    clique = np.column_stack(np.triu_indices(tier1, 1))
    peering = _peering(random, ases, sellers, tier1)
    peering = peering[~np.isin(peering @ [ases, 1], transit @ [ases, 1])]
    # Ties are broken by AS number, so that must say nothing of an AS's size.
    shuffled = random.permutation(ases).astype(np.int32)
    asns = np.arange(1, ases + 1, dtype=np.uint32)
    return Internet.linked(asns, shuffled[transit], shuffled[np.vstack([clique, peering])])


def _transit(random: np.random.Generator, ases: int, sellers: int, tier1: int) -> Numbers:
    """Each AS buys from some of a higher rank, which draw customers by Zipf's law."""
    ranks = np.arange(tier1, ases)
    means = np.where(ranks < sellers, _PROVIDERS_OF_TRANSIT, _PROVIDERS_OF_STUB)
    buyers = ranks.repeat(random.geometric(1 / means))
    appeal = np.cumsum((np.arange(sellers) + 2.0) ** -0.95)
    chosen = appeal.searchsorted(random.random(len(buyers)) * appeal[buyers.clip(max=sellers) - 1])
    # So that every seller has a customer.
    chosen[random.choice(np.flatnonzero(buyers >= sellers), sellers, replace=False)] = range(
        sellers
    )
    return np.column_stack([chosen, buyers])


def _peering(random: np.random.Generator, ases: int, sellers: int, tier1: int) -> Numbers:
    """Most ASes have no peer and a few have thousands. The higher rank stands first."""
    ranks = np.arange(ases)
    shares = np.where(ranks < sellers, _PEERING_SHARE_OF_TRANSIT, _PEERING_SHARE_OF_STUBS)
    zeal = random.lognormal(0, 1.6, ases) * (random.random(ases) < shares)
    zeal *= (ranks.clip(max=sellers) / sellers + 0.01) ** -0.7
    zeal[:tier1] = zeal.mean() or 1  # they would rather sell
    links = round(min(ases * _PEER_LINKS_PER_AS, ases**2 / 50))
    ends = ranks.repeat(random.multinomial(2 * links, zeal / zeal.sum()))
    random.shuffle(ends)
    pairs = np.sort(ends.reshape(-1, 2))
    return pairs.compress(pairs[:, 0] != pairs[:, 1], axis=0)
