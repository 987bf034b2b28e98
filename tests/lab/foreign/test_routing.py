"""Real routers choose and pass on the routes that their plans say."""

import socket
from dataclasses import replace
from ipaddress import ip_address
from itertools import product

import pytest

from routeseal.lab.foreign import FOREIGN, Learned
from routeseal.wire.prefix import parse_prefix
from tests.lab.foreign import rig
from tests.lab.foreign.rig import Scripted, address, asn, best, eventually, link, router, running

HUB = 9
SPOKES = {1: "provider", 2: "peer", 3: "peer", 4: "customer", 5: "customer"}
PREPENDED = 5
PASSWORD = "#!$(x);{a}|?%s"


def own(number):
    return f"172.16.{number}.0/24", f"2001:db8:{number}::/48"


def test_all_nine_pairings_exchange_both_families_under_md5(tmp_path):
    listeners, dialers = dict(enumerate(FOREIGN, 21)), dict(enumerate(FOREIGN, 31))

    def side(kinds, others, **options):
        links = [link(other, "peer", password=PASSWORD, **options) for other in others]
        return [router(kind, n, tmp_path, links, own(n)) for n, kind in kinds.items()]

    first, second = side(listeners, dialers, passive=True), side(dialers, listeners)
    with running(first, second):
        for routers, others in ((first, dialers), (second, listeners)):
            for each in routers:
                table = {Learned(prefix, (), None, True) for prefix in each.plan.originate} | {
                    Learned(parse_prefix(prefix), (asn(n),), address(n), True)
                    for n in others
                    for prefix in own(n)
                }
                eventually(lambda each=each: set(each.routes()), table)
                assert each.established() == set(map(address, others))


@pytest.fixture(scope="module", params=FOREIGN)
def star(request, tmp_path_factory):
    """The router under test, amid BIRDs that filter nothing and scripted neighbours."""
    folder = tmp_path_factory.mktemp("star")
    links = [
        link(n, role, passive=True, prepend=2 * (n == PREPENDED)) for n, role in SPOKES.items()
    ]
    links += [link(n, "customer", passive=True) for n in (11, 12, 14)]
    links += [replace(link(13, "customer", passive=True), asn=asn(14))]
    links += [replace(link(15, passive=True), asn=asn(HUB))]
    links += [link(16, passive=True), link(17, passive=True)]
    links += [link(18, passive=True, password=PASSWORD)]
    hub = router(request.param, HUB, folder, links, own(HUB))
    spokes = {n: router("bird", n, folder, [link(HUB)], own(n)) for n in SPOKES}
    with running([hub], list(spokes.values())):
        eventually(hub.established, set(map(address, SPOKES)))
        yield hub, spokes


def heard(hub, prefix):
    return {route.neighbor for route in hub.routes() if route.prefix == parse_prefix(prefix)}


def through_hub(to):
    return [HUB] * (3 if to == PREPENDED else 1)


def test_export_is_valley_free_and_prepends(star):
    _, spokes = star
    pairs = [(to, source) for to, source in product(SPOKES, repeat=2) if to != source]
    allowed = [pair for pair in pairs if "customer" in (SPOKES[pair[0]], SPOKES[pair[1]])]
    for (to, source), family in product(allowed, (0, 1)):
        prefix = own(source)[family]
        eventually(lambda to=to, p=prefix: best(spokes[to], p), [*through_hub(to), source])
    for to, prefix in product(SPOKES, own(HUB)):
        eventually(lambda to=to, p=prefix: best(spokes[to], p), through_hub(to))
    for (to, source), family in product(set(pairs) - set(allowed), (0, 1)):
        assert best(spokes[to], own(source)[family]) is None


