from itertools import pairwise

import pytest

from routeseal.trust.holders.certificates import Role
from tests.trust.holders.rig import Party, Tree, origins, standing, told
from tests.trust.rig import DAY, NOW, prefixes

CUSTOMERS = {"10.1.2.0/24 AS2"}


@pytest.fixture
def tree():
    return Tree()


def customers(tree, view):
    return origins(view), standing(view, tree.speaker, 2)


def test_delegation_runs_over_several_levels(tree):
    assert customers(tree, tree.view()) == (CUSTOMERS, "live")


@pytest.mark.parametrize(
    ("resources", "counts"),
    [
        ("1-2 10.1.0.0/16", True),
        ("10.1.0.0/17 10.1.128.0/17", True),
        ("1-3 10.1.0.0/16", False),
        ("10.0.0.0/15", False),
        ("10.1.0.0/16 2001:db8::/48", False),
    ],
)
def test_a_certificate_with_more_than_its_issuer_holds_counts_for_nothing(tree, resources, counts):
    child = Party()
    view = tree.view(tree.isp.delegate(child, resources), child.attest(9, "10.1.0.0/16"))
    assert ("10.1.0.0/16 AS9" in origins(view)) == counts


def test_a_holder_speaks_only_of_what_it_holds(tree):
    mallory, speaker = tree.mallory, Party()
    view = tree.view(
        mallory.attest(6, "10.6.0.0/16 10.1.2.0/24"),
        mallory.certify(speaker, 2),
        mallory.declare(6, asn=2),
    )
    assert origins(view) == {*CUSTOMERS, "10.6.0.0/16 AS6"}
    assert (standing(view, speaker, 2), view.declared(2)) == ("absent", None)


def test_a_speaker_speaks_for_nobody(tree):
    other = Party()
    view = tree.view(tree.speaker.certify(other, 2), tree.speaker.declare(6, asn=2))
    assert (standing(view, other, 2), view.declared(2)) == ("absent", None)


def test_an_entity_has_no_place_in_it(tree):
    entity = Party(2)
    assert standing(tree.view(tree.customer.endorse(entity)), entity) == "absent"


def test_shrinking_takes_only_what_rested_on_the_lost_space_and_renewal_brings_it_back(tree):
    kept = {"10.1.128.0/17 AS1"}
    view = tree.view(tree.isp.attest(1, "10.1.0.0/17 10.1.128.0/17"))
    told(view, tree.registry.delegate(tree.isp, "1-2 10.1.128.0/17"))
    assert customers(tree, view) == (kept, "absent")
    told(view, tree.isp.certificate)  # the old one, sent again
    assert customers(tree, view) == (kept, "absent")
    told(view, tree.registry.delegate(tree.isp, "1-2 10.1.0.0/16"))
    assert customers(tree, view) == ({*kept, *CUSTOMERS, "10.1.0.0/17 AS1"}, "live")


def test_an_attestation_stays_replaced_though_its_successor_no_longer_holds(tree):
    old, new = tree.mallory.attest(7, "10.6.0.0/17"), tree.mallory.attest(7, "10.6.128.0/17")
    shrunk = tree.registry.delegate(tree.mallory, "10.6.0.0/17")
    assert origins(tree.view(shrunk, new, old)) == CUSTOMERS


def test_an_empty_attestation_takes_the_earlier_ones_back(tree):
    assert origins(tree.view(tree.customer.attest(2, ""))) == set()


@pytest.mark.parametrize(
    ("issuer", "subject", "expected"),
    [
        ("root", "registry", (set(), "revoked")),
        ("registry", "isp", (set(), "revoked")),
        ("isp", "customer", (set(), "revoked")),
        ("customer", "speaker", (CUSTOMERS, "revoked")),
        ("mallory", "customer", (CUSTOMERS, "live")),
        ("registry", "customer", (CUSTOMERS, "live")),
    ],
)
def test_only_its_issuer_revokes_a_certificate_and_all_below_it(tree, issuer, subject, expected):
    revoked = getattr(tree, issuer).revoke(getattr(tree, subject).certificate)
    assert customers(tree, tree.view(revoked)) == expected


def test_a_later_list_does_not_take_a_revocation_back(tree):
    lists = [tree.registry.revoke(each.certificate) for each in (tree.isp, tree.mallory)]
    assert customers(tree, tree.view(*lists, tree.registry.revoke())) == (set(), "revoked")


def test_a_ring_neither_outlives_nor_hides_a_revocation(tree):
    child, held = Party(), "2 10.1.2.0/24"
    view = tree.view(tree.customer.delegate(child, held), child.delegate(tree.customer, held))
    assert customers(tree, view) == (CUSTOMERS, "live")
    told(view, tree.isp.revoke(tree.customer.certificate))
    assert customers(tree, view) == (set(), "revoked")
    told(view, tree.isp.delegate(tree.customer, "10.1.3.0/24"))
    assert customers(tree, view) == (set(), "absent")


def test_certifying_anothers_key_does_it_no_harm_and_touches_no_route(tree):
    view = tree.view()
    uninvited = [tree.mallory.delegate(each, "6") for each in (tree.customer, tree.root)]
    view.archive.add([*uninvited, tree.mallory.revoke(*uninvited)])
    assert view.settle(NOW)[:2] == (set(), set())
    assert customers(tree, view) == (CUSTOMERS, "live")


@pytest.mark.parametrize(("depth", "counts"), [(8, True), (9, False)])
def test_a_chain_has_at_most_eight_certificates_below_its_root(tree, depth, counts):
    row = [tree.root, *(Party() for _ in range(depth))]
    chain = [above.delegate(below, "11.0.0.0/8") for above, below in pairwise(row)]
    view = tree.view(*chain, row[-1].attest(9, "11.0.0.0/8"))
    assert ("11.0.0.0/8 AS9" in origins(view)) == counts


def test_a_root_is_not_trusted_for_being_sent(tree):
    rogue = Party()
    view = tree.view(rogue.delegate(rogue, "0.0.0.0/0"), rogue.attest(6, "10.1.2.0/24"))
    assert origins(view) == CUSTOMERS


def test_a_chain_lasts_as_long_as_its_weakest_link_and_follows_the_clock_back(tree):
    view = tree.view(tree.registry.delegate(tree.isp, "1-2 10.1.0.0/16", days=1))
    assert [each.expires for each in view.grants(*prefixes("10.1.2.0/25"))] == [NOW + DAY]
    assert view.deadline == NOW + DAY
    for now, expected in [
        (NOW + DAY - 1, (CUSTOMERS, "live")),
        (NOW + DAY, (set(), "lapsed")),
        (NOW - DAY, (set(), "lapsed")),
        (NOW, (CUSTOMERS, "live")),
    ]:
        assert customers(tree, told(view, now=now)) == expected


def test_an_older_declaration_gives_bits_their_meaning_but_never_comes_back(tree):
    old, new = tree.customer.declare(1, asn=2), tree.customer.declare(3, asn=2, days=1)
    view = tree.view(new, old)
    assert (view.declared(2), view.declared(2, old.serial)) == (new.says, old.says)
    assert told(view, now=NOW + DAY).declared(2) is None


def test_a_key_has_one_role_under_one_issuer(tree):
    demoted = tree.isp.delegate(tree.customer, "2", role=Role.SPEAKER)
    assert customers(tree, tree.view(demoted)) == (set(), "absent")
