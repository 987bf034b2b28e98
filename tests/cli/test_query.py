"""`show`, `explain`, `announce` and `withdraw` against a live speaker.

AS64501 is asked. It peers with AS64502, which signs, and has a scripted customer, AS64503, which
offers a prefix of AS64502's and one that nobody asserts. AS64504, a peer, offers the latter too.
"""

import json
import os
import pty
import re
import time

import pytest

from tests.daemon.rig import (
    Registry,
    address,
    configure,
    eventually,
    neighbor,
    process,
    routeseal,
    running,
)
from tests.daemon.scripted import Scripted, update
from tests.needs import ROOT

HELD, FREE = "10.2.0.0/16", "172.16.0.0/16"
HELD_NLRI, FREE_NLRI = bytes([16, 10, 2]), bytes([16, 172, 16])


@pytest.fixture(scope="module")
def speaker(tmp_path_factory):
    folder = tmp_path_factory.mktemp("query")
    registry = Registry(folder)
    neighbors = [
        neighbor(2, "peer", envelope=True, description="Zürich\x1b[2J"),
        neighbor(3, passive=True),
        neighbor(4, "peer", passive=True),
        neighbor(5, passive=True),
    ]
    asked = configure(folder, 1, *neighbors, **registry.enrol(1, 2, 3, 4, 5))
    peer = configure(folder, 2, neighbor(1, "peer", envelope=True), **registry.enrol(2, 1))
    with running(asked, peer) as [daemon, _], Scripted(3, to=1) as liar, Scripted(4, to=1) as rival:
        liar.send(update(3, HELD_NLRI + FREE_NLRI))
        rival.send(update(4, FREE_NLRI))
        judged = [("valid", "verified"), ("invalid", "wrong-origin")]
        eventually(lambda: daemon.verdicts(HELD), judged)
        eventually(lambda: (len(daemon.routes(HELD)), len(daemon.routes())), (1, 6))
        yield daemon


@pytest.fixture
def text(speaker):
    def text(typed):
        code, out, err = routeseal(*typed.split(), "-s", speaker.socket)
        assert (code, err) == (0, "")
        return out

    return text


@pytest.fixture
def data(text):
    return lambda typed: json.loads(text(f"{typed} --json"))


def pick(views, *keys):
    return [tuple(view[key] for key in keys) for view in views]


def test_show_neighbors(data, text):
    views = data("show neighbors")["neighbors"]
    assert pick(views, "asn", "role", "state", "received", "accepted") == [
        (64502, "peer", "established", 2, 2),
        (64503, "customer", "established", 2, 1),
        (64504, "peer", "established", 1, 1),
        (64505, "customer", "active", 0, 0),
    ]
    assert 0 <= time.time() - views[0]["since"] < 600
    assert data(f"show neighbors {address(2)}/31") == {"neighbors": views[:2]}
    assert r"Zürich\x1b[2J; since " in text("show neighbors")


def test_show_routes_lists_the_rejected_only_with_all(data):
    good, bad = data(f"show routes {HELD} --all")["routes"]
    assert pick([good, bad], "prefix", "path", "neighbor", "accepted", "best") == [
        (HELD, [64502], address(2), True, True),
        (HELD, [64503], address(3), False, False),
    ]
    assert pick([good["verdicts"]["psbgp"], bad["verdicts"]["psbgp"]], "status", "reason") == [
        ("valid", "verified"),
        ("invalid", "wrong-origin"),
    ]
    assert data(f"show routes {HELD}") == {"routes": [good]}
    assert data("show routes 10.0.0.0/8") == {"routes": []}


def test_show_routes_for_people(text):
    assert text("show routes --all").splitlines() == [
        "   prefix           neighbor     verdict                 path",
        "*  10.1.0.0/16      own          -                       -",
        "*  10.2.0.0/16      127.0.240.2  valid                   64502",
        "x  10.2.0.0/16      127.0.240.3  invalid (wrong-origin)  64503",
        "*  172.16.0.0/16    127.0.240.3  unknown (no-pal)        64503",
        "   172.16.0.0/16    127.0.240.4  unknown (no-pal)        64504",
        "*  2001:db8:1::/48  own          -                       -",
        "*  2001:db8:2::/48  127.0.240.2  valid                   64502",
        "* best, x rejected",
    ]
    assert text("show routes 10.0.0.0/8").startswith("No accepted routes. --all")


