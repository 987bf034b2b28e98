"""The OUT filter, before a router that asks for whatever it likes."""

import pytest

from routeseal.schemes.protocol import Announcement, Choice, Export, Peer
from routeseal.schemes.tbgp.keys import Keys
from routeseal.schemes.tbgp.section import Kind, decode_section
from routeseal.trust import ibs
from routeseal.trust.documents import Space
from routeseal.trust.generator.exchange import EpochKeys
from tests.schemes.tbgp.rig import (
    BOTH,
    EPOCH,
    LIFETIME,
    NOW,
    P6,
    REGIONS,
    SOUTH,
    A,
    B,
    C,
    D,
    E,
    P,
    Q,
    route,
    signed,
)
from tests.wire.rig import prefixes

FROM_A, FROM_D = signed((A,), B, owned=P), signed((D, A), B)


@pytest.fixture
def b(speaker):
    """It has two routes to P, and uses the one from A."""
    b = speaker(B, P6)
    b.hear(FROM_A), b.hear(FROM_D)
    b.choose((A,))
    return b


def kind(sent):
    return decode_section(sent.section).kind


@pytest.mark.parametrize("text", [P, "203.0.113.128/25", P6])
@pytest.mark.parametrize("path", [(A,), (A, A, A)])
def test_condition_1_the_owner_signs_with_the_prefixs_key(speaker, text, path):
    a = speaker(A, P, P6)
    a.choose((), text)
    sent = a.send(path, B, text)
    assert (kind(sent), speaker(B).hear(sent)) == (Kind.ORIGIN, "valid verified")


@pytest.mark.parametrize("text", [Q, BOTH, "0.0.0.0/0", "::/0", "203.0.112.1/32"])
def test_another_prefix_goes_unsigned(speaker, text):
    assert speaker(A, P).originate(B, text).section is None


@pytest.mark.parametrize("path", [(B, A), (B, B, B, A)])
def test_condition_2_a_received_route_goes_on_under_the_as_key(speaker, b, path):
    sent = b.send(path, C)
    assert (kind(sent), speaker(C).hear(sent)) == (Kind.TRANSIT, "valid verified")


def test_condition_3_another_recorded_route_follows_a_withdrawal(speaker, b):
    b.hear_withdrawal(A, None)
    assert "no neighbour has given" in b.send((B, A), C)
    b.choose((D, A))
    assert speaker(C).hear(b.send((B, D, A), C)) == "valid verified"


@pytest.mark.parametrize(
    ("path", "to", "text", "refusal"),
    [
        ((B, D, A), C, P, "not the chosen one with our AS"),  # received, but not in use
        ((B, E), C, P, "not the route chosen"),
        ((B,), C, P, "not the route chosen"),
        ((A,), C, P, "not the route chosen"),
        ((B, A), C, Q, "not the route chosen"),
        ((E, A), C, P, "not the chosen one with our AS"),
        (((B, E), A), C, P, "not the chosen one with our AS"),
        ((B, A), E, P, "not for that neighbour"),
    ],
)
def test_only_the_chosen_route_is_signed(b, path, to, text, refusal):
    assert refusal in b.send(path, to, text)


def test_a_choice_must_be_on_record(b):
    b.choose((E, A))
    assert "no neighbour has given" in b.send((B, E, A), C)


@pytest.mark.parametrize(
    "lose",
    [
        lambda b: b.scheme.forget(Peer(A, A), None),
        lambda b: b.scheme.forget(Peer(A, A), prefixes(P)),
        lambda b: b.hear(route((A, E))),
        lambda b: b.hear(route(()), Peer(A, B)),
        lambda b: b.choose(None),
    ],
)
def test_a_route_that_is_gone_is_not_signed_nor_is_its_old_signature_given(b, lose):
    assert b.send((B, A), C).section
    lose(b)
    assert "will not sign" in b.send((B, A), C)


@pytest.mark.parametrize(
    "heard",
    [
        route((E, A)),
        route((E, A), signed((A,), E, owned=P).section),  # partial
        route((E, A), signed((E, A), B, Q).section),
        signed((E, A), D),
        signed((E, B, A), B),  # a loop
    ],
)
def test_a_route_that_is_not_fully_trusted_goes_on_as_it_came(b, heard):
    assert b.relay(heard, C).section == heard.section


def test_a_route_that_is_explained_after_its_session_has_ended_stays_off_the_record(b):
    b.scheme.forget(Peer(A, A), None)
    assert b.scheme.verify([FROM_A], NOW)[0][0].reason == "verified"
    assert "no neighbour has given" in b.send((B, A), C)


def test_a_record_lapses_with_its_signature(b):
    b.now += LIFETIME
    assert b.send((B, A), C).section is None


