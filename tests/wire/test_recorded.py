"""What a session would refuse, a record keeps."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from routeseal.wire.prefix import Family, format_prefix
from routeseal.wire.recorded import RecordedCodec
from tests.wire.mrt_rig import address, attribute, basics, nlri, reach, segment, sized, update

PREFIX = nlri("203.0.113.0/24")


def read(body, add_path=(), four_byte_as=True):
    return RecordedCodec(four_byte_as=four_byte_as).update(body, add_path)


def said(attributes, **options):
    (run,) = read(update(attributes, PREFIX), **options).runs
    return run.recorded


def routes(result):
    return [
        (list(map(format_prefix, run.prefixes)), list(run.path_ids), run.recorded is not None)
        for run in result.runs
    ]


def test_withdrawals_come_first_and_each_family_has_its_next_hop():
    link_local = address("2001:db8::1") + address("fe80::1")
    gone = attribute(15, b"\0\2\1" + nlri("2001:db8:1::/48"), 0x80)
    block = basics() + reach(nlri("2001:db8::/32"), link_local) + gone
    result = read(update(block, PREFIX, nlri("10.0.0.0/8")))
    assert routes(result) == [
        (["10.0.0.0/8"], [], False),
        (["2001:db8:1::/48"], [], False),
        (["203.0.113.0/24"], [], True),
        (["2001:db8::/32"], [], True),
    ]
    hops = [run.recorded.attributes.next_hop for run in result.runs[2:]]
    assert hops == [address("192.0.2.1"), address("2001:db8::1")]


def test_add_path_is_agreed_for_each_family():
    body = update(basics() + reach(nlri("2001:db8::/32")), nlri("10.0.0.0/8", 0x08010802))
    expected = [(["10.0.0.0/8"], [0x08010802], True), (["2001:db8::/32"], [], True)]
    assert routes(read(body, {Family.IPV4})) == expected
    assert routes(read(body, set(Family))) == expected  # as MRT has one flag for both


@pytest.mark.parametrize("path_id", [0, 1, 0x0100, 0x00FF0000])
def test_path_identifiers_that_nobody_declared_are_found(path_id):
    result = read(update(basics(), nlri("10.0.0.0/24", path_id)))
    assert (routes(result), result.loss) == ([(["10.0.0.0/24"], [path_id], True)], "")


def test_a_default_route_is_no_path_identifier():
    listed = ["0.0.0.0/0", "203.0.113.0/24", "10.0.0.0/8"]
    assert routes(read(update(basics(), b"".join(map(nlri, listed))))) == [(listed, [], True)]


@pytest.mark.parametrize(
    ("as4_path", "merged"),
    [
        ((70000,), (1, 23456, 70000)),
        ((1, 80000, 70000), (1, 80000, 70000)),
        ((9, 1, 80000, 70000), (1, 23456, 23456)),
    ],
)
def test_as4_path_is_merged_unless_it_is_longer(as4_path, merged):
    block = basics(segment(1, 23456, 23456, width=2)) + attribute(17, segment(*as4_path), 0xC0)
    assert said(block, four_byte_as=False).attributes.path == merged


def test_as_zero_a_confederation_and_wrong_flags_cost_nothing():
    path = segment(65001, kind=3) + segment(1, 0) + segment(2, 3, kind=1)
    recorded = said(basics(path) + attribute(4, b"\0\0\0\5", 0) + attribute(99, b"x", 0))
    assert recorded.confederation == ((3, (65001,)),)
    known = recorded.attributes
    assert (known.path, known.med, known.unknown) == ((1, 0, (2, 3)), 5, ((99, b"x"),))


def test_the_first_of_a_repeated_attribute_counts():
    assert said(basics() + attribute(2, segment(9))).attributes.path == (64501, 64502)


@pytest.mark.parametrize("path", [segment(1) + segment(), segment(1, 2)[:-1], segment(1, kind=5)])
def test_a_malformed_path_is_kept_as_bytes(path):
    recorded = said(basics(path))
    assert (recorded.path_lost, recorded.attributes.unknown) == (True, ((2, path),))


def test_an_attribute_that_runs_past_the_block_spares_those_before_it():
    recorded = said(basics() + b"\x80\4\x09abc")
    assert recorded.attributes.path == (64501, 64502)
    assert recorded.faults == ("an attribute runs past the block",)


@pytest.mark.parametrize(
    ("rest", "lost"), [(b"\x0b", False), (b"\x18\1", True), (b"\x21abcde", True)]
)
def test_prefixes_before_a_bad_one_are_kept_and_masked(rest, lost):
    result = read(update(basics(), b"\x0d\x0b\x0d" + rest))
    assert (routes(result), bool(result.loss)) == ([(["11.8.0.0/13"], [], True)], lost)


def test_another_family_is_noted():
    result = read(update(basics() + reach(b"anything", family=b"\0\1\x80")))
    assert (result.runs, result.foreign, result.loss) == ([], True, "")


@pytest.mark.parametrize("long", [False, True])
def test_a_table_entry_has_either_form_of_mp_reach(long):
    hop = address("2001:db8::1")
    block = reach(nlri("2001:db8::/32"), hop) if long else attribute(14, sized(hop, 1), 0x80)
    assert RecordedCodec(four_byte_as=True).entry(basics() + block).attributes.next_hop == hop


@given(st.sampled_from([*range(1, 19), 32, 33, 35, 255]), st.binary(max_size=24), st.binary())
def test_no_attribute_costs_a_route(code, value, rest):
    result = read(update(attribute(code, value) + rest, PREFIX), four_byte_as=False)
    assert (["203.0.113.0/24"], [], True) in routes(result)
