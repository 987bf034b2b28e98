"""What holds for both kinds of trust, over tangles of objects."""

from functools import cache

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from routeseal.trust.holders.hierarchy import Hierarchy
from routeseal.trust.holders.web import Web
from tests.trust.holders.rig import Party, Tree, entities, told
from tests.trust.rig import DAY, NOW, prefixes

LOW, HIGH, BOTH = "10.1.2.0/24", "10.1.3.0/24", "10.1.2.0/23"


@cache
def hierarchy():
    """With shrinking, growth, rings, strangers' certificates, expiry and revocation."""
    tree = Tree()
    registry, isp, customer, mallory = tree.registry, tree.isp, tree.customer, tree.mallory
    certificates = [
        registry.delegate(isp, f"1-2 {HIGH}"),
        registry.delegate(isp, f"1-2 {BOTH}", days=1),
        isp.delegate(customer, f"2 {BOTH}"),
        registry.delegate(customer, HIGH, days=2),
        customer.delegate(isp, f"2 {LOW}"),
        mallory.delegate(customer, "6"),
        mallory.certify(tree.speaker, 2),
        isp.certify(Party(), 1),
    ]
    said = [customer.attest(2, HIGH), customer.attest(2, f"{LOW} {HIGH}", days=3)]
    said += [isp.attest(1, BOTH), isp.attest(1, HIGH), mallory.attest(6, LOW)]
    said += [isp.declare(1, asn=2), customer.declare(3, asn=2, days=1), customer.declare(asn=6)]
    lists = [registry.revoke(certificates[1]), isp.revoke(customer.certificate)]
    lists += [customer.revoke(tree.speaker.certificate)]
    return lambda: Hierarchy([tree.root.certificate]), tree.objects, certificates + said + lists


@cache
def web():
    root, one, two, three, rival, four = entities(9, 1, 2, 3, 3, 4)
    usual = [root.endorse(one), root.endorse(two, days=2), root.attest(1, BOTH)]
    usual += [one.endorse(three), two.endorse(three), one.attest(3, LOW), three.declare(1)]
    certificates = [root.endorse(rival, days=1), three.endorse(four), one.endorse(four)]
    certificates += [four.endorse(two), three.endorse(two), one.endorse(three, 4)]
    said = [three.attest(4, LOW), four.attest(3, f"{LOW} {HIGH}"), rival.attest(2, LOW)]
    said += [root.attest(1, HIGH), root.attest(1, BOTH, days=1), rival.declare(2), four.declare(3)]
    lists = [root.revoke(usual[0]), two.revoke(usual[4])]
    return lambda: Web([root.certificate], 2, 3), usual, certificates + said + lists


def answers(view):
    """All that a verdict can rest on: by AS, and by prefix."""
    ases = {
        asn: (
            {each: view.term(each) for each in view.archive.certificates(asn)},
            view.declarations(asn),
        )
        for asn in range(1, 10)
    }
    return ases | {each: set(view.grants_at(each)) for each in prefixes(f"{LOW} {HIGH} {BOTH}")}


@pytest.mark.parametrize("world", [hierarchy, web])
@settings(max_examples=60)
@given(st.randoms(use_true_random=True))
def test_any_order_gives_the_same_view_and_every_change_is_reported(world, random):
    fresh, usual, more = world()
    objects = usual + random.sample(more, random.randrange(len(more) + 1))
    random.shuffle(objects)
    view = told(fresh())
    for arrived in range(1, len(objects) + 1):
        before, now = answers(view), NOW + DAY * random.choice([0, 0, 0, 0, 1, 2, 3, -1])
        view.archive.add([objects[arrived - 1]])
        ases, space, _ = view.settle(now)
        after = answers(view)
        assert {key for key in after if after[key] != before[key]} <= ases | space
        assert after == answers(told(fresh(), *random.sample(objects[:arrived], arrived), now=now))
    assert after == answers(told(fresh(), *view.archive, now=now))  # as after a restart


def test_a_change_touches_only_what_rests_on_it():
    tree = Tree()
    view = tree.view(tree.mallory.attest(6, "10.6.0.0/16"))
    view.archive.add([revoked := tree.isp.revoke(tree.customer.certificate)])
    assert view.settle(NOW) == ({2}, {*prefixes(LOW)}, [revoked])
    view.archive.add([revoked, *tree.objects])
    assert view.deadline > NOW


def test_replaced_objects_leave_no_dates_behind():
    tree = Tree()
    view = tree.view()
    for _ in range(100):
        told(view, tree.mallory.attest(6, "10.6.0.0/16"))
    assert len(view._turns) < 50


def test_a_dossier_has_the_chain_and_its_lists_but_no_strangers_word():
    tree = Tree()
    *chain, speaker, attestation, _ = tree.objects
    revoked = tree.registry.revoke(tree.mallory.certificate)
    view = tree.view(revoked, tree.mallory.attest(2, "10.6.0.0/16"))
    assert {*view.dossier(2)} == {*chain, speaker, revoked}
    view.archive.add([attestation], local=True)
    told(view, renewed := tree.customer.attest(2, LOW))
    assert {*view.dossier(2)} == {*chain, speaker, revoked, renewed}