@pytest.mark.parametrize(
    "named",
    [
        prefixes(P6, P),  # without its first byte, P would read as an IPv6 prefix
        prefixes(P, P6),
        [b"\x17\0\0\0\0\xcb\0\x70\0"],  # BOTH to arithmetic, but it reads as a default route too
        [b""],
        [],
    ],
)
def test_bytes_that_would_read_as_other_prefixes_are_not_signed(b, named):
    b.hear(signed((A,), B, Q)), b.choose((A,), Q)
    b.hear(signed((A,), B, P6))
    path = (A,) if len(named) == 2 else ()
    b.scheme.choose([Choice(named, path, frozenset([C]))])
    (seal,) = b.seals(Announcement(named, (B, *path), None), C)
    assert "not prefixes of one family" in seal.refusal
    assert [each.section for each in b.scheme.sign_withdrawal(named, D, NOW)] == [None]


LOW, HIGH = "203.0.112.0/25", "203.0.112.128/25"


@pytest.mark.parametrize(
    ("owned", "parts", "allowed"),
    [
        ([], [signed((D,), B, Q)], True),
        ([], [signed((D,), B, LOW), signed((E,), B, HIGH)], True),
        ([BOTH], [], True),
        ([], [], False),
        ([], [signed((D,), B, LOW)], False),
        ([], [route((D,), None, Q)], False),
        ([Q], [route((), None, Q)], True),
        ([], [route((), None, Q)], False),
    ],
)
def test_an_aggregate_is_our_own_or_trusted_routes_cover_it(speaker, owned, parts, allowed):
    b = speaker(B, *owned)
    for part in [FROM_A, *parts]:
        if part.path:
            b.hear(part)
        b.scheme.choose([Choice(part.prefixes, part.path)])
    ((seal,),) = b.scheme.sign([Export(route((), None, BOTH), frozenset(), [FROM_A])], NOW)
    assert (seal.refusal is None) == allowed
    heard = speaker(C).hear(b.originate(C, BOTH))
    assert heard == ("valid verified" if allowed else "unknown unsigned")


def test_a_route_does_not_cover_its_own_prefix(b):
    assert b.originate(C, P).section is None


@pytest.mark.parametrize(
    ("text", "path", "to", "allowed"),
    [
        (P, None, [C], True),
        (P, (A,), [D], True),
        (P, (C, A), [C], True),  # it could only loop
        (P6, (), [C], True),  # ours
        (P, (A,), [C], False),
    ],
)
def test_a_withdrawal_is_signed_if_we_own_the_prefix_or_have_no_route_left(
    speaker, b, text, path, to, allowed
):
    c = speaker(C, unsigned_withdrawals="ignore")
    c.hear(signed((B, A), C, text, at=NOW - 1))
    b.choose(path, text, to=to)
    assert c.hear_withdrawal(B, b.sign_withdrawal(C, text), text) == allowed


@pytest.mark.parametrize("step", [0, -100])
def test_timestamps_rise_though_the_clock_does_not(speaker, b, step):
    c = speaker(C)
    first = b.send((B, A), C)
    b.now += step
    assert c.hear(b.send((B, B, A), C)) == "valid verified"
    assert c.hear(first) == "invalid replayed"


def test_a_signature_serves_for_half_to_three_quarters_of_its_life(b):
    (seal,) = b.seals(route((B, A)), C)
    assert LIFETIME / 2 <= seal.renew_at - NOW <= LIFETIME * 3 / 4
    b.now = seal.renew_at - 1
    assert b.relay(signed((A,), B, owned=P, at=b.now), C).section == seal.section
    b.now += 1
    assert b.send((B, A), C).section != seal.section


def test_a_route_that_comes_back_is_signed_afresh(b):
    first = b.send((B, A), C)
    b.choose(None), b.choose((A,))
    assert b.send((B, A), C).section != first.section


def test_many_prefixes_share_few_signatures(speaker):
    a, c = speaker(A, "203.0.0.0/16"), speaker(C)
    many = [f"203.0.{n >> 1}.{n % 2 * 128}/25" for n in range(500)]
    a.choose((), *many)
    seals = a.seals(route((A,), None, *many), C)
    assert [len(each.prefixes) for each in seals] == [204, 204, 92]  # of 5 bytes, in 1,024
    for each in seals:
        verdicts = c.verdicts(Announcement(each.prefixes, (A,), each.section))
        assert {verdict.status for verdict in verdicts} == {"valid"}


def test_nothing_is_signed_once_the_keys_have_lapsed(speaker):
    b = speaker(B, Q)
    b.now += 2 * EPOCH
    heard = signed((A,), B, at=b.now)
    assert b.relay(heard, C).section == heard.section
    assert b.originate(C, Q).section is None
    assert b.sign_withdrawal(D) is None


def test_changed_software_signs_nothing(speaker):
    assert speaker(A, P, software=bytes(32)).originate(B).section is None


def test_a_key_from_a_generator_that_oversteps_is_not_used():
    key = ibs.extract(SOUTH.master, b"")
    keys = EpochKeys(SOUTH.region.id, NOW // EPOCH, A, key, Space.of(prefixes(P)), (key,))
    assert Keys(A, REGIONS, [keys]).all == []


def test_what_is_chosen_is_the_routers_word_so_two_routes_can_be_signed_in_turn(speaker, b):
    to_c = b.send((B, A), C)
    b.choose((D, A), to=[E])
    assert speaker(E).hear(b.send((B, D, A), E)) == speaker(C).hear(to_c) == "valid verified"
