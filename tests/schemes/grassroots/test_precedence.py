"""Who holds a prefix: levels, age, sub-prefixes, delegation, succession and revocation."""

from itertools import combinations

import pytest

from routeseal.schemes.protocol import Announcement
from routeseal.trust.grassroots.certificates import encode_file
from routeseal.wire.prefix import format_prefix, parse_prefix
from tests.router.rig import START, US
from tests.schemes.grassroots.rig import (
    ANCHOR,
    DAY,
    HALF,
    HOLD,
    INSIDER,
    LIAR,
    LIFETIME,
    OTHER,
    OWNER,
    ROOT,
    SUB,
    TICK,
    WIDE,
    Judge,
    Key,
    P,
    Q,
    scheme,
)
from tests.schemes.rig import says

VALID, WAITING, SPARED = "valid self-signed", "unknown hold-down", "unknown seen-before"
NEWER, OUTRANKED, MISSING = "invalid newer-key", "invalid outranked", "invalid missing-signature"
LEVELS = {
    "unsigned": lambda space: None,
    "self-signed": Key,
    "anchor-signed": lambda space: ANCHOR.certify(Key(space)),
    "root-signed": lambda space: ROOT.certify(Key(space)),
}


@pytest.fixture
def judge():
    return Judge()


# Levels and age


@pytest.mark.parametrize(("lower", "higher"), list(combinations(LEVELS, 2)))
def test_the_higher_level_wins_though_it_comes_later(judge, lower, higher):
    judge.hear(LIAR, LEVELS[lower](P))
    judge.advance(HOLD + TICK)
    judge.accept(OWNER, LEVELS[higher](P))
    assert judge.says(OWNER) == f"valid {higher}"
    assert judge.says(LIAR) == (MISSING if lower == "unsigned" else OUTRANKED)


def test_the_first_seen_wins_whatever_the_certificates_say(judge):
    judge.accept(OWNER, Key())
    assert judge.hear(LIAR, Key(dated=START - 300 * DAY)) == NEWER
    judge.peers[OWNER].withdraw(P)
    judge.advance(3 * HOLD)
    assert (judge.says(LIAR), judge.best(P)) == (NEWER, None)


def test_an_unknown_authority_gives_nothing(judge):
    assert judge.hear(LIAR, Key(WIDE, "Anchor").certify(Key())) == WAITING


def redated(section):
    return section[:6] + b"\xff" + section[7:]


FAILURES = {
    "bad-signature": lambda key: redated(key.section(US + LIAR)),
    "wrong-origin": lambda key: key.section(US + OWNER),
    "expired-signature": lambda key: key.section(US + LIAR, expires=START),
    "prefix-not-signed": lambda key: key.section(US + LIAR, SUB),
}


@pytest.mark.parametrize("reason", FAILURES)
def test_a_failed_signature_is_as_good_as_none(judge, reason):
    key = Key()
    judge.hear_section(LIAR, FAILURES[reason](key))
    judge.advance(HOLD + TICK)
    assert (judge.says(LIAR), judge.holders()) == (f"unknown {reason}", {})
    judge.accept(OWNER, key)
    assert judge.says(LIAR) == f"invalid {reason}"


def test_unsigned_and_malformed(judge):
    assert judge.hear(OWNER) == "unknown unsigned"
    assert judge.hear_section(LIAR, b"junk") == "invalid malformed"


def test_a_key_signs_only_within_its_prefix(judge):
    key = judge.accept(LIAR, Key(Q))
    assert judge.hear(LIAR, key, P) == "unknown prefix-not-signed"


def test_a_route_from_inside_our_as_counts_as_we_sign_it(judge):
    judge.drop_in(ANCHOR.certify(Key()).file())
    assert judge.hear(INSIDER) == "valid anchor-signed"
    assert judge.peers[OTHER].table[P].envelope
    assert judge.hear(LIAR) == MISSING


# Sub-prefixes


@pytest.mark.parametrize(
    ("cover", "sub", "verdict"),
    [
        ("self-signed", "unsigned", MISSING),
        ("self-signed", "self-signed", NEWER),
        ("self-signed", "anchor-signed", "valid anchor-signed"),
        ("anchor-signed", "self-signed", OUTRANKED),
        ("anchor-signed", "anchor-signed", "valid anchor-signed"),
        ("root-signed", "anchor-signed", OUTRANKED),
    ],
)
def test_a_new_sub_prefix_needs_a_key_as_trusted(judge, cover, sub, verdict):
    judge.accept(OWNER, LEVELS[cover](P))
    assert judge.hear(OTHER, LEVELS[sub](SUB), SUB) == verdict


