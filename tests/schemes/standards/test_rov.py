import pytest
from hypothesis import given
from hypothesis import strategies as st

from routeseal.base.tables import Table
from routeseal.schemes.protocol import Announcement, Context
from routeseal.schemes.standards.rov import Rov
from routeseal.schemes.verdict import Status
from routeseal.trust.rpki.payloads import Payloads
from routeseal.wire.prefix import format_prefix, parse_prefix
from tests.router.rig import START, US, P, Q, Rig, internal, neighbor
from tests.trust.rpki.samples import lasting, vrp
from tests.wire.rig import NEXT_HOP, ORIGIN, attribute, message, nlri, update_body

VALID, UNKNOWN = (Status.VALID, "verified"), (Status.UNKNOWN, "not-found")
WRONG, TOO_LONG = (Status.INVALID, "wrong-origin"), (Status.INVALID, "too-specific")
VRPS = [
    vrp("10.0.0.0/8", 1, 16),
    vrp("10.1.0.0/16", 2),
    vrp("10.2.0.0/17", 3, 24),
    vrp("11.0.0.0/8", 0, 32),
    vrp("11.1.0.0/16", US),
    vrp("2001:db8::/32", 1, 48),
]


def rov(*vrps):
    scheme = Rov(Table(), Context(US, {}, None))
    scheme.rpki.replace("test", lasting(*vrps), START)
    return scheme


def says(scheme, prefix, path, in_full=False):
    route = Announcement([parse_prefix(prefix)], path, None, in_full=in_full)
    ((verdict,),) = scheme.verify([route], START)
    return verdict.status, verdict.reason


@pytest.mark.parametrize("in_full", [False, True])
@pytest.mark.parametrize(
    ("prefix", "path", "expected"),
    [
        ("10.0.0.0/8", (9, 1), VALID),
        ("10.0.0.0/8", (1, 9), WRONG),
        ("10.1.0.0/16", (1,), VALID),  # any covering ROA will do
        ("10.1.0.0/16", (2,), VALID),
        ("10.1.0.0/17", (2,), TOO_LONG),
        ("10.0.0.0/7", (1,), UNKNOWN),
        ("10.2.1.0/24", (3,), VALID),
        ("10.2.128.0/24", (3,), WRONG),
        ("10.0.0.0/8", (9, (1,)), WRONG),  # a set has no origin
        ("12.0.0.0/8", (9, (1,)), UNKNOWN),
        ("10.0.0.0/8", (9, (7, 8), 1), VALID),
        ("11.0.0.0/8", (1,), WRONG),
        ("11.0.0.0/8", (0,), WRONG),
        ("11.1.0.0/16", (), VALID),
        ("10.0.0.0/8", (), WRONG),
        ("2001:db8:1::/48", (1,), VALID),
        ("2001:db8:1::/49", (1,), TOO_LONG),
        ("a00::/8", (1,), UNKNOWN),
        ("0.0.0.0/0", (1,), UNKNOWN),
        ("10.0.0.0/8", (666, 1), VALID),  # it cannot stop a forged origin
    ],
)
def test_rfc_6811(prefix, path, expected, in_full):
    assert says(rov(*VRPS), prefix, path, in_full) == expected


SPACES = st.builds(
    lambda address, length: f"10.{address >> 24 - length << 24 - length >> 8}.0.0/{length}",
    st.sampled_from([0, 0x100, 0x8000]),
    st.sampled_from([8, 9, 15, 16, 17, 24]),
)


@given(st.lists(st.tuples(SPACES, st.integers(0, 2), st.sampled_from([None, 24]))), SPACES)
def test_the_evidence_bears_out_the_verdict(roas, prefix):
    scheme = rov(*(vrp(*each) for each in roas))
    route = Announcement([parse_prefix(prefix)], (1,), None, in_full=True)
    ((verdict,),) = scheme.verify([route], START)
    assert verdict.evidence[0].status is verdict.status


def test_a_change_judges_again_only_the_routes_within_it_and_both_ways():
    scheme, judged = rov(), []
    rig = Rig(neighbor(1), neighbor(2), schemes=[scheme])
    sender, listener = rig.all_up()
    sender.announce(P, Q)
    listener.news()
    verify = scheme.verify
    scheme.verify = lambda routes, now: judged.extend(routes) or verify(routes, now)
    for vrps, news in [
        ([vrp("203.0.0.0/16", 9)], f"-{P}"),
        ([vrp("203.0.0.0/16", 9), vrp(P, US + 1)], f"+{P}"),
        ([vrp("203.0.0.0/16", 9)], f"-{P}"),
        ([], f"+{P}"),
    ]:
        scheme.rpki.replace("test", lasting(*vrps), rig.now)
        rig.settle()
        assert listener.news() == [news]
    assert [format_prefix(each) for route in judged for each in route.prefixes] == [P] * 4


