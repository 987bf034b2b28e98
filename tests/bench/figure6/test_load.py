"""The sink's check. R3 passes a route on as it came, so the feeder's UPDATEs stand for its own."""

import pytest

from bench.figure6 import load
from bench.figure6.keys import Keys
from bench.figure6.network import PLACES
from routeseal.base.errors import RoutesealError


@pytest.fixture(scope="module")
def keys(tmp_path_factory):
    return Keys(tmp_path_factory.mktemp("keys"), [load.COVER])


@pytest.mark.parametrize(
    ("router", "arrivals", "fault"),
    [
        ("R3", lambda a, b: [a], "lacks 1 of 2"),
        ("R3", lambda a, b: [a, b, b], "should not"),
        ("R3", lambda a, b: [a, b._replace(path=(1, 1))], "wrong path"),
        ("R3", lambda a, b: [a, load.forged(b)], "good signature"),
        ("R3", lambda a, b: [a, b._replace(envelope=b"")], "good signature"),
        ("R3", lambda a, b: [a, b._replace(envelope=a.envelope)], "good signature"),
        ("R2", lambda a, b: [r._replace(path=(2, 1)) for r in (a, b)], "good signature"),
    ],
    ids=["lost", "twice", "prepended", "forged", "stripped", "another's", "not signed again"],
)
def test_a_router_gets_no_figure_for_wrong_work(keys, router, arrivals, fault):
    sent, place = [load.route(each, 1, load.Mode.ONE_KEY, keys) for each in (0, 1)], PLACES[router]
    with pytest.raises(RoutesealError, match=fault):
        load.check([load.update(each, place) for each in arrivals(*sent)], sent, place, keys)
