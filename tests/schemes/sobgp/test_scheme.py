from pathlib import Path

import pytest

from routeseal.schemes.protocol import Context
from routeseal.schemes.sobgp.scheme import Sobgp, SobgpSettings
from routeseal.trust.holders.objects import encode_file
from tests.schemes.rig import says, unsigned
from tests.trust.holders.rig import entities
from tests.trust.rig import DAY, NOW, prefixes

SPACE, SPACE6 = "10.1.0.0/16", "2001:db8::/32"
# AS1 holds the space. AS6 lies about AS1 and AS2. AS7 and AS8 take no part.
LISTS = {1: (2, 7), 2: (1, 3, 7), 3: (2, 6), 6: (1, 2, 3, 7)}


def speaker(asn=99, neighbors=(), days=365):
    root, *members = entities(9, *LISTS)
    objects = [root.attest(1, f"{SPACE} {SPACE6}")]
    for each in members:
        objects += [root.endorse(each), each.declare(*LISTS[each.asn], days=days)]
    file = encode_file([root.certificate]).encode()
    context = Context(asn, dict.fromkeys(neighbors, True), lambda path: {path: file})
    scheme = Sobgp(SobgpSettings(roots=["root"]), context)
    scheme.load(Path("all.pem"), encode_file(objects).encode(), NOW)
    return scheme


@pytest.mark.parametrize(
    ("space", "path", "expected"),
    [
        (SPACE, (1,), "valid verified"),
        (SPACE, (3, 2, 1), "valid verified"),
        (SPACE6, (3, 3, 2, 1, 1), "valid verified"),
        (SPACE, (7, 1), "partial unlisted-link"),
        (SPACE, (8, 7, 1), "partial unlisted-link"),
        ("10.2.0.0/16", (3, 2), "unknown not-attested"),
        (SPACE, (6,), "invalid wrong-origin"),
        ("10.1.0.0/17", (2, 1), "invalid too-specific"),
        (SPACE, (6, 1), "invalid implausible-link"),
        (SPACE, (6, 2, 1), "invalid implausible-link"),
        (SPACE, (8, 1), "invalid implausible-link"),
        (SPACE, (3, 7, 1), "invalid implausible-link"),
        ("10.2.0.0/16", (6, 2), "invalid implausible-link"),
        (SPACE, (2, (1, 8)), "invalid wrong-origin"),
        ("10.0.0.0/8", (3, 2, (1, 8)), "unknown not-attested"),
        ("10.0.0.0/8", (3, (1, 8)), "invalid implausible-link"),
        (SPACE, (6, (2, 7), 1), "invalid implausible-link"),
    ],
)
def test_verdicts(space, path, expected):
    assert says(speaker(), unsigned(space, *path)) == expected


@pytest.mark.parametrize(
    ("path", "expected"),
    [
        pytest.param((6, 3, 2, 1), "valid verified", id="a real path that was never announced"),
        pytest.param((6, 7, 1), "partial unlisted-link", id="a false link to one that is silent"),
    ],
)
def test_what_it_cannot_stop(path, expected):
    assert says(speaker(), unsigned(SPACE, *path)) == expected


def test_a_long_path_gives_few_findings_and_is_checked_to_its_end():
    path = (*range(100, 900), 7, 1)
    [[verdict]] = speaker().verify([unsigned(SPACE, 3, *path)], NOW)
    assert (verdict.reason, len(verdict.evidence) < len(path) / 4) == ("implausible-link", True)


def test_routes_are_judged_again_when_lists_expire():
    scheme = speaker(days=1)
    scheme.poll(NOW)
    assert scheme.deadline() == NOW + DAY
    assert scheme.poll(NOW + DAY).ases == {*LISTS}
    assert says(scheme, unsigned(SPACE, 2, 1), NOW + DAY) == "partial unlisted-link"


@pytest.mark.parametrize(
    ("asn", "neighbors", "expected"),
    [
        (1, [2, 7], []),
        (1, [2, 8], ["our declaration does not list AS8"]),
        (2, [], ["our route to 10.1.0.0/16 is invalid"]),
        (7, [], ["our route to 10.1.0.0/16 is invalid", "we hold no live declaration of AS7"]),
    ],
)
def test_problems(asn, neighbors, expected):
    found = speaker(asn, neighbors).problems(prefixes(SPACE), NOW)
    assert all(map(str.startswith, found, expected)) and len(found) == len(expected)
