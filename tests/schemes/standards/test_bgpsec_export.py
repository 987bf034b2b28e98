"""What a router that runs BGPsec agrees with each neighbour, and sends it."""

from pathlib import Path

import pytest

from routeseal.base.errors import InputError
from routeseal.wire.prefix import Family
from tests.router.rig import P6, US, P, Q, Rig, internal, neighbor
from tests.schemes.standards.bgpsec_rig import ORIGIN, SecureRig, Signed, ski, tell
from tests.wire.rig import h
from tests.wire.secure_rig import block, signature, sized

N1, N2, N3 = US + 1, US + 2, US + 3
HEARD = Signed().along(ORIGIN, N1, US)
OTHER_SUITE = block(signature(), signature(), suite=2)
V4 = frozenset([Family.IPV4])


def passed_on(to, signed=HEARD, *, value=None, **options):
    """What neighbour 2 gets of a route from neighbour 1."""
    rig = SecureRig(neighbor(1), to, **options)
    tell(rig.secure(1), signed, value=value)
    return rig.secure(2).table[P]


def test_each_prefix_is_signed_apart_for_each_neighbor():
    rig = SecureRig(neighbor(1), neighbor(2, prepend=2), neighbor(3), originate=[P, Q, P6])
    for n, repeats in [(1, 1), (2, 3), (3, 1)]:
        peer = rig.secure(n)
        for prefix in (P, Q, P6):
            Signed(prefix).assert_extended(peer.table[prefix], US + n, repeats=repeats)


def test_a_route_gains_our_hop_whatever_its_verdict():
    for signed in (HEARD, Signed().along(7, N1, US), Signed().along(ORIGIN, N1, N3)):
        signed.assert_extended(passed_on(neighbor(2), signed, security={"enforce": False}), N2)


def test_a_transparent_route_server_signs_with_a_pcount_of_0():
    got = passed_on(neighbor(2, "rs-client", transparent=True))
    HEARD.assert_extended(got, N2, repeats=0)
    assert got.path == (N1, ORIGIN)


def test_another_suites_block_stays_within_the_as_and_goes_no_further():
    value = HEARD.value + OTHER_SUITE
    assert passed_on(internal(2), value=value, key=None).secure_path == value
    HEARD.assert_extended(passed_on(neighbor(2), value=value), N2)


@pytest.mark.parametrize(("to", "ours"), [(neighbor(2), (US,)), (internal(2), ())])
def test_with_no_suite_that_we_know_it_goes_on_unsigned(to, ours):
    got = passed_on(to, value=sized(*HEARD.segments) + OTHER_SUITE)
    assert (got.secure_path, got.path) == (None, (*ours, N1, ORIGIN))


def test_so_it_does_if_we_have_no_key():
    got = passed_on(neighbor(2), key=None)
    assert (got.secure_path, got.path) == (None, (US, N1, ORIGIN))


def test_a_legacy_neighbor_gets_as_path():
    rig = SecureRig(neighbor(1), neighbor(2), neighbor(3), internal(4))
    tell(rig.secure(1), Signed().hop(ORIGIN, 7, repeats=255).hop(7, N1, repeats=0).hop(N1, US))
    path = (N1, *[ORIGIN] * 255)
    for peer, ours in [(rig.up(2), [US]), (rig.up(3, four_byte_as=False), [US]), (rig.up(4), [])]:
        assert peer.table[P].path == (*ours, *path)
        assert not any(ski(N1) in body for *_, body in peer.heard)


def test_only_a_route_that_began_in_our_as_is_signed_afresh():
    rig = SecureRig(neighbor(1), neighbor(2), internal(3), originate=[P6])
    rig.secure(1).announce(Q)
    inside, outside = rig.secure(3), rig.secure(2)
    inside.announce(P)
    Signed().assert_extended(outside.table[P], N2)
    assert outside.table[Q].secure_path is None
    assert (inside.table[P6].secure_path, inside.table[P6].path) == (None, ())


def test_an_aggregate_does_not_carry_its_parts_signatures():
    whole = "203.0.112.0/23"
    rig = SecureRig(neighbor(1), neighbor(2), aggregate=[{"prefix": whole}])
    sender = rig.secure(1)
    tell(sender, HEARD)
    tell(sender, Signed("203.0.112.0/24").along(N1, US))
    Signed(whole).assert_extended(rig.secure(2).table[whole], N2)


def test_a_new_key_signs_everything_again_and_a_bad_file_changes_nothing():
    rig = SecureRig(neighbor(1), originate=[P])
    peer = rig.secure(1)
    rig.install("next")
    Signed().assert_extended(peer.table[P], N1, key="next")
    assert ski("next").hex() in rig.scheme.problems([], rig.now)[0]
    peer.news()
    rig.install("next")
    with pytest.raises(InputError):
        rig.scheme.load(Path("key"), b"half a key", rig.now)
    assert peer.news() == []


@pytest.mark.parametrize(
    ("hops", "extended", "cause"),
    [(35, False, None), (45, False, "4096 bytes"), (63, True, None), (64, True, "no longer")],
)
def test_a_route_that_outgrows_a_limit_is_held_back(hops, extended, cause):
    rig = SecureRig(neighbor(1), neighbor(2), neighbor(3))
    sender, secure, legacy = rig.secure(1), rig.secure(2, extended_messages=extended), rig.up(3)
    tell(sender, HEARD)
    tell(sender, Signed().along(*range(1, hops), N1, US))
    assert (P in secure.table, len(legacy.table[P].path)) == (cause is None, hops + 1)
    assert len(rig.logged(cause or "held back")) == bool(cause)


def test_each_family_and_direction_is_agreed_apart():
    rig = SecureRig(neighbor(1), originate=[Q, P6])
    peer = rig.secure(1, sends=frozenset(), takes=V4)
    assert [bool(peer.table[each].secure_path) for each in (Q, P6)] == [True, False]
    tell(peer, HEARD)
    assert (rig.best(), peer.closed) == (None, False)
    assert rig.logged("BGPsec is not agreed both ways for IPv4 and IPv6")


def test_a_neighbor_may_be_required_to_speak_it():
    strict = neighbor(1, require_bgpsec=True, families=["ipv4"])
    with pytest.raises(ValueError, match='needs "bgpsec"'):
        Rig(strict)
    rig = SecureRig(strict, security={"schemes": ["bgpsec"]})
    for offers in [{}, {"sends_secure": V4}, {"takes_secure": V4}]:
        peer = rig.connect(1, **offers)
        peer.open()
        assert (peer.closed, peer.heard[-1][2]) == (True, h("0207 0703000001 0703080001"))
    assert not rig.secure(1).closed