def test_show_trust(data, text):
    tables = data("show trust 10.2.3.0/24")["trust"]["psbgp"]
    assert pick(tables["assertions"], "prefix", "asn", "proper", "endorsers") == [
        (HELD, 64502, True, [64501])
    ]
    assert pick(tables["certificates"], "asn", "kind", "status") == [
        (64502, "ASNumCert", "live"),
        (64502, "SpeakerCert", "live"),
    ]
    assert re.search(r"64502 +SpeakerCert +\w+ +live +[\d-]+ [\d:]+ UTC", text("show trust"))


def test_explain_gives_each_hops_check_and_the_objects_behind_it(data, text):
    good, _ = data(f"explain {HELD}")["routes"]
    checks = good["verdicts"]["psbgp"]["checks"]
    assert pick(checks, "subject", "status") == [("origin", "valid"), ("AS64502", "valid")]
    shown = text(f"explain {HELD}")
    assert shown.startswith(f"{HELD}: 2 routes, 1 accepted\n")
    assert f"x path 64503, from {address(3)} (AS64503)\n  Rejected" in shown
    for behind in ("SpeakerCert for AS64502", "ASNumCert for AS64502", "PAL"):
        assert f"- {behind}" in shown


def test_explain_says_why_the_best_won_and_where_traffic_goes(data, text):
    view = data(f"explain {FREE}")
    assert pick(view["routes"], "path", "lost_on") == [([64503], None), ([64504], "local-pref")]
    assert "LOCAL_PREF" in view["why"]
    assert text("explain 10.2.3.0/24") == f"10.2.3.0/24: no route\nIts traffic follows {HELD}.\n"
    assert data("explain ::/0")["traffic_follows"] is None


def test_explain_takes_an_address_for_the_prefix_that_it_follows(text):
    assert text("explain 10.2.3.4") == text(f"explain {HELD}")
    assert text("explain 2001:db8:ffff::1") == "2001:db8:ffff::1/128: no route\n"


def test_announce_and_withdraw_may_be_repeated(data, text):
    prefix = "2001:db8:1:a::/64"
    assert text(f"announce {prefix.upper()}") == f"{prefix} is announced\n"
    assert text(f"announce {prefix}") == f"{prefix} was announced already\n"
    assert pick(data(f"show routes {prefix}")["routes"], "path", "neighbor") == [([], None)]
    done = {"prefix": prefix, "announced": False, "changed": True, "warnings": []}
    assert data(f"withdraw {prefix}") == done
    assert text(f"withdraw {prefix}") == f"{prefix} was not announced\n"
    assert data(f"show routes {prefix}") == {"routes": []}


def test_announcing_anothers_space_warns_on_stderr(speaker):
    code, out, err = process("announce", "10.2.3.0/24", "--json", "-s", speaker.socket)
    speaker.tell("withdraw", "10.2.3.0/24")
    [warning] = json.loads(out)["warnings"]
    assert (code, err) == (0, f"warning: {warning}\n")
    assert "belongs to AS64502" in warning


@pytest.mark.parametrize(("no_color", "coloured"), [("", True), ("1", False)])
def test_a_terminal_gets_colour_unless_it_declines(speaker, no_color, coloured):
    ours, theirs = pty.openpty()
    with os.fdopen(ours, "rb") as screen, os.fdopen(theirs, "wb") as terminal:
        environment = os.environ | {"NO_COLOR": no_color}
        process("show", "routes", "-s", speaker.socket, stdout=terminal, env=environment)
        assert (b"\x1b[" in screen.read1()) == coloured


def test_the_page_names_every_key_of_the_json(data):
    def keys(value):
        if isinstance(value, dict):
            return set(value).union(*map(keys, value.values()))
        return set().union(*map(keys, value)) if isinstance(value, list) else set()

    page = (ROOT / "docs" / "speaker.md").read_text().partition("## JSON")[2]
    answers = [data("show neighbors"), data(f"explain {HELD}"), data("withdraw 9.0.0.0/8")]
    assert keys(answers) <= set(re.findall(r'[`"](\w+)(?=[`"])', page))
