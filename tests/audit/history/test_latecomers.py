import pytest

from routeseal.audit.history import History
from routeseal.audit.history.latecomers import SMALL
from tests.audit.history.rig import HOUR, LIAR, OTHER, OWNER, faults, listed, said, times

COVERS = [f"10.{n}.0.0/16" for n in range(8)]
CROWD = [said(n, f"10.{n}.1.0/24", 100 + n) for n in range(8)]
TENANTS = [said(n * HOUR, f"10.0.{n}.0/24", 100 + n) for n in range(5)]
FILLER = [said(0, f"11.{n >> 8}.{n & 255}.0/24", 7) for n in range(SMALL)]


def knowing(seen=said, filler=FILLER):
    history = History()
    assert not faults(*filler, *(seen(0, each, OWNER) for each in COVERS), history=history)
    return history


def test_the_fifth_origin_at_once_shows_that_a_peer_is_sending_its_table():
    elsewhere = said(9, "10.7.9.0/24", LIAR, peer=2)
    afterwards = said(HOUR, "10.6.9.0/24", LIAR)
    assert times(*CROWD, elsewhere, afterwards, history=knowing()) == [0, 1, 2, 3, 9, HOUR]


def test_one_origin_that_takes_much_is_no_crowd():
    rows = [said(1, f"10.0.{n}.0/24", LIAR) for n in range(200)]
    assert len(faults(*rows, history=knowing())) == 200


def test_a_cover_with_three_tenants_objects_only_for_itself():
    rows = *TENANTS, said(9 * HOUR, COVERS[0], LIAR)
    assert times(*rows, history=knowing()) == [0, HOUR, 2 * HOUR, 9 * HOUR]


def test_a_known_customer_may_have_more_of_its_providers_space():
    rows = said(1, "10.0.1.0/24", OWNER, OTHER), said(2, "10.1.1.0/24", OTHER)
    assert times(*rows, history=knowing()) == []
    assert times(*rows, history=knowing(filler=[])) == [2]


@pytest.mark.parametrize("rows", [CROWD, TENANTS])
def test_nothing_is_excused_in_a_small_history_or_against_a_table(rows):
    assert len(faults(*rows, history=knowing(filler=[]))) == len(rows)
    assert len(faults(*rows, history=knowing(seen=listed))) == len(rows)
