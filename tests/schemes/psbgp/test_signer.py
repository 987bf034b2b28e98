from msgspec.structs import replace

from routeseal.schemes.protocol import Export, Seal
from routeseal.schemes.psbgp.section import decode_section
from tests.schemes.rig import SPACE, chain, hops, prepend, rewrite, unsigned
from tests.trust.rig import DAY, NOW, prefixes

WORLD = chain()
OWN = Export(unsigned(SPACE, 1), frozenset([2]))


def pass_on(route):
    return WORLD.speaker(2).sign([Export(prepend(route, 2), frozenset([3]))], NOW)[0]


def test_a_signature_is_shared_until_its_renewal():
    signer = WORLD.speaker(1)
    (first,) = signer.sign([OWN], NOW)[0]
    assert signer.sign([OWN], first.renew_at - 1)[0] == [first]
    (second,) = signer.sign([OWN], first.renew_at)[0]
    assert hops(second)[0].expires == int(first.renew_at) + DAY


def test_a_signature_from_the_future_is_not_used_after_the_clock_is_set_back():
    signer = WORLD.speaker(1)
    signer.sign([OWN], NOW + 9 * DAY)[0]
    assert hops(signer.sign([OWN], NOW)[0][0])[0].expires == NOW + DAY


def test_renewals_are_spread_over_the_third_quarter_of_the_lifetime():
    signer = WORLD.speaker(1, lifetime=1000)
    exports = [replace(OWN, route=unsigned(f"10.0.0.{at}/32", 1)) for at in range(100)]
    waits = {signer.sign([each], NOW + 7)[0][0].renew_at - (NOW + 7) for each in exports}
    assert len(waits) > 5
    assert all(500 <= wait <= 750 for wait in waits)


def test_many_prefixes_are_signed_in_batches_of_256_bytes():
    route = unsigned(" ".join(f"10.0.0.{at}/32" for at in range(120)), 1)
    seals = WORLD.speaker(1).sign([replace(OWN, route=route)], NOW)[0]
    assert [len(decode_section(each.section).prefixes) for each in seals] == [51, 51, 18]
    for seal in seals:
        signed = replace(route, prefixes=seal.prefixes, section=seal.section)
        assert set(WORLD.judge(signed, 2).split(", ")) == {"valid verified"}


def test_ibgp_adds_no_hop():
    route = WORLD.carry(1, 2)
    assert WORLD.speaker(2).sign([Export(route, frozenset())], NOW)[0] == [
        Seal(route.prefixes, route.section)
    ]


def test_what_is_broken_goes_on_unsigned_and_stays_invalid():
    route, stray = WORLD.carry(1, 2), prefixes("10.0.0.0/24")
    assert pass_on(replace(route, section=b"?")) == [Seal(route.prefixes, b"?")]
    assert pass_on(replace(route, prefixes=stray)) == [Seal(stray, route.section)]
    signed, rest = pass_on(replace(route, prefixes=route.prefixes + stray))
    assert (signed.prefixes, len(hops(signed)), rest) == (
        route.prefixes,
        2,
        Seal(stray, route.section),
    )


def test_a_full_section_holds_the_route_back():
    route = WORLD.carry(1, 2)
    assert "64 signatures" in pass_on(rewrite(route, hops=hops(route) * 64))[0].refusal
