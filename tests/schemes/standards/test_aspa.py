import json

import pytest

from routeseal.base.tables import Table
from routeseal.schemes.protocol import Announcement, Context, Peer
from routeseal.schemes.standards.aspa import Aspa, ramp
from routeseal.wire.prefix import parse_prefix
from tests.needs import data_file
from tests.router.rig import START, US, P, Q, Rig, neighbor
from tests.trust.rpki.samples import aspa, lasting

UPSTREAM = ("customer", "peer", "rs", "rs-client")


def verifier(*aspas, **roles):
    scheme = Aspa(Table(), Context(US, {}, None, **roles))
    scheme.rpki.replace("test", lasting(*aspas), START)
    return scheme


def judge(scheme, path, role, sender=None):
    route = Announcement([parse_prefix(P)], path, None, Peer(1, sender or path[0], role), True)
    return scheme.verify([route], START)[0][0]


@pytest.mark.parametrize("number", range(25))
def test_the_published_examples(number):
    vectors = json.loads(data_file("vectors/aspa-cases.json").read_text())
    scheme = verifier(*(aspa(int(asn), *some) for asn, some in vectors["aspas"].items()))
    case = vectors["cases"][number]
    path = tuple(case["path"])
    prepended = tuple(asn for asn in path for _ in range(3))
    for role in UPSTREAM if case["direction"] == "upstream" else ["provider"]:
        for each in (path, prepended):
            assert judge(scheme, each, role).status.value == case["expect"]
    up, down = ramp(scheme.rpki, path[::-1]), ramp(scheme.rpki, path)
    ramps = {"min_up": up.least, "max_up": up.most, "min_down": down.least, "max_down": down.most}
    assert case["ramps"].items() <= ramps.items()


@pytest.mark.parametrize(
    ("path", "role", "sender", "reason"),
    [
        ((), "customer", 2, "wrong-first-as"),
        ((), "rs", 9, "wrong-first-as"),
        ((2, 1), "customer", 6, "wrong-first-as"),
        ((2, 1), "provider", 6, "wrong-first-as"),
        ((2, 1), "rs", 9, "verified"),  # a transparent route server
        ((9, 2, 1), "rs", 9, "verified"),  # one that adds its AS, and that its client names
        ((8, 2, 1), "rs", 8, "not-provider"),
        ((6, 1), "rs-client", 6, "not-provider"),
        ((2, (1,)), "provider", 2, "as-set"),
        ((6, 1), "provider", 6, "verified"),  # it cannot stop a provider's forged link
        ((6, 1), None, 6, "verified"),
        ((6, 5), "customer", 6, "no-attestation"),  # nor a leak where no ASPA speaks
        ((3, 1), "customer", 3, "verified"),  # two ASPAs of one customer add up
        ((6, 1), None, US, "internal"),
    ],
)
def test_each_kind_of_neighbour(path, role, sender, reason):
    scheme = verifier(aspa(1, 2), aspa(1, 3), aspa(2, 9))
    assert judge(scheme, path, role, sender).reason == reason


def test_an_invalid_path_names_the_ends_of_both_ramps():
    verdict = judge(verifier(aspa(1, 0), aspa(3, 0)), (3, 2, 1), "provider")
    assert "AS1 does not name AS2 as a provider, and AS3 does not name AS2" in verdict.detail


def test_a_change_judges_again_only_the_customers_routes_and_both_ways():
    scheme, judged = verifier(), []
    rig = Rig(neighbor(1), neighbor(2), schemes=[scheme])
    sender, listener = rig.all_up()
    sender.announce(P, path=(US + 1, 7))
    sender.announce(Q, path=(US + 1, 8))
    listener.news()
    verify = scheme.verify
    scheme.verify = lambda routes, now: judged.extend(routes) or verify(routes, now)
    for provider, news in [(9, f"-{P}"), (US + 1, f"+{P}")]:
        scheme.rpki.replace("test", lasting(aspa(7, provider)), rig.now)
        rig.settle()
        assert listener.news() == [news]
    assert [each.path for each in judged] == [(US + 1, 7)] * 2


def test_it_warns_of_a_missing_role_and_of_a_provider_that_our_aspa_lacks():
    scheme = verifier(aspa(US, 1), roles={1: "provider", 2: "provider", 3: None})
    vague, lacking = scheme.problems([], START)
    assert "no role for AS3" in vague
    assert "our ASPA lacks AS2," in lacking
