from dataclasses import replace

import pytest

from routeseal.trust import issuing
from routeseal.trust.holders import quotas
from tests.trust.holders.rig import Party, Tree, origins, standing, told
from tests.trust.rig import NOW, flip


@pytest.fixture
def tree():
    return Tree()


@pytest.fixture
def cramped(monkeypatch):
    """Room for 32,768 bytes below a registry, and 4,096 below an ISP or anyone lower."""
    monkeypatch.setattr(quotas, "_BYTES_BELOW_A_ROOT", 4096 * 64)
    monkeypatch.setattr(quotas, "_LEAST_BYTES", 4096)


def flood(party):
    return [party.attest(asn, "10.6.0.0/16") for asn in range(100, 160)]


def test_a_forged_copy_does_not_keep_the_real_one_out(tree):
    real = tree.mallory.attest(6, "10.6.0.0/16")
    forged = replace(real, signature=flip(real.signature, 5))
    assert "10.6.0.0/16 AS6" not in origins(tree.view(forged))
    tree.objects[:0] = [forged, real]  # both wait for their issuer
    assert "10.6.0.0/16 AS6" in origins(tree.view())


def test_what_our_files_hold_in_vain_is_reported(tree):
    view, overclaim = tree.view(), tree.mallory.attest(6, "10.1.2.0/24")
    orphan = Party().attest(7, "10.7.0.0/16")
    view.archive.add([*tree.objects, tree.root.certificate, overclaim, orphan], local=True)
    assert view.archive.strays() == [overclaim, orphan]


def test_eight_declarations_are_kept(tree):
    editions = [tree.customer.declare(n, asn=2) for n in range(1, 11)]
    assert tree.view(*editions, editions[0]).declarations(2) == editions[:1:-1]


@pytest.mark.usefixtures("cramped")
def test_a_flood_stops_at_its_own_quota_but_files_have_none(tree):
    junk = flood(tree.mallory)
    view = tree.view(*junk, tree.isp.attest(1, "10.1.0.0/16"))
    assert 4096 - len(junk[0].data) < sum(len(e.data) for e in junk if e in view.archive) <= 4096
    assert "10.1.0.0/16 AS1" in origins(view)
    view.archive.add(junk, local=True)
    assert all(each in view.archive for each in junk)


@pytest.mark.usefixtures("cramped")
def test_a_full_holder_can_still_renew_and_revoke(tree):
    child = Party()
    view = tree.view(tree.mallory.delegate(child, "10.6.0.0/16"), *flood(child))
    assert "10.6.0.0/16 AS100" in origins(view)
    assert "10.6.0.0/16 AS100" not in origins(told(view, child.attest(100, "")))
    assert origins(told(view, tree.mallory.revoke(child.certificate))) == {"10.1.2.0/24 AS2"}


@pytest.mark.usefixtures("cramped")
def test_a_stranger_that_certifies_a_key_first_cannot_starve_it(tree):
    registry, *honest, mallory = tree.objects
    uninvited = tree.mallory.delegate(tree.customer, "6")
    tree.objects = [registry, mallory, uninvited, *flood(tree.mallory), *reversed(honest)]
    assert standing(tree.view(), tree.speaker, 2) == "live"


def test_a_stranger_cannot_use_up_a_keys_issuers(tree):
    registry, *honest, mallory = tree.objects
    puppets = [Party() for _ in range(70)]
    junk = [tree.mallory.delegate(each, "6") for each in puppets]
    junk += [each.delegate(tree.customer, "6") for each in puppets]
    tree.objects = [registry, mallory, *junk, *honest]
    view = tree.view()
    assert standing(view, tree.speaker, 2) == "live"
    assert len(view.archive.of_key[tree.customer.public.id]) == 16 + 1


def test_a_list_replaces_those_that_it_includes(tree):
    one, other = tree.isp.certificate, tree.mallory.certificate
    lists = [tree.registry.revoke(*some) for some in ([one], [one, other], [other])]
    assert tree.view(*lists).archive.lists(tree.registry.public.id) == [lists[1]]


def test_a_key_cannot_use_up_the_room_for_the_list_that_revokes_it(tree, cramped):
    thief = tree.customer
    lists = [issuing.revoke([serial], thief.certificate, thief.key, NOW) for serial in range(1, 40)]
    view = tree.view(*lists, tree.isp.revoke(thief.certificate))
    assert standing(view, tree.speaker, 2) == "revoked"