@pytest.mark.parametrize("prefix", ["192.0.2.0/24", "2001:db8:ffff::/48"])
def test_own_beats_customer_beats_peer_beats_provider(star, prefix):
    hub, spokes = star
    # Router IDs alone would give the opposite order.
    ladder = [(spokes[1], [1]), (spokes[2], [2]), (spokes[4], [4]), (hub, [])]
    for origin, path in ladder:
        origin.announce(parse_prefix(prefix))
        eventually(lambda: best(hub, prefix), path)
    assert heard(hub, prefix) == {address(1), address(2), address(4), None}
    for origin, path in reversed(ladder):
        eventually(lambda: best(hub, prefix), path)
        onward = [HUB, *path] if path in ([], [4]) else None
        eventually(lambda: best(spokes[3], prefix), onward)
        origin.withdraw(parse_prefix(prefix))
    eventually(lambda: best(spokes[5], prefix), None)


def test_ties_go_to_the_shorter_path_then_the_lower_id_whatever_age_or_med(star):
    hub, _ = star
    with Scripted(13, HUB, asn(14)) as low, Scripted(14, HUB) as high:
        cases = [
            ("10.1.0.0/16", [low, high], 1, 13),
            ("10.2.0.0/16", [high, low], 1, 13),
            ("10.3.0.0/16", [low, high], 2, 14),
        ]
        for prefix, order, low_length, winner in cases:
            for count, speaker in enumerate(order, 1):
                med, length = (900, low_length) if speaker is low else (1, 1)
                metric = (0x80, rig.MED, med.to_bytes(4))
                speaker.announce(prefix, "10.0.0.99", metric, path=(asn(14),) * length)
                eventually(lambda p=prefix: len(heard(hub, p)), count)
            eventually(
                lambda p=prefix: [
                    r.neighbor for r in hub.routes() if r.best and r.prefix == parse_prefix(p)
                ],
                [address(winner)],
            )


def test_the_wire_has_usable_next_hops_and_attribute_255_but_no_tag(star):
    hub, _ = star
    with Scripted(11, HUB) as sender, Scripted(12, HUB) as hearer:
        assert sender.hear(own(HUB)[0])[rig.ORIGIN] == b"\0"
        envelope = (0xC0, 255, b"sealed")
        path = (asn(11), (64501, 64502))
        sender.announce("10.4.0.0/16", "10.0.0.11", envelope, path=path)
        four = hearer.hear("10.4.0.0/16")
        sender.announce("2001:db8:aaaa::/48", "2002:a00:b::1", envelope)
        six = hearer.hear("2001:db8:aaaa::/48")
        assert Learned(parse_prefix("10.4.0.0/16"), path, address(11), True) in hub.routes()
    assert four.keys() == {rig.ORIGIN, rig.AS_PATH, rig.NEXT_HOP, 255}
    assert six.keys() == {rig.ORIGIN, rig.AS_PATH, rig.MP_REACH, 255}
    assert four[255] == six[255] == b"sealed"
    assert four[rig.NEXT_HOP] == ip_address("10.0.0.9").packed
    assert six[rig.MP_REACH][3:20] == b"\x10" + ip_address("2002:a00:9::1").packed


def test_links_without_a_role_pass_everything_even_over_ibgp(star):
    with (
        Scripted(15, HUB, asn(HUB)) as inside,
        Scripted(16, HUB) as left,
        Scripted(17, HUB) as right,
    ):
        left.announce("10.5.0.0/16", "10.0.0.16")
        assert inside.hear("10.5.0.0/16")[rig.AS_PATH][2:] == asn(16).to_bytes(4)
        assert right.hear("10.5.0.0/16")[rig.AS_PATH][1] == 2
        inside.announce("10.6.0.0/16", "10.0.0.15", (0x40, 5, (100).to_bytes(4)), path=())
        assert right.hear("10.6.0.0/16")[rig.AS_PATH][2:] == asn(HUB).to_bytes(4)


def test_a_neighbour_without_the_password_cannot_connect(star):
    with pytest.raises(TimeoutError):
        socket.create_connection((address(HUB), rig.PORT), 0.2, (address(18), 0))
