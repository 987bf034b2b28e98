"""Which key signs for a prefix, and which certificates go with it."""

import random
from itertools import pairwise

import pytest

from routeseal.trust.grassroots.wallet import Wallet
from routeseal.wire.prefix import parse_prefix
from tests.trust.grassroots.rig import DAY, NOW, Party, owner


def holding(parties, objects, prefix="10.1.0.0/16", now=NOW):
    held = [*(each.key for each in parties), *(each.own for each in parties), *objects]
    random.Random(0).shuffle(held)
    wallet = Wallet()
    wallet.add(held)
    return wallet.holding(parse_prefix(prefix), now)


def test_the_longest_prefix_with_a_key_in_date_signs():
    wide, narrow = owner("10.0.0.0/8"), owner(days=1)
    assert holding([wide, narrow], [], "10.1.2.0/24").key is narrow.key
    assert holding([wide, narrow], [], "10.1.2.0/24", NOW + DAY).key is wide.key
    assert holding([wide, narrow], [], "11.0.0.0/8") is None


def test_a_delegate_shows_the_way_to_its_provider():
    customer, provider = owner(), owner("10.0.0.0/8")
    link = provider.certifies(customer)
    found = holding([customer], [link, provider.own, owner().own])
    assert found.certificates == (customer.own, link, provider.own)


def test_only_the_newest_certificate_of_each_anchor_goes_out():
    us, a, b = owner(), Party("A"), Party("B")
    old, *new = a.certifies(us, days=5), a.certifies(us), b.certifies(us)
    first, *rest = holding([us], [old, *new, a.own]).certificates
    assert (first, set(rest)) == (us.own, set(new))


@pytest.mark.parametrize("rollovers", [1, 2, 3, 6])
def test_the_last_key_signs_and_shows_its_latest_ancestors(rollovers):
    line = [owner() for _ in range(rollovers + 1)]
    links = [old.certifies(new) for old, new in pairwise(line)]
    found = holding(line, links)
    assert found.key is line[-1].key
    assert list(found.certificates) == [line[-1].own, *reversed(links), line[0].own][:5]
    assert found.left_out == max(0, rollovers - 3)


def test_an_expired_hand_over_does_not_bring_the_old_key_back():
    old, new = owner(), owner(days=1)
    assert holding([old, new], [old.certifies(new, days=1)], now=NOW + DAY) is None
