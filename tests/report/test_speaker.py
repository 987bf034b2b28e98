from routeseal.report import speaker
from routeseal.router import views
from routeseal.wire.messages import Restart
from routeseal.wire.prefix import Family
from tests.router.rig import P, Q, neighbor
from tests.router.stamp import stamped
from tests.wire.rig import prefixes


def test_a_listing_says_what_the_verdict_alone_would_not():
    sender = neighbor(1, import_policy=["in"], graceful_restart=True)
    rig, _ = stamped(sender, policy={"in": [{"prefix": [P], "action": "reject"}]})
    peer = rig.up(1, restart=Restart(120, frozenset(Family)))
    peer.announce(P, Q)
    peer.hang_up()
    found = list(views.routes(rig.router, prefixes(P, Q), rejected_too=True))
    _, rejected, accepted = next(speaker.routes([found], rejected_too=True)).splitlines()
    assert "unknown (said-so), policy, stale" in rejected
    assert "unknown (said-so), stale" in accepted
    assert "2 stale routes" in list(speaker.neighbors(views.neighbors(rig.router)))[1]
