"""The IN filter, and the verdicts that follow from it."""

import pytest
from msgspec.structs import replace

from routeseal.schemes.protocol import Peer
from routeseal.schemes.tbgp import record
from routeseal.trust import ibs
from tests.schemes.tbgp.rig import (
    BOTH,
    EPOCH,
    FAR,
    LIFETIME,
    NORTH,
    NOW,
    P6,
    SOUTH,
    SOUTHERN,
    STRANGER,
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


def via(*later, heard):
    return replace(heard, path=(*later, *heard.path))


# What C hears.
CASES = [
    ("valid verified", signed((A,), C, owned=P)),
    ("valid verified", signed((A, A, A), C, owned=BOTH)),
    ("valid verified", signed((A,), C, P6, owned=P6)),
    ("valid verified", signed((B, A), C)),
    ("valid verified", signed((B, (A, D)), C)),
    ("valid verified", via(B, B, heard=signed((B, A), C))),  # prepended after it was signed
    ("valid verified", route((B, A), NORTH.section((B, A), C, Q, P))),  # repacked
    ("valid verified", signed((B, A), C, at=NOW - LIFETIME + 1)),  # of the epoch that has ended
    ("valid verified", signed((B, A), C, at=NOW + 300)),
    ("partial unsigned-hops", via(D, heard=signed((B, A), D))),
    ("partial unsigned-hops", via(E, D, D, heard=signed((A,), D, owned=P))),
    ("unknown unsigned", route((B, A))),
    ("unknown unknown-generator", signed((B, A), C, by=STRANGER)),
    ("invalid malformed", route((B, A), b"")),
    ("invalid malformed", route((B, A), NORTH.section((), C, signer=B))),
    ("invalid path-mismatch", signed((B, A), C, signer=D)),
    ("invalid path-mismatch", route((B, A), NORTH.section((B, B, A), C))),
    ("invalid path-mismatch", signed((B, A), C, owned=P)),  # a prefix's key, in transit
    ("invalid bad-signature", route((B, A), NORTH.section((B, D), C))),
    ("invalid wrong-recipient", signed((B, A), D)),
    ("invalid wrong-recipient", via(E, heard=signed((B, A), D))),
    ("invalid wrong-recipient", via(E, (D, E), heard=signed((B, A), D))),
    ("invalid future-timestamp", signed((B, A), C, at=NOW + 301)),
    ("invalid stale-timestamp", signed((B, A), C, at=NOW - LIFETIME)),
    ("invalid lapsed-epoch", signed((B, A), C, epoch=NOW // EPOCH - 1)),
    ("invalid lapsed-epoch", signed((B, A), C, epoch=NOW // EPOCH + 1)),
    ("invalid prefix-not-signed", route((B, A), NORTH.section((B, A), C, Q))),
    ("invalid prefix-not-signed", route((B, A), NORTH.section((B, A), C, BOTH))),
    ("invalid prefix-not-owned", signed((A,), C, BOTH, owned=P)),
    ("valid verified, invalid prefix-not-owned", signed((A,), C, P, Q, owned=P)),
    # Regions
    ("valid verified", signed((FAR, A), C, by=SOUTH)),
    ("valid verified", signed((A,), C, SOUTHERN, owned=SOUTHERN, by=SOUTH)),
    ("invalid outside-region", signed((B, A), C, by=SOUTH)),
    ("invalid outside-region", signed((FAR,), C, owned=P, by=SOUTH)),
]


@pytest.mark.parametrize(("expected", "heard"), CASES)
def test_verdict(speaker, expected, heard):
    assert speaker(C).hear(heard) == expected


def test_a_partial_verdict_names_the_last_trusted_as(speaker):
    (verdict,) = speaker(C).verdicts(via(E, D, heard=signed((B, A), D)))
    assert verdict.detail == f"AS{B} is the last trusted AS: AS{D} did not sign."
    assert [each.subject for each in verdict.evidence] == [f"AS{B}", f"AS{D}"]


def test_a_verdict_says_when_time_will_change_it(speaker):
    c, early = speaker(C), signed((B, A), C, at=NOW + 400)
    c.now = c.verdicts(early)[0].until
    assert NOW + 100 <= c.now <= NOW + 101
    assert c.hear(early) == "valid verified"
    assert c.verdicts(early)[0].until == NOW + 400 + LIFETIME


def test_a_route_costs_one_verification_and_one_size_however_long_its_path(speaker, monkeypatch):
    chain = [speaker(A + n, *[P] * (n == 0)) for n in range(11)]
    routes = [chain[0].originate(B)]
    for each in chain[1:-1]:
        routes.append(each.relay(routes[-1], each.asn + 1))
    chain[-1].poll()
    checks, verify = [], ibs.verify
    monkeypatch.setattr(ibs, "verify", lambda *args: checks.append(args) or verify(*args))
    for hops, (heard, judge) in enumerate(zip(routes, chain[1:], strict=True), 1):
        assert (len(heard.path), judge.hear(heard), len(checks)) == (hops, "valid verified", hops)
    # A header, one prefix and a signature. The origin names its key's prefix too.
    assert [len(each.section) for each in routes] == [33 + 8 + 96] + [33 + 4 + 96] * 9


# Replay

OLD, NEW = signed((B, A), C, at=NOW - 2), signed((B, D, A), C, at=NOW - 1)


def test_an_older_word_is_a_replay_and_the_same_word_is_not(speaker):
    c = speaker(C)
    assert [c.hear(each).split()[1] for each in (OLD, NEW, NEW, OLD)] == [
        *["verified"] * 3,
        "replayed",
    ]


def test_a_route_cannot_be_replayed_after_its_signed_withdrawal(speaker):
    c = speaker(C)
    c.hear(OLD)
    c.hear_withdrawal(B, NORTH.section((), C, signer=B))
    assert c.hear(OLD) == "invalid replayed"


def test_order_is_kept_by_prefix_and_by_session(speaker):
    c = speaker(C)
    c.hear(NEW)
    assert c.hear(signed((B, A), C, P, Q, at=NOW - 2)) == "invalid replayed, valid verified"
    assert c.hear(OLD, Peer(1, B)) == "valid verified"


def test_a_legacy_router_may_go_back_to_an_older_route(speaker):
    c = speaker(C)
    for at in (NOW, NOW - 9):
        assert c.hear(via(D, heard=signed((B, A), D, at=at))) == "partial unsigned-hops"


def test_a_forgery_does_not_outdate_the_truth(speaker):
    c = speaker(C)
    c.hear(route((B, A), NORTH.section((B, A), C, Q, at=NOW + 99)))
    assert c.hear(OLD) == "valid verified"


def test_a_word_from_before_the_clocks_were_set_back_outdates_nothing(speaker):
    c = speaker(C)
    c.hear(NEW)
    c.now -= 1000
    assert c.hear(signed((B, A), C, at=c.now)) == "valid verified"


def test_withdrawn_prefixes_are_not_remembered_without_end(speaker, monkeypatch):
    monkeypatch.setattr(record, "MOST_WITHDRAWN", 2)
    c, churn = speaker(C), [f"10.{n}.0.0/16" for n in range(3)]
    c.hear(NEW)
    c.hear_withdrawal(B, NORTH.section((), C, *churn, signer=B), *churn)
    assert c.hear(signed((B, A), C, churn[0], at=NOW - 2)) == "valid verified"
    assert c.hear(OLD) == "invalid replayed"


# Withdrawals

WITHDRAWALS = {
    "signed": NORTH.section((), C, signer=B),
    "unsigned": None,
    "malformed": b"\3",
    "an announcement": NORTH.section((B, A), C),
    "by another AS": NORTH.section((), C, signer=D),
    "for another AS": NORTH.section((), D, signer=B),
    "of another prefix": NORTH.section((), C, Q, signer=B),
    "older than the route": NORTH.section((), C, signer=B, at=NOW - 5),
}


@pytest.mark.parametrize("kind", WITHDRAWALS)
@pytest.mark.parametrize("setting", ["accept", "ignore"])
def test_unsigned_withdrawals(speaker, setting, kind):
    c = speaker(C, unsigned_withdrawals=setting)
    c.hear(OLD)
    honoured = setting == "accept" or kind == "signed"
    assert c.hear_withdrawal(B, WITHDRAWALS[kind]) == honoured
    c.choose(OLD.path)
    assert isinstance(c.send((C, B, A), D), str) == honoured  # the record agrees


def test_what_the_neighbour_did_not_sign_needs_no_signature_to_go(speaker):
    c = speaker(C, unsigned_withdrawals="ignore")
    c.hear(via(D, heard=signed((B, A), D)))
    c.hear(OLD, Peer(C, C))
    assert c.hear_withdrawal(D, None)
    assert c.hear_withdrawal(C, None)


# What TBGP cannot stop


@pytest.mark.parametrize(
    "lie",
    [
        signed((D, A), C),  # a link that does not exist
        signed((D,), C),  # another's prefix, as an aggregate
        signed((FAR,), C, by=SOUTH),  # and from another region
    ],
)
def test_one_stolen_as_key_signs_anything(speaker, lie):
    assert speaker(C).hear(lie) == "valid verified"


def test_a_session_reset_lets_a_replay_in_until_it_is_stale(speaker):
    c = speaker(C)
    c.hear(NEW)
    c.scheme.forget(Peer(B, B), None)
    assert c.hear(OLD) == "valid verified"
    c.now += LIFETIME
    assert c.hear(OLD) == "invalid stale-timestamp"