def test_a_sub_prefix_that_was_seen_first_is_spared_even_if_it_flaps(judge):
    judge.hear(OTHER, None, SUB)
    judge.hear(OWNER, Key())
    judge.advance(HOLD - TICK)
    judge.peers[OTHER].withdraw(SUB)
    judge.advance(2 * TICK)
    assert (judge.says(OWNER), judge.hear(OTHER, None, SUB)) == (VALID, SPARED)
    assert judge.hear(LIAR, None, HALF) == MISSING


def test_a_cover_has_no_say_over_what_it_spares(judge):
    judge.hear(OWNER)
    cover = judge.accept(LIAR, Key(WIDE))
    assert (judge.hear(LIAR, cover, P), judge.best(P)) == (SPARED, OWNER)
    key = judge.accept(OWNER, Key())
    assert judge.says(LIAR) == NEWER
    assert (judge.hear(OWNER, key, SUB), judge.hear(LIAR, cover, SUB)) == (VALID, NEWER)


def test_the_covers_own_sub_prefixes_are_protected(judge):
    key = Key()
    judge.hear(OWNER, None, SUB)
    judge.advance(HOLD)
    judge.hear(OWNER, key, SUB)
    judge.accept(OWNER, key)
    assert (judge.says(OWNER, SUB), judge.hear(LIAR, None, SUB)) == (VALID, MISSING)


def test_a_late_hijack_does_not_make_a_sub_prefix_the_covers_own(judge):
    cover = Key(WIDE)
    judge.hear(OTHER)
    judge.hear(LIAR, cover)
    judge.advance(HOLD - TICK)
    judge.hear(LIAR, cover, P)
    judge.advance(2 * TICK)
    assert (judge.says(LIAR, WIDE), judge.says(OTHER)) == (VALID, SPARED)


def test_a_certificate_spares_nothing_then_or_later(judge):
    key = Key()
    judge.hear(LIAR, None, SUB)
    judge.hear(OWNER, key)
    judge.advance(HOLD / 2)
    judge.hear(OWNER, ANCHOR.certify(key))
    assert judge.says(LIAR, SUB) == MISSING
    judge.advance(HOLD)
    assert judge.table("keys")[0]["since"] == START
    assert judge.says(LIAR, SUB) == MISSING


def test_a_certificate_keeps_what_the_key_already_spares(judge):
    judge.hear(OTHER, None, SUB)
    judge.hear(OWNER, ANCHOR.certify(judge.accept(OWNER, Key())))
    assert judge.says(OTHER, SUB) == SPARED


def test_a_cover_does_not_outrank_an_older_key_within_it(judge):
    judge.accept(OWNER, Key())
    assert judge.hear(LIAR, judge.accept(LIAR, Key(WIDE)), P) == NEWER


# Delegation


def test_a_delegation_counts_at_once_and_while_it_is_in_date(judge):
    customer = judge.accept(OWNER, Key()).certify(Key(SUB), days=0.1)
    assert judge.hear(OTHER, customer) == VALID
    assert judge.hear(OTHER, customer.certify(Key(HALF))) == VALID
    judge.advance(DAY / 10)
    assert judge.says(OTHER, SUB) == judge.says(OTHER, HALF) == NEWER


def test_a_delegation_gives_no_more_than_its_issuer_has(judge):
    customer = judge.accept(OWNER, Key()).certify(Key(SUB))
    assert judge.hear(LIAR, customer.certify(Key())) == NEWER
    assert judge.hear(LIAR, customer.certify(Key(Q))) == WAITING


def test_showing_the_holders_certificate_is_no_delegation(judge):
    liar = Key(SUB)
    liar.shown += judge.accept(OWNER, Key()).shown
    assert judge.hear(LIAR, liar) == NEWER


@pytest.mark.parametrize(("depth", "verdict"), [(4, VALID), (5, NEWER)])
def test_delegations_go_four_deep(judge, depth, verdict):
    key = judge.accept(OWNER, Key())
    for length in range(17, 17 + depth):
        key = key.certify(Key(f"10.1.0.0/{length}"))
        del key.shown[0]  # only eight fit
    assert judge.hear(OTHER, key) == verdict


