from routeseal.report import speaker
from routeseal.router import views
from routeseal.wire.open import Restart
from routeseal.wire.prefix import Family
from tests.router.rig import P, Q, neighbor
from tests.router.stamp import stamped
from tests.wire.rig import prefixes

VALID = {"status": "valid", "reason": "verified"}


def test_a_listing_says_what_the_verdict_alone_would_not():
    sender = neighbor(1, import_policy=["in"], graceful_restart=True)
    rig, _ = stamped(sender, policy={"in": [{"prefix": [P], "action": "reject"}]})
    peer = rig.up(1, restart=Restart(120, frozenset(Family)))
    peer.announce(P, Q)
    peer.hang_up()
    found = views.listing(rig.router, prefixes(P, Q), rejected_too=True)
    _, rejected, accepted = next(speaker.routes([found], rejected_too=True)).splitlines()
    assert "unknown (said-so), policy, stale" in rejected
    assert "unknown (said-so), stale" in accepted
    assert "2 stale routes" in list(speaker.neighbors(views.neighbors(rig.router)))[1]


def red(text):
    return f"\x1b[31m{text}\x1b[0m"


def listed(verdicts, **changes):
    rig, _ = stamped(neighbor(1))
    rig.up(1).announce(P)
    [route] = views.routes(rig.router, prefixes(P), rejected_too=True)
    route |= changes | {"verdicts": verdicts}
    return next(speaker.routes([([route], [(P, 0)])], rejected_too=True)).splitlines()[1]


def test_several_verdicts_name_their_schemes_and_the_worst_gives_the_colour():
    leak = {"status": "invalid", "reason": "leak"}
    assert red("invalid (otc leak), valid (rov)") in listed({"rov": VALID, "otc": leak})
    assert red("invalid (leak)") in listed({"otc": leak})


def test_a_valid_route_that_nothing_vouches_for_says_why_it_is_rejected():
    for fate in ({"rejection": {"reason": "unknown"}}, {"would_reject": "unknown"}):
        assert "valid, not vouched for" in listed({"bgpsec": VALID}, **fate)
