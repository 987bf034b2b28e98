import gc
import weakref

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from routeseal.trust import keys, shelf
from routeseal.trust.certificates import Level
from routeseal.trust.index import Standing, TrustIndex
from routeseal.trust.objects import CHUNK, item_of
from routeseal.trust.pal import Assertions, sign_pal
from tests.trust.rig import DAY, NOW, Member, Registry, flip, many_prefixes

LIVE, LAPSED, REVOKED = Standing
REGISTRY = Registry()
ALICE, BOB = Member(REGISTRY, 1), Member(REGISTRY, 2)
LARGE = ALICE.pal(many_prefixes(500))
EVERYTHING = [*ALICE.certificates, *LARGE.chunks, ALICE.revoke(ALICE.speaker)]


def holding(*objects, roots=(REGISTRY,)):
    index = TrustIndex(each.certificate for each in roots)
    index.add_items(map(item_of, objects))
    return index


def serials(index, now=NOW):
    return [pal.edition.serial for pal in index.pals(1, now)]


def test_each_root_speaks_for_its_own_numbers():
    north, south, stranger = Registry(((1, 9),)), Registry(((10, 19),)), Registry()
    members = [Member(north, 1), Member(south, 10), Member(north, 11), Member(stranger, 2)]
    index = holding(*(c for each in members for c in each.certificates), roots=[north, south])
    assert index.ases() == [1, 10]


def test_a_root_is_not_trusted_for_arriving():
    stranger = Registry()
    assert holding(stranger.certificate, *Member(stranger, 1).certificates).ases() == []


def test_a_roots_key_cannot_be_an_ases_key():
    assert holding(REGISTRY.certify(Level.AS, 1, REGISTRY.key)).ases() == []


@pytest.mark.parametrize("key", [BOB.key, ALICE.speaker_key, REGISTRY.key])
def test_only_the_ases_own_key_signs_its_pal(key):
    forged = sign_pal(1, 1, NOW + DAY, Assertions(frozenset(), {}), key)
    assert serials(holding(*ALICE.certificates, *BOB.certificates, *forged.chunks)) == []


@given(st.permutations(EVERYTHING))
def test_objects_come_in_any_order_and_each_is_news_once(objects):
    index = holding(*objects, *objects)
    assert index.current_pal(1, NOW).assertions == LARGE.assertions
    assert index.standing(ALICE.speaker, NOW) is REVOKED
    assert sorted(index.take_learned()) == sorted(map(item_of, EVERYTHING))
    assert sorted(map(item_of, index.objects())) == sorted(map(item_of, EVERYTHING))


def test_a_pal_counts_only_when_whole_but_its_chunks_are_passed_on_at_once():
    index = holding(ALICE.certificate, *LARGE.chunks[1:], *LARGE.chunks[1:])
    assert index.current_pal(1, NOW) is None
    assert list(index.objects()) == [ALICE.certificate, *LARGE.chunks[1:]]


@pytest.mark.filterwarnings("ignore")  # the library remarks on some damaged names and serials
@pytest.mark.parametrize(
    "sound",
    [ALICE.certificate, ALICE.speaker, ALICE.revoke(ALICE.speaker), ALICE.pal().chunks[0]],
    ids=["ASNumCert", "SpeakerCert", "CRL", "chunk"],
)
@settings(max_examples=6, deadline=None)
@given(mask=st.integers(1, 255))
def test_no_change_to_any_signed_byte_is_accepted(sound, mask):
    kind, data = item_of(sound)
    signed = data
    if kind != CHUNK:
        signed = getattr(sound, "content", None) or sound.parsed.tbs_certlist_bytes
    index = holding() if sound is ALICE.certificate else holding(ALICE.certificate)
    index.take_learned()
    start = data.index(signed)
    places = {*range(start, start + len(signed)), *range(len(data) - 64, len(data))}
    index.add_items((kind, flip(data, at, mask)) for at in places)
    assert not index.has_news
    index.add_items([(kind, data)])
    assert index.take_learned() == [(kind, data)]


@given(st.integers(0, 4), st.binary(max_size=200))
def test_rubbish_is_ignored(kind, data):
    index = holding()
    index.add_items([(kind, data)])
    assert not index.has_news


# Dates and revocation


