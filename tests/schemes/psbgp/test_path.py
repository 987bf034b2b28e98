import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from msgspec.structs import replace

from routeseal.schemes.verdict import Status
from tests.schemes.rig import SPACE, chain, hops, prepend, rewrite, says, tell, unsigned
from tests.trust.rig import DAY, NOW, flip, prefixes

VALID = "valid verified"
STRICT, LAX = chain(signs_all=True), chain()  # in both, AS7 and AS8 are legacy routers
HONEST = STRICT.carry(1, 2, 3, 4)


def via_6(world, route, **fields):
    """What AS6 makes of a route, with its own sound signature on top, as AS4 judges it."""
    return world.judge(world.send(replace(route, **fields), 6, [4]), 4)


def test_a_verdict_shows_each_hop_and_what_it_rests_on():
    (verdict,) = STRICT.speaker(4).verify([replace(HONEST, in_full=True)], NOW)[0]
    assert (verdict.status, verdict.until) == (Status.VALID, NOW + DAY)
    assert [(each.subject, each.reason) for each in verdict.evidence] == [
        ("origin", "proper"),
        *((f"AS{asn}", "signed") for asn in (1, 2, 3)),
    ]
    kinds = [str(each).split()[0] for each in verdict.evidence[1].objects]
    assert kinds == ["SpeakerCert", "ASNumCert", "PAL"]


def test_one_signature_serves_the_neighbors_whose_bits_are_set():
    route = STRICT.send(unsigned(SPACE), 1, [2, 7, 8])  # its PAL lists 2, 6 and 7
    assert [hop.recipients for hop in hops(route)] == [0b101]
    found = [STRICT.judge(route, asn) for asn in (2, 7, 6, 8)]
    assert found == [VALID, VALID, "invalid wrong-recipient", "invalid wrong-recipient"]


# Legacy routers


@pytest.mark.parametrize(
    ("ases", "expected"),
    [
        ((1, 7, 4), "partial unsigned-hops"),
        ((1, 7, 8, 3, 4), "partial unsigned-hops"),
        ((1, 8, 4), "invalid wrong-recipient"),
    ],
)
def test_legacy_hops(ases, expected):
    assert STRICT.judge(STRICT.carry(*ases), 4) == expected


def test_a_transit_signature_does_not_vouch_for_an_unsigned_origin():
    assert LAX.judge(LAX.send(unsigned(SPACE, 1), 2, [3]), 3) == "unknown unsigned"


def test_prepending_may_be_added_by_anyone_and_removed_by_nobody():
    route = STRICT.send(STRICT.send(unsigned(SPACE), 1, [2], times=3), 2, [3])
    paths = [(2, 1, 1, 1), (2, 2, 1, 1, 1, 1), (2, 1, 1), (2, 2, 1, 1)]
    found = [STRICT.judge(replace(route, path=path), 3) for path in paths]
    assert found == [VALID, VALID, "invalid path-shortened", "invalid path-shortened"]


def test_prefixes_may_be_repacked_but_not_slipped_in():
    route = STRICT.carry(1, 7, space="10.0.0.0/24 10.0.1.0/24 10.0.2.0/24")
    some = replace(prepend(route, 7, 7), prefixes=prefixes("10.0.2.0/24 10.0.0.0/24"))
    passed_on = STRICT.send(some, 3, [4])
    asked = replace(passed_on, prefixes=prefixes("10.0.0.0/24 10.0.1.0/24 10.0.3.0/24"))
    assert STRICT.judge(asked, 4).split(", ") == [
        "partial unsigned-hops",
        "invalid prefix-not-signed",  # by AS3
        "invalid prefix-not-signed",  # by anyone
    ]


def test_a_long_path_does_not_make_a_long_verdict_or_hide_a_lie():
    route = prepend(STRICT.carry(1, 7), *range(100, 5000), 7)
    assert len(STRICT.speaker(4).verify([route], NOW)[0][0].evidence) < 200
    assert STRICT.judge(prepend(route, 3), 4) == "invalid missing-signature"


def test_a_transparent_route_server_is_a_known_limit():
    assert STRICT.judge(STRICT.carry(1, 7), 4) == "invalid wrong-recipient"


# Lies


def test_forged_origin():
    assert via_6(STRICT, STRICT.carry(1, 2)) == "invalid wrong-recipient"


def test_shortened_path():
    heard = STRICT.carry(1, 2, 3, 6)
    first, _, third = hops(heard)
    assert via_6(STRICT, heard) == VALID
    assert (
        via_6(STRICT, rewrite(heard, hops=(first, third)), path=(3, 1)) == "invalid wrong-recipient"
    )
    assert via_6(STRICT, rewrite(heard, hops=(third,)), path=(3,)) == "invalid wrong-origin"


def test_signatures_of_two_routes_do_not_splice():
    direct, longer = STRICT.carry(1, 2, 3), STRICT.carry(1, 7, 2, 6)
    spliced = rewrite(direct, hops=(hops(direct)[0], hops(longer)[1]))
    assert via_6(STRICT, spliced) == "invalid bad-signature"


