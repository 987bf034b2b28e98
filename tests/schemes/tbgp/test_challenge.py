import pytest

from routeseal.schemes.protocol import Peer
from routeseal.schemes.tbgp import challenge
from routeseal.schemes.tbgp.keys import SigningKey
from routeseal.trust import ibs
from routeseal.trust.generator.region import Identity
from tests.schemes.tbgp.rig import EPOCH, GOOD, NORTH, NOW, SOUTH, A, B, C, listing

TO_A, TO_B = Peer(1, A), Peer(2, B)


def enrolling(asn, speaker):
    routers = (speaker.vault.identity().fingerprint,)
    return NORTH.roster(listing(asn, routers=routers), good=(GOOD,))


def ask(a):
    a.scheme.challenge(TO_B, a.now)
    ((_, question),) = a.poll().messages
    return question


def answer(b, question, peer=TO_A):
    b.scheme.hear(peer, question, b.now)
    ((to, proof),) = b.poll().messages
    assert to == peer
    return proof


def outcome(a, proof):
    a.scheme.hear(TO_B, proof, a.now)
    verdict = a.scheme.outcome(TO_B)
    return None if verdict is None else f"{verdict.status} {verdict.reason}"


@pytest.fixture
def pair(speaker):
    a, b = speaker(A), speaker(B)
    a.learn(enrolling(B, b))
    return a, b


@pytest.mark.parametrize(
    ("expected", "how"),
    [
        ("valid attested", {}),
        ("invalid wrong-pcr", {"software": bytes(32)}),
        ("invalid no-key", {"epochs": 0}),
    ],
)
def test_the_outcome_follows_the_neighbours_state(speaker, expected, how):
    a, b = speaker(A), speaker(B, **how)
    a.learn(enrolling(B, b))
    assert outcome(a, answer(b, ask(a))) == expected


def test_a_vault_says_what_it_is(pair):
    a, b = pair
    outcome(a, answer(b, ask(a)))
    assert "no hardware protection" in a.scheme.outcome(TO_B).detail


def test_an_as_that_no_roster_lists(speaker):
    a = speaker(A)
    assert outcome(a, answer(speaker(B), ask(a))) == "unknown no-roster"


def test_another_routers_quote(speaker, pair):
    a, _ = pair
    assert outcome(a, answer(speaker(B), ask(a))) == "invalid other-tpm"


def test_an_old_answer(pair):
    a, b = pair
    old = answer(b, ask(a))
    ask(a)
    assert outcome(a, old) == "invalid replayed-quote"


def test_an_answer_that_was_given_to_another_as(pair):
    a, b = pair
    assert outcome(a, answer(b, ask(a), Peer(3, C))) == "invalid replayed-quote"


@pytest.mark.parametrize(
    ("generator", "epoch", "asn", "expected"),
    [
        (NORTH, -1, B, "valid attested"),
        (NORTH, -2, B, "invalid no-key"),
        (NORTH, 0, C, "invalid no-key"),
        (SOUTH, 0, B, "invalid no-key"),
    ],
)
def test_the_key_must_be_the_ass_own_and_current(pair, generator, epoch, asn, expected):
    a, b = pair
    identity = Identity(NOW // EPOCH + epoch, asn)
    key = SigningKey(generator.region, identity, ibs.extract(generator.master, bytes(identity)))
    assert outcome(a, challenge.prove(challenge.bound(ask(a)[1:], A, B), b.vault, key)) == expected


def test_only_the_first_answer_to_an_open_challenge_counts(pair):
    a, b = pair
    assert outcome(a, b"\5") is None
    question = ask(a)
    assert outcome(a, b"\4 too short") is None
    assert outcome(a, b"\5") == outcome(a, answer(b, question)) == "invalid malformed"
    a.scheme.forget(TO_B, None)
    assert a.scheme.outcome(TO_B) is None


def test_neighbours_get_one_quote_a_second_in_turn(speaker):
    b, answered = speaker(B), []
    for peer in (TO_A, TO_A, Peer(3, C)):
        b.scheme.hear(peer, b"\4" + bytes(32), NOW)
    for b.now in (NOW, NOW + 0.5, NOW + 1, NOW + 2):
        answered.append([peer.asn for peer, _ in b.poll().messages])
    assert answered == [[A], [], [C], []]
