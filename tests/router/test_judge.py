import pytest

from tests.router.rig import US, P, Q, neighbor
from tests.router.stamp import Stamp, stamped, verdict


@pytest.mark.parametrize(
    ("security", "statuses", "rejections"),
    [
        ({}, ["unknown"], []),
        ({}, ["invalid"], ["invalid"]),
        ({}, ["valid", "invalid"], ["invalid"]),
        ({"unknown": "reject"}, ["unknown"], ["unknown"]),
        ({"unknown": "reject"}, ["partial"], []),
        ({"unknown": "reject"}, ["unknown", "valid"], []),
        ({"unknown": "reject", "enforce": False}, ["unknown"], []),
        ({"enforce": False}, ["invalid"], []),
    ],
)
def test_which_verdicts_reject(security, statuses, rejections):
    schemes = [Stamp(status, number) for number, status in enumerate(statuses, 1)]
    for scheme in schemes:
        scheme.opinions[P] = verdict(scheme.name)
    rig, _ = stamped(neighbor(1), neighbor(2), schemes=schemes, security=security)
    sender, observer = rig.all_up()
    sender.announce(P)
    assert (rig.rejections(), P in observer.table) == (rejections, not rejections)


def test_prefixes_of_one_update_are_judged_one_by_one():
    rig, scheme = stamped(neighbor(1))
    scheme.opinions[P] = verdict("invalid")
    rig.up(1).announce(P, Q)
    assert (rig.best(P), rig.best(Q)) == (None, 1)


@pytest.mark.parametrize(("enforce", "action"), [(True, "rejected"), (False, "would reject")])
def test_an_invalid_route_is_logged(enforce, action):
    rig, scheme = stamped(neighbor(1), security={"enforce": enforce})
    scheme.opinions[7] = verdict("invalid")
    rig.up(1).announce(P, Q, path=(64501, 7))
    assert rig.log[-1] == (
        f"{action} {P} and 1 more from 10.0.0.1, path 64501 7: stamp said-so: The test says so."
    )


def test_the_first_scheme_ranks_first():
    first, second = Stamp("first", 1), Stamp("second", 2)
    first.opinions[64502], second.opinions[64501] = verdict("partial"), verdict("valid")
    rig, _ = stamped(neighbor(1), neighbor(2), schemes=[first, second])
    for peer in rig.all_up():
        peer.announce(P)
    assert rig.best() == 2


@pytest.mark.parametrize("envelope", [b"", b"\x01\x09\xff"])
def test_a_malformed_envelope_costs_the_route_and_not_the_session(envelope):
    rig, _ = stamped(neighbor(1))
    sender = rig.up(1)
    sender.announce(P, envelope=envelope)
    assert rig.explain()["routes"][0]["verdicts"]["stamp"]["reason"] == "malformed"
    assert (rig.rejections(), sender.closed) == (["invalid"], False)


def test_what_policy_rejects_is_not_worth_verifying():
    rig, scheme = stamped(neighbor(1))
    rig.up(1).announce(P, path=(64501, US))
    assert scheme.verified == []
