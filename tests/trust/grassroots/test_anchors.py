"""Each stage of growth, and what a chain is checked for."""

from itertools import pairwise, permutations

import pytest
from cryptography import x509
from cryptography.hazmat.primitives.serialization import Encoding

from routeseal.trust import issuing
from routeseal.trust.addresses import encode_addresses
from routeseal.trust.grassroots.anchors import Anchors
from routeseal.trust.grassroots.certificates import decode_certificate
from tests.trust.grassroots.rig import DAY, NOW, Party, owner

ROOT, A, B, BRIDGE = map(Party, ["root", "A", "B", "bridge"])
OWNER = owner()
BY_A, BY_B, GRAFT = A.certifies(OWNER), B.certifies(OWNER), ROOT.certifies(A)
SPOKES = [A.certifies(BRIDGE), BRIDGE.certifies(A), B.certifies(BRIDGE), BRIDGE.certifies(B)]


def router(trusted, objects, local=True):
    anchors = Anchors(
        [each.own for each in trusted if each is ROOT],
        [each.own for each in trusted if each is not ROOT],
    )
    for each in objects:
        settled(anchors).add(each, NOW, local=local)
    return settled(anchors)


def settled(anchors, now=NOW):
    if now >= anchors.deadline:
        anchors.refresh(now)
    return anchors


def standing(anchors):
    chain = anchors.chain_of(OWNER.own.claim)
    return chain and " ".join([str(chain.level), *(c.name for c in chain.certificates[:-1])])


CASES = {
    "an anchor": ([A], [BY_A], "anchor-signed A"),
    "a stranger": ([A], [BY_B], None),
    "a stranger who calls itself A": ([A], [Party("A").certifies(OWNER)], None),
    "several anchors, the first trusted": ([A], [BY_A, BY_B], "anchor-signed A"),
    "several anchors, the second trusted": ([B], [BY_A, BY_B], "anchor-signed B"),
    "several anchors, one revokes": ([A, B], [BY_A, BY_B, A.revokes(BY_A)], "anchor-signed B"),
    "cross-certified": ([B], [B.certifies(A), BY_A], "anchor-signed B A"),
    "cross-certified the other way": ([B], [A.certifies(B), BY_A], None),
    "a loop": ([B], [B.certifies(A), A.certifies(B), BY_A], "anchor-signed B A"),
    "a loop that nobody trusts": ([ROOT], [B.certifies(A), A.certifies(B), BY_A], None),
    "a bridge": ([B], [*SPOKES, BY_A], "anchor-signed B bridge A"),
    "grafted": ([ROOT], [GRAFT, BY_A], "root-signed root A"),
    "grafted, and trusted itself": ([ROOT, A], [GRAFT, BY_A], "root-signed root A"),
    "an anchor certifies the root": ([ROOT, A], [A.certifies(ROOT), BY_A], "anchor-signed A"),
    "revoked from above": ([ROOT], [GRAFT, BY_A, ROOT.revokes(GRAFT)], None),
    "revoked from above, but trusted itself": (
        [ROOT, A],
        [GRAFT, BY_A, ROOT.revokes(GRAFT)],
        "anchor-signed A",
    ),
    "revoked by itself": ([A], [BY_A, A.revokes(A.own)], None),
    "revoked by a bystander": (
        [A, B],
        [BY_A, B.revokes(A.own), B.revokes(BY_A)],
        "anchor-signed A",
    ),
    "within its space": ([B], [B.certifies(A, "10.0.0.0/8"), BY_A], "anchor-signed B A"),
    "beside its space": ([B], [B.certifies(A, "10.2.0.0/16"), BY_A], None),
    "around its space": ([B], [B.certifies(A, "10.1.0.0/17"), BY_A], None),
    "space does not grow back": (
        [B],
        [B.certifies(BRIDGE, "10.2.0.0/16"), BRIDGE.certifies(A), BY_A],
        None,
    ),
    "root-signed only where grafted": (
        [ROOT, A],
        [ROOT.certifies(A, "11.0.0.0/8"), BY_A],
        "anchor-signed A",
    ),
    "a prefix key is no authority": (
        [A],
        [A.certifies(provider := owner("10.0.0.0/8")), provider.certifies(OWNER)],
        None,
    ),
}


