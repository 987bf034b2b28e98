from routeseal.audit.batch import Action, Row, batch_of
from routeseal.audit.history import History
from tests.audit.history.rig import (
    COVER,
    DAY,
    HOUR,
    LIAR,
    OTHER,
    OWNER,
    PART,
    START,
    faults,
    said,
    times,
    vantage,
    withdrawn,
)

HELD = said(0, COVER, OWNER)


def test_an_objection_ends_when_the_owner_passes_the_route_on():
    rows = said(1, PART, OTHER), said(2, PART, OWNER, OTHER, peer=2), said(3, PART, OTHER)
    assert times(HELD, *rows) == [1]


def test_an_origin_that_lasts_a_day_becomes_an_owner_beside_the_first():
    rows = [said(time, COVER, OTHER, peer=2) for time in (HOUR, DAY, DAY + HOUR)]
    assert times(HELD, *rows, said(2 * DAY, COVER, OWNER)) == [HOUR, DAY]


def test_the_older_cover_prevails_over_a_part_that_lasted():
    assert times(HELD, said(1, PART, LIAR), said(2 * DAY, PART, OWNER)) == [1]


def test_a_gap_starts_the_hold_down_again():
    back = [said(time, PART, LIAR) for time in (2 * DAY, 3 * DAY - 1, 3 * DAY)]
    assert times(HELD, said(1, PART, LIAR), withdrawn(9, PART), *back) == [1, 2 * DAY, 3 * DAY - 1]


def test_an_owner_lapses_a_week_after_its_last_peer_withdraws():
    gone = HELD, withdrawn(1, COVER)
    assert times(*gone, said(6 * DAY, COVER, LIAR)) == [6 * DAY]
    assert faults(*gone, said(8 * DAY, COVER, OTHER), said(9 * DAY, COVER, OWNER)) == [
        (9 * DAY, "prefix", OWNER, COVER, OTHER)
    ]


def test_a_dispute_ends_with_its_owner():
    late = 7 * DAY - HOUR
    rows = said(late, PART, OTHER), said(late + 3 * HOUR, PART, OTHER)
    assert times(HELD, withdrawn(1, COVER), *rows) == [late]


def test_an_owner_stands_while_one_peer_has_it_or_only_a_session_ended():
    hijack = said(30 * DAY, PART, LIAR)
    assert times(HELD, said(0, COVER, OWNER, peer=2), withdrawn(1, COVER), hijack) == [30 * DAY]
    assert times(HELD, Row(START + 1, vantage(1), Action.PEER_DOWN, None), hijack) == [30 * DAY]


def test_the_evidence_says_when_an_owner_is_young():
    history = History()
    batch = batch_of([HELD, said(60, PART, LIAR), said(DAY, COVER, LIAR)])
    history.inspect(batch)
    young, old = history.explain(batch, 1), history.explain(batch, 2)
    assert old.evidence == ("AS64500 was first seen in an update at 2023-11-15 00:00:00 UTC",)
    assert "less than a day" in young.evidence[1]
    assert history.statuses == {"accepted": 1, "disputed": 2}
