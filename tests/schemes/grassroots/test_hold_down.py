"""The hold-down, its clock, its cap and its store."""

import sqlite3
from contextlib import closing

import pytest

from routeseal.trust.grassroots import first_seen
from tests.router.rig import START, US
from tests.schemes.grassroots.rig import DAY, HOLD, LIAR, OTHER, OWNER, SUB, TICK, Judge, Key, P, Q

VALID, WAITING = "valid self-signed", "unknown hold-down"
KEY = Key()


@pytest.fixture
def judge():
    """Halfway through the hold-down."""
    judge = Judge()
    judge.hear(LIAR, KEY)
    judge.advance(HOLD / 2)
    return judge


def assert_accepted_after(judge, seconds, n=LIAR):
    judge.advance(seconds - 1)
    assert judge.says(n) == WAITING
    judge.advance(TICK + 1)
    assert judge.says(n) == VALID


def test_show_trust_and_explain_tell_what_is_left(judge):
    assert judge.table("hold_down") == [{"prefix": P, "key": KEY.id, "seconds_left": HOLD / 2}]
    assert "in 5 min" in judge.verdict(LIAR)["checks"][-1]["detail"]
    assert_accepted_after(judge, HOLD / 2)
    assert judge.table("hold_down") == []
    assert judge.logged(f"accepted key {KEY.id[:16]} for {P}")


def test_another_route_with_the_same_key_is_no_gap(judge):
    judge.hear(OTHER, KEY)
    judge.peers[LIAR].withdraw(P)
    assert_accepted_after(judge, HOLD / 2, OTHER)


GAPS = {
    "withdrawn": lambda judge: judge.peers[LIAR].withdraw(P),
    "unsigned": lambda judge: judge.hear(LIAR),
    "another key": lambda judge: judge.hear(LIAR, Key()),
    "malformed": lambda judge: judge.hear_section(LIAR, b"junk"),
    "signed for another": lambda judge: judge.hear_section(LIAR, KEY.section(US + OTHER)),
    "expired": lambda judge: (judge.hear(LIAR, KEY, expires=judge.now + 1), judge.advance(1)),
    "not preferred": lambda judge: (judge.hear(OWNER), judge.peers[OWNER].withdraw(P)),
    "session lost": lambda judge: (
        judge.peers[LIAR].hang_up(),
        judge.peers.update({LIAR: judge.up(LIAR, hold_time=0)}),
    ),
}


@pytest.mark.parametrize("gap", GAPS)
def test_any_gap_starts_it_again(judge, gap):
    GAPS[gap](judge)
    judge.hear(LIAR, KEY)
    assert_accepted_after(judge, HOLD)


def test_only_a_preferred_route_to_the_keys_own_prefix_with_a_live_certificate_counts():
    judge = Judge()
    judge.hear(OWNER)
    judge.hear(LIAR, KEY)
    judge.hear(LIAR, KEY, SUB)
    judge.hear(LIAR, Key(Q, days=HOLD / 2 / DAY))
    judge.advance(3 * HOLD)
    assert (judge.holders(), judge.table("hold_down")) == ({}, [])


def test_our_own_key_waits_like_any_other():
    judge = Judge()
    judge.drop_in(KEY.file())
    judge.announce(P)
    assert judge.hear(LIAR) == "unknown unsigned"
    judge.advance(HOLD + TICK)
    assert judge.says(LIAR) == "invalid missing-signature"


# Time


@pytest.mark.parametrize("seconds", [5, HOLD, 7 * DAY, -5, -3 * HOLD])
def test_setting_the_clock_counts_for_nothing(judge, seconds):
    judge.set_clock(seconds)
    assert_accepted_after(judge, HOLD / 2)


def test_time_in_which_we_did_not_run_counts_for_nothing(judge):
    judge.now += DAY
    judge.settle()
    assert_accepted_after(judge, HOLD / 2)


def test_a_key_accepted_after_the_clock_went_back_is_not_older(judge):
    judge.advance(HOLD)
    judge.set_clock(-5 * HOLD)
    judge.accept(OWNER, Key(Q))
    first, second = (each["since"] for each in judge.table("keys"))
    assert START == first < second


def test_a_restart_keeps_accepted_keys_and_is_a_gap_for_the_rest(tmp_path):
    before = Judge(tmp_path)
    accepted = before.accept(OWNER, Key(Q))
    before.hear(LIAR, KEY)
    before.advance(HOLD - TICK)
    after = Judge(tmp_path)
    assert after.hear(OWNER, accepted) == VALID
    after.hear(LIAR, KEY)
    assert_accepted_after(after, HOLD)


# Limits


def test_a_flood_waits_its_turn_and_harms_no_other_key():
    judge = Judge(pending_limit=4)
    judge.accept(LIAR, KEY)
    for number in range(10):
        judge.hear(LIAR, Key(f"12.{number}.0.0/16"))
    assert len(judge.table("hold_down")) == 4
    assert len(judge.logged(f"AS{US + LIAR} has 4 keys in hold-down")) == 1
    judge.accept(OWNER, Key(Q))
    assert len(judge.holders()) == 2 + 4
    judge.advance(2 * (HOLD + TICK))
    assert (len(judge.holders()), judge.holders()[P]) == (2 + 10, KEY.id)


def test_a_withdrawal_makes_room():
    judge = Judge(pending_limit=1)
    judge.hear(LIAR, Key(Q))
    judge.hear(LIAR, KEY)
    judge.peers[LIAR].withdraw(Q)
    assert_accepted_after(judge, HOLD + TICK)


def test_a_store_that_cannot_be_written_accepts_nothing_and_loses_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr(first_seen, "_BUSY_SECONDS", 0)
    judge = Judge(tmp_path)
    old = judge.accept(OWNER, Key(Q))
    judge.hear(LIAR, KEY)
    with closing(sqlite3.connect(tmp_path / first_seen.STORE_NAME)) as other:
        other.execute("BEGIN IMMEDIATE")
        heir = old.certify(Key(Q))
        assert judge.hear(OWNER, heir) == VALID
        judge.advance(2 * HOLD)
        assert (judge.says(LIAR), judge.holders()) == (WAITING, {Q: old.id})
        assert judge.logged("cannot accept keys until they can be stored")
    judge.advance(TICK)
    judge.hear(OTHER, heir)
    assert judge.holders() == Judge(tmp_path).holders() == {P: KEY.id, Q: heir.id}