@pytest.mark.parametrize(("trusted", "objects", "expected"), CASES.values(), ids=CASES)
def test_files_in_any_order_give_the_same_standing(trusted, objects, expected):
    assert {standing(router(trusted, order)) for order in permutations(objects)} == {expected}


@pytest.mark.parametrize(("trusted", "objects", "expected"), CASES.values(), ids=CASES)
def test_what_a_router_passes_on_gives_the_next_the_same(trusted, objects, expected):
    passed_on = router(trusted, objects).objects()
    assert standing(router(trusted, passed_on, local=False)) == expected


def test_authorities_come_from_the_network_in_any_order():
    for order in permutations(SPOKES):
        assert standing(router([B], [*order, BY_A], local=False)) == "anchor-signed B bridge A"


@pytest.mark.parametrize("local", [True, False])
def test_an_anchors_own_revocation_is_kept_and_passed_on(local):
    farewell = A.revokes(A.own)
    anchors = Anchors([], [A.own]) if local else router([A], [])  # files are read before all else
    anchors.add(farewell, NOW, local=local)
    assert settled(anchors).take_news()[0] == list(anchors.objects()) == [farewell]


def test_a_revocation_is_kept_while_its_signer_is_out_of_date():
    """What `objects` lets go is dropped from the disk, and a restart would then undo it."""
    anchors = router([B], [B.certifies(A, days=1), BY_A, A.revokes(BY_A)], local=False)
    kept = list(settled(anchors, NOW + 2 * DAY).objects())
    assert standing(router([B], [*kept, B.certifies(A), BY_A], local=False)) is None


def test_a_forged_signature_counts_for_nothing_and_hides_nothing():
    forged = decode_certificate(BY_A.der[:-1] + bytes([BY_A.der[-1] ^ 1]))
    assert standing(router([A], [forged])) is None
    assert standing(router([A], [forged, BY_A], local=False)) == "anchor-signed A"


@pytest.mark.parametrize("brief", ["graft", "owner"])
def test_a_chain_counts_only_while_every_link_is_in_date(brief):
    dates = {brief: {"start": NOW + 2 * DAY, "days": 2}}
    links = (
        ROOT.certifies(A, **dates.get("graft", {})),
        A.certifies(OWNER, **dates.get("owner", {})),
    )
    anchors = router([ROOT], links)
    seen = [standing(settled(anchors, NOW + day * DAY)) for day in (1, 3, 4)]
    assert seen == [None, "root-signed root A", None]


def test_a_trusted_anchor_expires_too():
    anchors = router([A], [A.certifies(OWNER, days=200)])
    assert [bool(standing(settled(anchors, NOW + day * DAY))) for day in (99, 100)] == [True, False]


def line_of(number):
    parties = [Party(f"P{n}") for n in range(number)]
    return parties[0], [above.certifies(below) for above, below in pairwise([*parties, OWNER])]


@pytest.mark.parametrize(("authorities", "counts"), [(6, True), (7, False)])
def test_a_chain_has_at_most_six_authorities(authorities, counts):
    top, links = line_of(authorities)
    assert bool(standing(router([top], links))) == counts


@pytest.mark.parametrize(
    ("path_length", "below", "counts"), [(0, 0, True), (0, 1, False), (1, 1, True), (1, 2, False)]
)
def test_a_path_length_constraint_limits_the_authorities_below(path_length, below, counts):
    top, links = line_of(1 + below)
    extensions = [
        x509.BasicConstraints(ca=True, path_length=path_length),
        issuing.key_usage(signs=False, certifies=True),
        encode_addresses(top.own.prefixes),
    ]
    names = top.own.parsed.subject, A.own.parsed.subject
    limited = issuing.sign_certificate(names[0], top.public, extensions, names[1], A.key, NOW, 1)
    link = decode_certificate(limited.public_bytes(Encoding.DER))
    assert bool(standing(router([A], [link, *links]))) == counts
