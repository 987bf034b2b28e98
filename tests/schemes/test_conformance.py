"""What every scheme in the registry must do, and the manual's example too.

A scheme is held to the strictest promise, unless PROMISES names what it does not make. Then it is
held to that weaker behaviour, so a row cannot outlive its reason.
"""

import re
from typing import NamedTuple
from unittest.mock import patch

import pytest

from routeseal.schemes.registry import SCHEMES
from routeseal.schemes.verdict import NEVER
from routeseal.wire.sections import sections_of
from tests.lab.rig import ending, play
from tests.needs import ROOT
from tests.schemes.conformance_rig import (
    IPV4,
    IPV6,
    SIBLING,
    STRANGER,
    Chain,
    InAttribute,
    InEnvelope,
    with_path,
    worst,
)

EXAMPLE = "pinned"
DAY = 86400


class Promise(NamedTuple):
    """The status of a route in each case."""

    carrier: object = InEnvelope()  # None if it adds nothing to a route
    honest: str = "valid"
    legacy_hop: str = "partial"
    more_specific: str = "invalid"
    other_origin: str = "invalid"
    other_hop: str = "invalid"  # replaced, or cut out
    but_for: tuple = ()  # pairs of a path and its status, where that is not its case's
    other_recipient: str = "invalid"
    less_prepending: str = "invalid"
    other_prefix: str = "invalid"  # of the same holder
    stripped: str = "invalid"
    damaged: str = "invalid"  # at best
    old: str = "invalid"
    revoked: str | None = "invalid"  # None if it has no authority
    signs: bool = True  # so that `unknown = "reject"` bears on it
    signed_bytes: int | None = None  # of its section, if later ones may change without effect


UNSIGNED = Promise(
    carrier=None,
    other_recipient="valid",
    less_prepending="valid",
    other_prefix="valid",
    old="valid",
)
ORIGIN_ONLY = Promise(
    legacy_hop="valid", other_hop="valid", other_recipient="valid", less_prepending="valid"
)
ROV = UNSIGNED._replace(legacy_hop="valid", other_hop="valid", revoked="unknown", signs=False)
PROMISES = {
    "tbgp": Promise(revoked="valid"),  # until the keys' epoch ends
    # After the signature comes a certificate. Of an accepted key's, only key and prefix count.
    "grassroots": ORIGIN_ONLY._replace(signed_bytes=80),
    # The next adopter signs for a legacy hop. A roster can only stop listing a prefix.
    "spv": Promise(legacy_hop="valid", revoked="unknown"),
    "sobgp": UNSIGNED._replace(revoked="partial"),  # it becomes an AS that lists no links
    # A changed suite leaves nothing that we can check. Nothing expires.
    "bgpsec": Promise(
        carrier=InAttribute("secure_path"),
        legacy_hop="unknown",
        stripped="unknown",
        damaged="unknown",
        old="valid",
        revoked="unknown",
    ),
    "rov": ROV,
    # To AS5 the route is a leak. No ASPA denies that AS1 peers with AS3 or AS5.
    "aspa": ROV._replace(
        other_hop="invalid",
        other_recipient="invalid",
        but_for=(((3, 1), "valid"), ((3, 5, 1), "valid"), ((STRANGER, 2, 1), "unknown")),
    ),
    "otc": ROV._replace(
        carrier=InAttribute("only_to_customer"),
        more_specific="valid",
        other_origin="valid",
        other_recipient="invalid",
        stripped="valid",
        damaged="valid",
        revoked=None,
    ),
    EXAMPLE: ORIGIN_ONLY,
}


@pytest.fixture(scope="module", params=[*SCHEMES, EXAMPLE])
def name(request):
    if request.param != EXAMPLE:
        yield request.param
        return
    page, module = (ROOT / "docs/adding-a-scheme.md").read_text(), {"__name__": EXAMPLE}
    exec(re.search(r"```python\n(.*?)```", page, re.S)[1], module)
    with patch.dict(SCHEMES, {EXAMPLE: module["ENTRY"]}):
        yield EXAMPLE


@pytest.fixture(scope="module")
def promise(name):
    return PROMISES.get(name, Promise())


@pytest.fixture(scope="module")
def chain(name, tmp_path_factory):
    """Shared by the tests that change nothing."""
    return Chain(tmp_path_factory.mktemp(name), name)


def status(verdict):
    """Whatever it is, it must explain itself."""
    assert re.fullmatch(r"[a-z]+(-[a-z]+)*", verdict.reason)
    assert verdict.detail.endswith(".")
    return verdict.status


def outcome(route):
    verdict = worst(route.verdicts)
    assert verdict.status != "invalid" or route.rejection
    return status(verdict)


def test_every_row_is_about_a_scheme():
    assert PROMISES.keys() <= {*SCHEMES, EXAMPLE}


@pytest.mark.parametrize("prefix", [IPV4, IPV6])
def test_an_honest_route(chain, promise, prefix):
    route = chain.route(prefix)
    assert (route.attributes.path, route.rejection) == ((3, 2, 1), None)
    assert outcome(route) == promise.honest
    assert status(chain.judge(route.attributes, prefix=prefix)) == promise.honest