def test_a_stripped_signature_shows_only_with_signs_all():
    assert via_6(STRICT, unsigned(SPACE, 1)) == "invalid missing-signature"
    assert via_6(LAX, unsigned(SPACE, 1)) == "unknown unsigned"


def test_a_signer_cannot_be_left_out_of_the_path():
    route = replace(LAX.carry(1, 7, 3, 4), path=(7, 1))
    assert LAX.judge(route, 4) == "invalid path-mismatch"


def test_an_as_set_is_nobodys_recipient():
    assert STRICT.judge(prepend(STRICT.carry(1, 2), (2, 7)), 4) == "invalid wrong-recipient"


def test_a_liars_own_unknown_hop_does_not_soften_the_lie():
    world = chain(signs_all=True)
    known = world.objects.copy()
    world.publish(6, "", {4: ""})
    forged = world.send(world.carry(1, 2), 6, [4])
    assert says(world.speaker(4, known), forged) == "invalid wrong-recipient"


def test_a_replay_works_until_the_signature_expires():
    found = [STRICT.judge(HONEST, 4, now) for now in (NOW + DAY - 1, NOW + DAY)]
    assert found == [VALID, "invalid expired-signature"]


def test_not_stopped_a_leak():
    assert via_6(STRICT, STRICT.carry(1, 2, 3, 6)) == VALID


def test_not_stopped_a_forged_link_to_a_legacy_recipient():
    overheard = STRICT.send(unsigned(SPACE), 1, [2, 7])
    assert via_6(STRICT, prepend(overheard, 7)) == "partial unsigned-hops"


JUDGE = STRICT.speaker(4)


@settings(max_examples=8, deadline=None)
@given(st.integers(1, 255))
def test_no_change_to_any_byte_of_a_section_verifies(mask):
    for at in range(len(HONEST.section)):
        changed = replace(HONEST, section=flip(HONEST.section, at, mask))
        assert says(JUDGE, changed).startswith("invalid")


@given(st.lists(st.sampled_from([1, 2, 3, 6, 7, (1,)]), min_size=1, max_size=5).map(tuple))
def test_no_other_path_verifies(path):
    only_prepended = set(path) == {1, 2, 3} and list(path) == sorted(path, reverse=True)
    assert says(JUDGE, replace(HONEST, path=path)).startswith("invalid") != only_prepended


def test_a_signature_binds_the_address_family():
    twin = prefixes("a00::/22")  # the same bytes as SPACE
    world = chain()
    world.publish(1, f"{SPACE} a00::/22", {2: ""})
    route = replace(rewrite(world.carry(1, 2), prefixes=tuple(twin)), prefixes=twin)
    assert world.judge(route, 2, k=1) == "invalid bad-signature"


# Objects that are missing, old or revoked


def test_a_signer_whose_objects_we_lack():
    member, pal = STRICT.members[3], [each for each in STRICT.objects if str(each).endswith("AS3")]
    for lacking, expected in [([member.speaker], "no-certificate"), (pal, "no-pal")]:
        rest = [each for each in STRICT.objects if each not in lacking]
        assert says(STRICT.speaker(4, rest), HONEST) == f"unknown {expected}"


def test_a_signature_that_outlives_its_certificate_or_pal():
    world = chain()
    world.objects.append(world.members[2].new_speaker(days=0.5))
    world.publish(3, "", {4: ""}, days=0.25)
    assert world.judge(world.carry(1, 2, 3), 3, NOW + DAY / 2) == "unknown expired-certificate"
    assert world.judge(world.carry(1, 2, 3, 4), 4, NOW + DAY / 4) == "unknown no-pal"


@pytest.mark.parametrize("level", ["speaker", "AS"])
def test_a_revoked_key(level):
    member, judge = STRICT.members[3], STRICT.speaker(4)
    issuer, certificate = (
        (member, member.speaker) if level == "speaker" else (STRICT.registry, member.certificate)
    )
    tell(judge, [issuer.revoke(certificate)])
    assert says(judge, HONEST) == "invalid revoked-key"


def test_old_bits_keep_their_meaning_when_a_pal_is_reordered():
    world = chain()
    route, first = world.carry(1, 2), world.publish(1, SPACE, {6: "", 2: ""})
    assert [world.judge(route, asn) for asn in (2, 6)] == [VALID, "invalid wrong-recipient"]
    # A router that never saw the old PAL cannot read them, but still knows a stranger.
    recent = [each for each in world.objects if str(each) != "PAL 1 of AS1"]
    assert first[0] in recent
    found = [says(world.speaker(asn, recent), route) for asn in (2, 6, 8)]
    assert found == ["unknown no-pal", "unknown no-pal", "invalid wrong-recipient"]


def test_a_new_neighbor_is_not_refused_by_those_who_lack_the_new_pal():
    world = chain()
    known = world.objects.copy()
    world.publish(1, SPACE, {8: "", 2: ""})
    assert says(world.speaker(8, known), world.carry(1, 8)) == "unknown no-pal"
