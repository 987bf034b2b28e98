from routeseal.audit.batch import Action, Row, Vantage, batch_of, prefixes_of
from routeseal.audit.watch import Watch
from routeseal.trust.rpki.fields import vrp_of
from routeseal.trust.rpki.table import Rpki
from routeseal.wire.attributes import Attributes
from routeseal.wire.prefix import format_prefix, parse_prefix


def kept(watch, routes):
    rows = [
        Row(1, Vantage(), Action.ANNOUNCED, parse_prefix(prefix), Attributes(path=(origin,)))
        for prefix, origin in routes.items()
    ]
    return [format_prefix(each) for each in prefixes_of(watch.narrow(batch_of(rows)).rows)]


def test_a_roa_that_comes_later_is_watched_too():
    rpki = Rpki()
    watch, hijack = Watch([100], rpki), {"203.0.113.0/25": 666}
    assert kept(watch, hijack) == []
    rpki.amend("cache", [vrp_of(100, "203.0.113.0/24", None)], ())
    assert kept(watch, hijack) == ["203.0.113.0/25"]


def test_a_default_route_claims_nothing():
    assert kept(Watch([100]), {"0.0.0.0/0": 100, "203.0.113.0/24": 7}) == ["0.0.0.0/0"]


def test_the_families_are_kept_apart():
    routes = {"32.1.13.184/32": 7, "2001:db8::/32": 7}  # which have the same bits
    assert kept(Watch([parse_prefix("2001:db8::/32")]), routes) == ["2001:db8::/32"]
