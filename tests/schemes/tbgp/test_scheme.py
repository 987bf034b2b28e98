"""The router's side: the way to the service, and what it shows."""

import pytest
from msgspec.structs import replace

from routeseal.base.errors import InputError
from routeseal.schemes.protocol import Context, Export, Peer
from routeseal.schemes.tbgp.requests import FilterIn, FilterOut
from routeseal.schemes.tbgp.scheme import Tbgp
from routeseal.schemes.tbgp.settings import TbgpSettings
from tests.schemes.tbgp.rig import (
    EPOCH,
    GOOD,
    NORTH,
    NOW,
    P6,
    A,
    B,
    C,
    D,
    P,
    Q,
    listing,
    route,
    signed,
)
from tests.wire.rig import prefixes


def test_an_empty_folder_of_generators_is_an_error():
    with pytest.raises(InputError, match="holds no key generator"):
        Tbgp(TbgpSettings(generators=["empty"]), Context(A, {}, lambda path: {}))


@pytest.mark.parametrize(
    ("expected", "heard"),
    [
        ("unknown service-down", signed((B, A), C)),
        ("invalid missing-signature", route((B, A))),
        ("invalid wrong-origin", route((B,), b"anything")),
        ("valid own-as", route(())),
    ],
)
def test_with_the_service_down_rosters_still_count(speaker, expected, heard):
    c = speaker(C)
    c.learn(NORTH.roster(listing(A, P, signs_all=True)))
    c.channel.stop()
    assert c.hear(heard, Peer(1, B)) == expected


def test_with_the_service_down_nothing_is_signed_and_the_router_says_so(speaker):
    a = speaker(A, P, unsigned_withdrawals="ignore")
    a.poll()
    a.channel.stop()
    assert a.scheme.deadline() == 0
    assert a.poll().warnings == ["the attestation service is down, so we sign nothing"]
    assert a.originate(B).section is a.sign_withdrawal(B) is None
    assert a.hear_withdrawal(B, None)
    assert a.scheme.describe(None, NOW)["service"][0]["state"] == "down"
    a.channel.start()
    change = a.poll()
    assert change.everything and change.resign
    assert a.originate(B).section


def test_new_keys_have_routes_signed_again_only_if_one_lacked_a_key(speaker):
    a = speaker(A, P)
    a.poll()
    a.originate(B)
    a.now += EPOCH
    assert not a.poll().resign
    a.now += EPOCH
    a.poll()
    assert a.originate(B).section is None
    a.install(range(2, 4))
    assert a.poll().resign
    assert a.originate(B).section


def test_huge_routes_go_in_several_requests(speaker):
    b = speaker(B)
    huge = replace(route((A,) * 16_000, NORTH.section((A,), B)), peer=Peer(1, A))
    assert [each.reason for (each,) in b.scheme.verify([huge] * 40, NOW)] == ["verified"] * 40
    assert len(b.scheme.sign([Export(huge, frozenset(), recipient=C)] * 40, NOW)) == 40
    for sizes in (b.channel.asked(FilterIn), b.channel.asked(FilterOut)):
        assert sum(sizes) == 40 and max(sizes) <= 20


def test_show_trust(speaker):
    a = speaker(A, P, P6)
    a.learn(NORTH.roster(listing(A, P, P6, signs_all=True), listing(B, Q), listing(C), serial=7))
    assert [each["asn"] for each in a.scheme.describe(None, NOW)["protected"]] == [A, B, C]
    shown = a.scheme.describe(*prefixes(P), NOW)
    (service,) = shown["service"]
    assert (service["state"], service["hardware"], service["problem"]) == ("up", False, None)
    assert service["measurement"] == GOOD.hex()
    assert {(each["for"], each["expires"] - NOW) for each in shown["keys"]} == {
        (name, epochs * EPOCH) for name in (P, f"AS{A}") for epochs in (1, 2)
    }
    assert {each["name"]: each["roster"] for each in shown["generators"]} == {
        "North": 7,
        "South": None,
    }
    assert shown["protected"] == [
        {"asn": A, "generator": "North", "signs_all": True, "prefixes": [P]}
    ]


def test_problems_that_others_will_have_with_our_routes(speaker):
    a = speaker(A, neighbors={B: True, D: False})
    assert a.scheme.problems(prefixes(P, Q), NOW) == []
    a.learn(NORTH.roster(listing(A, P, signs_all=True), listing(B, Q)))
    not_ours, no_envelope = a.scheme.problems(prefixes(P, Q), NOW)
    assert Q in not_ours and f"AS{D} has no envelope" in no_envelope


@pytest.mark.parametrize("keys", [{"directory": "."}, {"generators": ["vault"]}])
def test_the_speaker_may_not_read_the_vault(keys):
    with pytest.raises(ValueError, match="which the speaker itself reads"):
        TbgpSettings(**{"generators": ["north.pem"]} | keys)


def test_an_aggregate_that_was_held_back_is_reconsidered_when_keys_come(speaker):
    a = speaker(A)
    a.poll()
    ((seal,),) = a.scheme.sign([Export(route(()), frozenset(), [route((B,))])], NOW)
    assert "we have no key for it" in seal.refusal
    a.install(range(4))
    assert a.poll().resign


def test_a_vault_beside_the_watched_folder_is_fine():
    assert (
        TbgpSettings(generators=["north.pem"], directory=".", vault="../safe").vault.name == "safe"
    )