@pytest.mark.parametrize("days", [(1, 9, 9), (9, 1, 9), (9, 9, 1)])
def test_a_chain_lapses_with_any_of_its_links(days):
    registry = Registry(days=days[0])
    member = Member(registry, 1, *days[1:])
    index = holding(*member.certificates, roots=[registry])
    assert index.take_touched(NOW) == {1}
    assert index.deadline == NOW + DAY
    times = [NOW - DAY, NOW + DAY - 1, NOW + DAY]
    assert [index.standing(member.speaker, now) for now in times] == [LAPSED, LIVE, LAPSED]
    assert [index.take_touched(now) for now in (*times[1:], NOW)] == [set(), {1}, {1}]


def test_renewing_an_asnumcert_renews_what_it_signed():
    member, later = Member(REGISTRY, 1, days=1), NOW + 2 * DAY
    renewed = REGISTRY.certify(Level.AS, 1, member.key)
    index = holding(*member.certificates, *member.pal().chunks)
    assert index.current_pal(1, later) is None
    index.add([renewed])
    assert index.current_pal(1, later) is not None
    assert index.standing(member.speaker, later) is LIVE
    assert index.issuer_of(member.speaker, later) == renewed


def test_revoking_an_asnumcert_ends_all_that_it_signed():
    index = holding(*ALICE.certificates, *BOB.certificates, *LARGE.chunks)
    index.take_touched(NOW)
    index.add([REGISTRY.revoke(ALICE.certificate)])
    assert index.take_touched(NOW) == {1}
    assert [index.standing(each.speaker, NOW) for each in (ALICE, BOB)] == [REVOKED, LIVE]
    assert serials(index) == []


@pytest.mark.parametrize("issuer", [BOB, REGISTRY, Registry()])
def test_only_its_issuer_revokes_a_certificate(issuer):
    index = holding(*ALICE.certificates, *BOB.certificates, issuer.revoke(ALICE.speaker))
    assert index.standing(ALICE.speaker, NOW) is LIVE


def test_an_as_cannot_revoke_anothers_key_by_certifying_it():
    borrowed = BOB.certify(Level.SPEAKER, 2, ALICE.speaker_key)
    index = holding(*ALICE.certificates, BOB.certificate, borrowed, BOB.revoke(borrowed))
    assert index.standing(ALICE.speaker, NOW) is LIVE


@pytest.mark.parametrize(
    ("issuer", "level", "key"),
    [(REGISTRY, Level.AS, ALICE.key), (ALICE, Level.SPEAKER, ALICE.speaker_key)],
)
def test_a_key_does_not_outlive_its_revocation_through_an_earlier_certificate(issuer, level, key):
    renewed = issuer.certify(level, 1, key, NOW + 60)
    index = holding(*ALICE.certificates, renewed, issuer.revoke(renewed))
    assert index.standing(ALICE.speaker, NOW) is REVOKED


def test_a_later_list_takes_no_revocation_back_and_a_fuller_one_replaces_it():
    first, second = ALICE.revoke(ALICE.speaker), ALICE.revoke_serials([5])
    index = holding(*ALICE.certificates, first, second)
    assert index.standing(ALICE.speaker, NOW) is REVOKED
    index.add([both := ALICE.revoke_serials([5, 6, ALICE.speaker.serial])])
    assert index.revocations(ALICE.speaker) == [both]


# Serials


@given(st.permutations([ALICE.pal(serial=serial).chunks[0] for serial in range(10)]))
def test_the_highest_serials_win_in_any_order(chunks):
    index = holding(ALICE.certificate, *chunks)
    assert serials(index) == [9, 8, 7, 6, 5, 4, 3, 2]
    index.take_learned()
    index.add(chunks)
    assert not index.has_news


def test_an_older_pal_does_not_return_when_the_newest_expires():
    index = holding(ALICE.certificate, *ALICE.pal(serial=2, days=1).chunks, *LARGE.chunks)
    assert index.current_pal(1, NOW).edition.serial == 2
    assert index.current_pal(1, NOW + DAY) is None


def test_of_two_pals_with_one_serial_the_first_stays():
    index = holding(ALICE.certificate, *LARGE.chunks, *ALICE.pal("10.0.0.0/8").chunks)
    assert index.current_pal(1, NOW).assertions == LARGE.assertions