def test_a_route_follows_its_roas_as_they_expire():
    scheme = rov()
    timed = {vrp(P, US + 1): START + 100, vrp(P, 9): START + 9000}
    scheme.rpki.replace("test", Payloads(timed), START)
    rig = Rig(neighbor(1), schemes=[scheme])
    rig.all_up()[0].announce(P)
    for wait, best in [(99, 1), (1, None), (8899, None), (1, 1)]:
        rig.advance(wait)
        assert rig.best() == best


def test_an_empty_path_from_ibgp_has_our_own_origin():
    rig = Rig(internal(1), schemes=[rov(vrp(P, US), vrp(Q, 9))])
    rig.all_up()[0].announce(P, Q, local_pref=100)
    assert (rig.best(P), rig.best(Q)) == (1, None)


def test_it_warns_of_our_own_invalid_route():
    (problem,) = rov(vrp(P, 9), vrp(Q, US)).problems(map(parse_prefix, (P, Q)), START)
    assert problem.startswith(f"our route to {P} is invalid")


ONLY_SOUND = {"policy": {"sound": [{"verdict": ["rov:invalid"], "action": "reject"}]}}


@pytest.mark.parametrize(
    "made",
    [{"originate": [P, Q]}, {"originate": ["203.0.113.0/25", Q], "aggregate": [{"prefix": P}]}],
    ids=["originated", "aggregate"],
)
def test_an_export_rule_acts_on_our_own_routes_as_the_roas_change(made):
    """RFC 8893 3. With no rule nothing is held back (RFC 8481 5)."""
    scheme = rov(vrp(P, 9))
    entries = neighbor(1, export_policy=["sound"]), neighbor(2)
    rig = Rig(*entries, schemes=[scheme], security={"schemes": ["rov"]}, **ONLY_SOUND, **made)
    guarded, other = rig.all_up()
    assert (set(guarded.table), P in other.table) == ({Q}, True)
    other.news()
    for roas, status in [([vrp(P, US)], "valid"), ([vrp(P, 9)], "invalid"), ([], "unknown")]:
        scheme.rpki.replace("test", lasting(*roas), rig.now)
        rig.settle()
        (route,) = rig.explain()["routes"]
        assert (route["verdicts"]["rov"]["status"], route["best"]) == (status, True)
        assert (P in guarded.table, Q in guarded.table) == (status != "invalid", True)
    assert other.news() == []


def test_our_own_routes_gain_and_lose_their_verdict_with_the_scheme():
    rig = Rig(neighbor(1), originate=[P])
    (peer,) = rig.all_up()
    on = {"security": {"schemes": ["rov"]}, "schemes": [rov(vrp(P, 9))], **ONLY_SOUND}
    rig.reconfigure(neighbor(1, export_policy=["sound"]), originate=[P], **on)
    assert peer.table == {}
    rig.reconfigure(neighbor(1), originate=[P], schemes=[])
    assert (list(peer.table), rig.explain()["routes"][0]["verdicts"]) == ([P], {})


@pytest.mark.parametrize(
    ("as4_path", "best"),
    [((70000,), 1), ((64501, 70000), 1), ((64501, 9, 70000), None)],
    ids=["shorter", "as long", "longer, and so ignored"],
)
def test_the_origin_is_that_of_the_merged_path(as4_path, best):
    """RFC 6793 4.2.3."""
    rig = Rig(neighbor(1), schemes=[rov(vrp(P, 70000))])
    narrow = attribute(0x40, 2, "02 02 fbf5 5ba0")  # 64501 23456
    wide = bytes([2, len(as4_path)]) + b"".join(each.to_bytes(4) for each in as4_path)
    body = update_body(ORIGIN, narrow, NEXT_HOP, attribute(0xC0, 17, wide), reach=nlri(P))
    rig.up(1, four_byte_as=False).send(message(2, body))
    assert (rig.best(), rig.rejections()) == (best, [] if best else ["invalid"])