# Succession


def test_an_heir_keeps_the_age_and_the_old_key_counts_for_one_lifetime(judge):
    old = judge.accept(OWNER, Key())
    judge.hear(OTHER, old)
    new = old.certify(Key())
    assert judge.hear(OWNER, new) == VALID
    assert [(each["key"], each["since"]) for each in judge.table("keys")] == [(new.id, START)]
    judge.hear(LIAR, old.certify(Key()))  # as a thief of the old key would
    judge.advance(LIFETIME - 1)
    assert judge.says(OTHER) == VALID
    judge.advance(1)
    assert [judge.says(n) for n in (OWNER, LIAR, OTHER)] == [VALID, NEWER, NEWER]


def test_a_second_succession_waits_for_the_first_to_end(judge):
    second = judge.accept(OWNER, Key()).certify(Key())
    judge.hear(OWNER, second)
    third = second.certify(Key())
    assert (judge.hear(OWNER, third), judge.holders()) == (VALID, {P: second.id})
    judge.advance(LIFETIME)
    assert (judge.says(OWNER), judge.holders()) == (VALID, {P: third.id})


def test_two_keys_that_succeed_each_other_do_not_keep_us_busy(judge):
    first = judge.accept(LIAR, Key())
    second = first.certify(Key())
    judge.hear(LIAR, second, SUB)
    judge.hear(LIAR, second.certify(first))  # the rig fails if the router never comes to rest
    assert judge.holders() == {P: second.id}


# Anchors


def test_a_certificate_evicts_a_squatter_at_once_with_no_reset(judge):
    judge.accept(LIAR, Key())
    key = Key()
    assert judge.hear(OWNER, key) == NEWER
    judge.drop_in(encode_file(ANCHOR.certify(key).shown))
    assert (judge.says(LIAR), judge.best(P), judge.holders()) == (OUTRANKED, OWNER, {P: key.id})
    assert not any(each.closed for each in judge.peers.values())


@pytest.mark.parametrize("revoked", ["the anchor", "the certificate"])
def test_revoking_gives_the_prefix_back(judge, revoked):
    judge.accept(OWNER, Key())
    anchor = ROOT.certify(Key(WIDE, "Careless"))
    liar = anchor.certify(Key())
    assert (judge.hear(LIAR, liar), judge.says(OWNER)) == ("valid root-signed", OUTRANKED)
    judge.advance(2 * HOLD)
    issuer, subject = (ROOT, anchor) if revoked == "the anchor" else (anchor, liar)
    judge.drop_in(issuer.revocation_of(subject))
    assert (judge.says(LIAR), judge.says(OWNER)) == (NEWER, VALID)


def test_show_trust_and_explain_name_the_holder(judge):
    key = ANCHOR.certify(judge.accept(OWNER, Key()))
    judge.hear(OWNER, key)
    judge.hear(LIAR)
    row = {"prefix": P, "key": key.id, "level": "anchor-signed", "by": "Anchor", "since": START}
    assert judge.table("keys", SUB) == [row | {"holds": True, "exempt": 0}]
    assert judge.table("keys", Q) == []
    title = f"key {key.id[:16]} holds {P}, anchor-signed by Anchor, first seen 2001-09-09"
    assert all(title in judge.verdict(n)["detail"] for n in (OWNER, LIAR))


def test_origins_cover_all_held_space_and_no_other(judge):
    judge.hear(OTHER, None, SUB)
    judge.hear(OTHER, None, WIDE)
    judge.accept(OWNER, Key())
    judge.hear(LIAR, None, HALF)
    judge.drop_in(encode_file(ANCHOR.certify(Key(Q)).shown))
    found = [(format_prefix(each.prefix), each.asn) for each in judge.scheme.origins(judge.now)]
    assert sorted(found) == [(P, US + OWNER), (SUB, US + OTHER), (Q, 0)]


def test_a_certificate_counts_between_its_dates_in_whatever_order_times_come():
    """As in an audit, whose files need not be in order."""
    key, judge = ANCHOR.certify(Key(), days=2), scheme(US)
    route = Announcement([parse_prefix(P)], (1,), key.section(1))
    said = [says(judge, route, START + days * DAY).split()[0] for days in (1, -1, 3, 1)]
    assert said == ["valid", "unknown", "unknown", "valid"]
