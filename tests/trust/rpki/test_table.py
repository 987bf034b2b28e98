import pytest
from hypothesis import given
from hypothesis import strategies as st

from routeseal.trust.rpki.exports import read_export
from routeseal.trust.rpki.payloads import NEVER, Exceptions, Payloads, Roa, RouterKey
from routeseal.trust.rpki.table import Rpki, Touched
from routeseal.wire.prefix import contains, parse_prefix
from tests.needs import data_file
from tests.trust.rpki.samples import aspa, lasting, vrp

WIDE, NARROW, HOST = map(parse_prefix, ("10.0.0.0/8", "10.1.0.0/16", "10.1.0.1/32"))
A, B, C = vrp("10.0.0.0/8", 1), vrp("10.1.0.0/16", 1), vrp("10.1.0.0/16", 2)
KEY, OTHER_KEY = RouterKey(1, b"a", b""), RouterKey(2, b"b", b"")


def held(rpki):
    indexes = rpki.vrps, rpki.aspas, rpki.keys
    return {each for index in indexes for some in index.values() for each in some}


def test_covering_keeps_to_the_family_and_starts_with_the_most_specific():
    rpki, default = Rpki(), vrp("0.0.0.0/0", 3)
    rpki.replace("a", lasting(A, B, default, vrp("a00::/8", 4), vrp("::/0", 5)), 0)
    rpki.replace("b", lasting(B), 0)
    assert [each.vrp for each in rpki.covering(HOST)] == [B, A, default]
    assert [each.vrp for each in rpki.covering(WIDE)] == [A, default]


@pytest.mark.parametrize(("space", "bits"), [("0.0.0.0", 32), ("::", 128)])
def test_covering_finds_every_length(space, bits):
    rpki, nested = Rpki(), [vrp(f"{space}/{length}", 1) for length in range(bits + 1)]
    rpki.replace("a", lasting(*nested), 0)
    for length in range(bits + 1):
        found = rpki.covering(parse_prefix(f"{space}/{length}"))
        assert [each.vrp for each in found] == nested[length::-1]


def test_only_what_differs_is_touched():
    rpki = Rpki()
    rpki.replace("a", lasting(A, B, aspa(1, 2), aspa(3, 4)), 0)
    touched = rpki.readers["test"] = Touched()
    rpki.replace("b", lasting(A), 0)
    rpki.replace("a", lasting(aspa(1, 5), aspa(3, 4), KEY), 0)
    assert touched == Touched({NARROW}, False, {1}, {1})


def test_entries_expire_each_at_its_time():
    rpki = Rpki()
    assert rpki.replace("a", Payloads({A: 10, B: 20, aspa(1, 2): 99999, KEY: 5}), 5) == 1
    seen = []
    while (now := rpki.deadline) < NEVER:
        before = held(rpki)
        rpki.settle(now)
        seen += [(now, each) for each in before - held(rpki)]
    assert seen == [(10, A), (20, B), (99999, aspa(1, 2))]


def test_an_old_export_can_be_taken_as_of_its_build_time():
    found, rpki = read_export(data_file("rpki/dialects/stayrtr-small.json")), Rpki()
    assert rpki.replace("export", found, found.built) == 0
    assert [each.asn for each in rpki.covering(parse_prefix("1.0.0.0/24"))] == [13335]
    rpki.settle(1700000000)
    assert (held(rpki), len(found.expiries)) == (set(), 2)


@pytest.mark.parametrize(
    ("filters", "hidden"),
    [
        ({"prefix_filters": {(WIDE, None)}}, {A, B, C}),
        ({"prefix_filters": {(NARROW, None)}}, {B, C}),
        ({"prefix_filters": {(HOST, None)}}, set()),
        ({"prefix_filters": {(None, 1)}}, {A, B}),
        ({"prefix_filters": {(WIDE, 2)}}, {C}),
        ({"key_filters": {(1, None)}}, {KEY}),
        ({"key_filters": {(None, b"b")}}, {OTHER_KEY}),
        ({"key_filters": {(1, b"b")}}, set()),
        ({"aspa_filters": {1}}, {aspa(1, 2)}),
        ({"prefix_filters": {(WIDE, None)}, "assertions": {B}}, {A, C}),
    ],
)
def test_slurm_hides_what_it_names_until_it_is_lifted(filters, hidden):
    rpki, everything = Rpki(), {A, B, C, KEY, OTHER_KEY, aspa(1, 2)}
    rpki.replace("a", lasting(*everything), 0)
    rpki.set_exceptions(Exceptions(**filters))
    assert held(rpki) == everything - hidden
    rpki.set_exceptions(Exceptions())
    assert held(rpki) == everything


SOME = st.sampled_from([A, B, C])
STEPS = st.tuples(
    st.sampled_from(["replace", "amend", "drop", "except"]),
    st.sampled_from("ab"),
    st.dictionaries(SOME, st.integers(0, 9000)),
    st.sets(SOME),
    st.integers(0, 2500),
)


@given(st.lists(STEPS, max_size=12))
def test_any_history_leaves_the_union_of_what_is_in_force(steps):
    rpki, sources, spaces, asserted, now = Rpki(), {"a": {}, "b": {}}, set(), set(), 0
    for action, name, timed, others, wait in steps:
        before, touched = held(rpki), Touched()
        rpki.readers["test"] = touched
        if action == "replace":
            rpki.replace(name, Payloads(timed), now)
            sources[name] = timed
        elif action == "amend":
            rpki.amend(name, timed, others)
            kept = {each: time for each, time in sources[name].items() if each not in others}
            sources[name] = kept | dict.fromkeys(timed, NEVER)
        elif action == "drop":
            rpki.drop(name)
            sources[name] = {}
        else:
            spaces, asserted = {Roa.of(each).prefix for each in timed}, others
            rpki.set_exceptions(Exceptions({(each, None) for each in spaces}, assertions=others))
        rpki.settle(now := now + wait)
        live = {each for some in sources.values() for each, time in some.items() if time > now}
        shown = {e for e in live if not any(contains(s, Roa.of(e).prefix) for s in spaces)}
        assert held(rpki) == shown | asserted
        assert {each.vrp for each in rpki.covering(HOST)} == held(rpki)
        assert touched.space >= {Roa.of(each).prefix for each in before ^ held(rpki)}


def test_of_too_many_on_one_prefix_the_first_count_and_the_others_wait_for_room():
    rpki, crowd = Rpki(), [vrp("10.1.0.0/16", asn) for asn in range(1, 20_001)]
    rpki.replace("file", lasting(A, *crowd), 0)
    assert held(rpki) == {A, *crowd[:2000]}
    rpki.amend("file", (), [*crowd[:3], crowd[2001]])
    assert held(rpki) == {A, *crowd[3:2001], *crowd[2002:2004]}
    rpki.replace("file", lasting(A, crowd[-1]), 0)
    assert (held(rpki), rpki.surplus) == ({A, crowd[-1]}, {})