@pytest.mark.parametrize("end", ["revoked", "expired"])
def test_a_former_key_cannot_shut_out_its_successor_with_a_high_serial(end):
    former = Member(REGISTRY, 1, days=1)
    index = holding(former.certificate, *former.pal(serial=2**32 - 1).chunks, *EVERYTHING)
    assert index.current_pal(1, NOW).edition.serial == 2**32 - 1
    if end == "revoked":
        index.add([REGISTRY.revoke(former.certificate)])
    assert index.current_pal(1, NOW if end == "revoked" else NOW + DAY).edition.serial == 1


# What one key, or a stranger, can make us keep and do


def test_only_the_newest_speaker_certificates_are_kept():
    issued = [ALICE.certify(Level.SPEAKER, 1, keys.generate(), NOW + at) for at in range(18)]
    index = holding(ALICE.certificate, *issued)
    index.take_learned()
    index.add(issued)
    assert index.certificates(1, Level.SPEAKER) == issued[:1:-1]
    assert not index.has_news


def test_newer_certificates_do_not_crowd_out_the_one_by_which_a_key_was_revoked():
    renewed = ALICE.certify(Level.SPEAKER, 1, ALICE.speaker_key, NOW + 60)
    others = [ALICE.certify(Level.SPEAKER, 1, keys.generate(), NOW + at) for at in range(1, 17)]
    index = holding(*ALICE.certificates, renewed, ALICE.revoke(ALICE.speaker), *others)
    assert index.standing(renewed, NOW) is REVOKED
    assert index.certificates(1, Level.SPEAKER) == [renewed, *others[:1:-1], ALICE.speaker]


def test_the_revocation_lists_of_an_as_are_bounded_and_those_of_a_root_are_not():
    for issuer, kept in [(ALICE, 1), (REGISTRY, 2)]:
        lists = [issuer.revoke_serials(range(at, at + 2000)) for at in (1, 5000)]  # 42 kB each
        assert len(list(holding(ALICE.certificate, *lists).objects())) == 1 + kept


def test_only_the_two_newest_unfinished_pals_are_kept():
    starts = [ALICE.pal(many_prefixes(300), serial=serial).chunks[0] for serial in (2, 3, 4, 1)]
    assert list(holding(ALICE.certificate, *starts).objects())[1:] == starts[1:3]


def test_large_pals_leave_room_for_fewer_old_ones_and_those_are_freed(monkeypatch):
    monkeypatch.setattr(shelf, "_MOST_CHUNKS_KEPT", 7)
    index = holding(ALICE.certificate)
    for serial in range(1, 5):
        index.add(ALICE.pal(many_prefixes(500), serial=serial).chunks)
        if serial == 1:
            first = weakref.ref(index.current_pal(1, NOW))
    gc.collect()
    assert serials(index) == [4, 3]
    assert first() is None


def test_a_revoked_key_can_send_nothing_more():
    index = holding(ALICE.certificate, REGISTRY.revoke(ALICE.certificate))
    index.take_learned()
    index.add(EVERYTHING)
    assert not index.has_news


def test_ever_earlier_expiries_do_not_pile_up():
    index = holding(ALICE.certificate)
    for serial in range(100):
        index.add(ALICE.pal(serial=serial, days=200 - serial).chunks)
        index.take_touched(NOW)
    assert index.deadline == NOW + 101 * DAY
    assert len(index._boundaries) <= 2


def test_strangers_orphans_are_dropped_oldest_first_and_the_operators_never():
    index = holding(LARGE.chunks[0], BOB.speaker, BOB.speaker)
    index.add([ALICE.speaker, BOB.speaker], local=True)
    data = LARGE.chunks[1].data
    index.add_items((CHUNK, data[:13] + at.to_bytes(20) + data[33:]) for at in range(4000))
    index.add([LARGE.chunks[2], ALICE.certificate, BOB.certificate])
    assert set(index.objects()) == {*ALICE.certificates, *BOB.certificates, LARGE.chunks[2]}


def test_a_speakercert_for_anothers_key_does_not_set_its_orphans_off_again(monkeypatch):
    index = holding(BOB.certificate, ALICE.speaker)
    monkeypatch.setattr(index.orphans, "keep", lambda *_, **__: pytest.fail("looked at again"))
    index.add([borrowed := BOB.certify(Level.SPEAKER, 2, ALICE.key)])
    assert borrowed in index.objects()
