from ipaddress import ip_network

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from msgspec.structs import replace

from routeseal.export.merge import merge
from tests.export.rig import nested, origins, validity

WIDE = "10.0.0.0/22-32 AS1"


@pytest.mark.parametrize(
    ("ours", "theirs", "merged"),
    [
        (f"::/0-0 AS1, {WIDE}", "9.0.0.0/8-8 AS3", f"9.0.0.0/8-8 AS3, {WIDE}, ::/0-0 AS1"),
        (f"10.0.1.0/24-24 AS1, {WIDE}, {WIDE}", "", WIDE),
        (WIDE, WIDE, WIDE),
        (WIDE, "10.0.0.0/22-22 AS1", "10.0.0.0/22-22 AS1"),
        (WIDE, "10.0.0.0/22-22 AS6", "10.0.0.0/22-22 AS0"),
        (WIDE, "10.0.0.0/23-23 AS6", "10.0.0.0/22-22 AS1, 10.0.0.0/23-23 AS0, 10.0.2.0/23-32 AS1"),
    ],
    ids=["sorted", "implied", "agreed", "the stricter", "disputed", "disputed in part"],
)
def test_merging(ours, theirs, merged):
    assert merge([origins(ours), origins(theirs)]) == origins(merged)


def test_an_origin_that_outlasts_a_wider_one_stays():
    wide, narrow = origins(f"{WIDE}, 10.0.1.0/24-24 AS1")
    listed = [replace(wide, expires=100), narrow]
    assert merge([listed]) == listed


@st.composite
def origin(draw):
    prefix = draw(st.sampled_from(nested("10.0.0.0/8", 2)))
    longest = ip_network(prefix).prefixlen + draw(st.integers(0, 3))
    return origins(f"{prefix}-{longest} AS{draw(st.integers(1, 2))}")[0]


@settings(max_examples=150, deadline=None)
@given(st.lists(st.lists(origin(), max_size=4), max_size=3))
def test_a_route_is_rejected_just_when_some_scheme_rejects_it(lists):
    merged = merge(lists)
    for prefix in nested("10.0.0.0/8", 3):
        for asn in (1, 2):
            said = {validity(each, prefix, asn) for each in lists}
            worst = next((each for each in ("invalid", "valid") if each in said), "not-found")
            assert validity(merged, prefix, asn) == worst