def test_prepending_holds_and_cannot_be_taken_out(tmp_path, name, promise):
    chain = Chain(tmp_path, name, prepends=[1, 3])
    route = chain.route()
    assert (route.attributes.path, outcome(route)) == ((3, 3, 3, 2, 1, 1, 1), promise.honest)
    for path in [(3, 3, 3, 2, 1, 1), (3, 3, 2, 1, 1, 1)]:
        assert status(chain.judge(with_path(route.attributes, path))) == promise.less_prepending


def test_a_legacy_hop_that_prepends(tmp_path, name, promise):
    route = Chain(tmp_path, name, legacy=[2], prepends=[2]).route()
    assert (route.attributes.path, route.rejection) == ((3, 2, 2, 2, 1), None)
    assert outcome(route) == promise.legacy_hop


@pytest.mark.parametrize(
    ("prefix", "case"), [("203.0.113.0/25", "more_specific"), (SIBLING, "other_prefix")]
)
def test_a_changed_prefix(chain, promise, prefix, case):
    assert status(chain.judge(chain.route().attributes, prefix=prefix)) == getattr(promise, case)


@pytest.mark.parametrize(
    ("path", "case"),
    [
        ((3, 2, STRANGER), "other_origin"),
        ((3, 2, 5), "other_origin"),
        ((3, 2), "other_origin"),
        ((3, 2, 1, STRANGER), "other_origin"),
        ((3, 2, (1,)), "other_origin"),  # an AS_SET
        ((3, STRANGER, 1), "other_hop"),
        ((3, 5, 1), "other_hop"),
        ((STRANGER, 2, 1), "other_hop"),
        ((5, 2, 1), "other_hop"),
        ((3, 1), "other_hop"),
        ((2, 3, 1), "other_hop"),
    ],
    ids=str,
)
def test_a_changed_path(chain, promise, path, case):
    verdict = chain.judge(with_path(chain.route().attributes, path))
    assert status(verdict) == dict(promise.but_for).get(path, getattr(promise, case))


def test_a_route_that_was_meant_for_another_as(chain, promise):
    assert status(chain.judge(chain.route().attributes, at=5)) == promise.other_recipient


def test_a_route_is_marked_only_if_the_scheme_signs_and_then_the_mark_is_missed(chain, promise):
    attributes = chain.route().attributes
    if promise.carrier is None:
        assert not sections_of(attributes)
    else:
        assert status(chain.judge(promise.carrier.write(attributes, None))) == promise.stripped


def changed_bytes(section):
    """Each byte, in a bit that moves along."""
    for at, byte in enumerate(section):
        yield f"byte {at}", section[:at] + bytes([byte ^ 1 << at % 8]) + section[at + 1 :]


def truncated(section):
    for size in range(len(section)):
        yield f"{size} bytes", section[:size]


def oversized(section):
    for extra in (b"\0", section, bytes(60_000), b"\xff" * 60_000):
        yield f"{len(extra)} more bytes", section + extra
    yield "repeated", section * (60_000 // len(section))


def reordered(section):
    """At many sizes, a stretch changes places with the next."""
    for size in (16, 32, 64, len(section) // 3, len(section) // 2):
        for at in range(0, len(section) - 2 * size + 1, size):
            one, other = section[at : at + size], section[at + size : at + 2 * size]
            if one != other:
                yield f"{size} at {at}", section[:at] + other + one + section[at + 2 * size :]


@pytest.mark.parametrize("damage", [changed_bytes, truncated, oversized, reordered])
def test_a_damaged_section_is_invalid(chain, promise, damage):
    attributes, carrier, end = chain.route().attributes, promise.carrier, promise.signed_bytes
    sound = carrier and carrier.read(attributes)
    refusals = {"invalid", promise.damaged}
    passed = {
        how: section
        for how, section in (damage(sound) if carrier else ())
        if status(chain.judge(carrier.write(attributes, section))) not in refusals
    }
    assert [
        how for how, s in passed.items() if (s[:end], len(s)) != (sound[:end], len(sound))
    ] == []
    if damage is changed_bytes:
        assert bool(passed) == (end is not None)
    assert status(chain.judge(attributes)) == promise.honest  # no cache was poisoned


def test_a_route_lapses_when_its_verdict_says_and_routers_sign_afresh(tmp_path, name, promise):
    chain = Chain(tmp_path, name)
    first, start = chain.route(), chain.network.now
    until = first.verdicts[0].until
    assert until == NEVER if promise.old == promise.honest else start < until < start + 2 * DAY
    for hours in range(6, 49, 6):
        chain.network.advance(6 * 3600)
        assert outcome(chain.route()) == promise.honest, hours
    assert status(chain.judge(first.attributes)) == promise.old


def test_withdrawn_trust_reaches_the_routes_in_the_table(tmp_path, name, promise):
    chain = Chain(tmp_path, name)
    before = chain.route().attributes
    if promise.revoked is None:
        assert not chain.has_authority
        return
    chain.revoke(1)
    assert status(chain.judge(before)) == promise.revoked
    kept = [promise.revoked] * (promise.revoked in ("valid", "partial") or not promise.signs)
    assert [outcome(each) for each in chain.accepted()] == kept


def test_the_labs_forger_gets_as_far_as_the_promise_lets_it(name, promise):
    """Or the lab would flatter a scheme whose signatures it does not know how to reuse."""
    fooled = ending(play("gauntlet", name, "forged-origin"), "attacker")
    assert bool(fooled) == (promise.other_hop != "invalid" or bool(promise.but_for))
