import pytest

from routeseal.audit.history import History
from tests.audit.history.rig import COVER, DAY, LIAR, OWNER, PART, START, said, times, withdrawn

YEAR = 365 * DAY
FUTURE = 2**32 - 10 - START  # in 2106
STRAY = said(20 * YEAR, "172.16.0.0/16", 7)
HOLD_DOWN = [said(0, COVER, OWNER), *(said(time, PART, LIAR) for time in (9, 99, 2 * DAY))]
LAPSE = [said(0, COVER, OWNER), withdrawn(9, COVER), said(9 * DAY, PART, LIAR)]


@pytest.mark.parametrize(("rows", "disputed"), [(HOLD_DOWN, [9, 99]), (LAPSE, [])])
@pytest.mark.parametrize("place", range(3))
def test_one_time_far_ahead_neither_hastens_nor_stops_the_clock(rows, disputed, place):
    assert times(*rows[:place], STRAY, *rows[place:]) == disputed


@pytest.mark.parametrize(
    ("rows", "disputed"),
    [
        ([*HOLD_DOWN[:2], STRAY, *HOLD_DOWN[2:]], [9, 99]),
        ([*HOLD_DOWN[:2], withdrawn(YEAR, "172.16.0.0/16"), said(YEAR + 1, PART, LIAR)], [9]),
    ],
)
def test_the_next_run_tells_a_stray_from_a_long_gap(tmp_path, rows, disputed):
    found = []
    for row in rows:
        history = History(tmp_path / "state")
        found += times(row, history=history)
        history.save()
    assert found == times(*rows) == disputed


@pytest.mark.parametrize(("rows", "disputed"), [(HOLD_DOWN, [9, 99]), (LAPSE, [])])
@pytest.mark.parametrize("place", range(3))
def test_times_that_have_yet_to_come_do_not_bear_each_other_out(rows, disputed, place):
    strays = [said(FUTURE + second, "172.16.0.0/16", 7) for second in range(3)]
    assert times(*rows[:place], *strays, *rows[place:]) == disputed


@pytest.mark.parametrize("step", [-40 * DAY, 2 * DAY, 40 * DAY])
def test_a_monitors_clock_that_is_set_neither_hastens_nor_stops_a_hold_down(step):
    history = History()
    assert times(*HOLD_DOWN[:2], history=history) == [9]
    history.clock_stepped(step)
    later = (said(step + time, PART, LIAR) for time in (99, 999, 2 * DAY))
    assert times(*later, history=history) == [step + 99, step + 999]
