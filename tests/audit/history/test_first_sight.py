import pytest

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
    listed,
    said,
    times,
)


@pytest.mark.parametrize(
    ("held", "taken", "kind"),
    [
        (COVER, COVER, "prefix"),
        (COVER, PART, "subprefix"),
        ("10.0.0.0/8", "10.255.255.255/32", "subprefix"),
        ("2001:db8::/32", "2001:db8::/32", "prefix"),
        ("2001:db8::/32", "2001:db8:1::/48", "subprefix"),
        ("2001:db8::/62", "2001:db8:0:2::/63", "subprefix"),
        ("2001:db8::/64", "2001:db8::1/128", "subprefix"),
    ],
)
def test_a_second_origin_is_flagged_at_once(held, taken, kind):
    assert faults(said(0, held, OWNER), said(0, taken, LIAR)) == [(0, kind, LIAR, held, OWNER)]


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (COVER, "10.2.0.0/24"),
        (PART, COVER),
        ("0.0.0.0/0", PART),
        ("10.0.0.0/7", PART),
        ("0.0.0.0/0", "0.0.0.0/0"),
        ("2000::/3", "2001:db8::/32"),
        ("32.1.0.0/16", "2001:db8::/32"),  # the same leading bits
        ("2001:db8::1/128", "2001:db8::2/128"),
    ],
)
def test_what_a_prefix_does_not_own(first, second):
    assert not faults(said(0, first, OWNER), said(DAY, second, OTHER))


def test_an_owner_may_split_its_prefix_and_pass_on_a_customers_part():
    assert not faults(
        said(0, COVER, OWNER),
        said(1, "10.1.1.0/24", OWNER),
        said(2, PART, OWNER, OTHER),
        said(3, PART, 3356, OTHER, peer=2),  # the customer's other provider
    )


def test_a_part_seen_before_its_cover_has_its_own_owner():
    rows = said(0, PART, OTHER), said(1, COVER, OWNER), said(2, PART, OTHER)
    assert faults(*rows, said(3, PART, LIAR), said(4, PART, OWNER)) == [
        (3, "prefix", LIAR, PART, OTHER),
        (4, "prefix", OWNER, PART, OTHER),
    ]


def test_a_liar_owns_nothing_so_the_victim_may_fight_back():
    rows = said(0, COVER, OWNER), said(1, PART, LIAR), said(2, PART, OWNER)
    assert times(*rows, said(3, "10.1.2.0/25", OWNER), said(4, PART, LIAR)) == [1, 4]


@pytest.mark.parametrize("time", [0, -START])
def test_every_origin_of_the_first_table_is_established(time):
    table = listed(time, COVER, OWNER), listed(time, COVER, OTHER), listed(time, PART, 64502)
    later = said(HOUR, COVER, OTHER), said(2 * HOUR, COVER, OWNER), said(2 * HOUR, PART, 64502)
    assert faults(*table, *later, said(DAY, COVER, LIAR)) == [(DAY, "prefix", LIAR, COVER, OWNER)]


def test_a_later_table_is_judged_by_an_earlier_one_but_not_by_updates():
    assert times(listed(0, COVER, OWNER), listed(2 * HOUR, PART, LIAR)) == [2 * HOUR]
    assert not faults(said(0, COVER, OWNER), listed(2 * HOUR, PART, OTHER))


@pytest.mark.parametrize("path", [(LIAR, OWNER), (OWNER, LIAR), (LIAR, (1, 2))])
def test_it_misses_a_forged_path_and_a_set(path):
    assert not faults(said(0, COVER, OWNER), said(DAY, PART, *path))
