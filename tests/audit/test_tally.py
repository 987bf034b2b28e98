import pickle

from routeseal.audit.batch import Action, Row, Vantage, batch_of
from routeseal.audit.origins import Origins
from routeseal.audit.tally import Tally
from routeseal.trust.rpki.payloads import Roa
from routeseal.trust.rpki.table import Rpki
from routeseal.wire.attributes import Attributes
from routeseal.wire.prefix import parse_prefix


def route(time, peer, prefix, origin):
    vantage, attributes = Vantage(f"192.0.2.{peer}", peer), Attributes(path=(peer, origin))
    return Row(time, vantage, Action.ANNOUNCED, parse_prefix(prefix), attributes)


EARLY = [
    route(10, 1, "10.0.0.0/24", 7),
    route(11, 1, "10.0.0.0/16", 7),
    route(12, 1, "10.0.0.0/16", 9),
    route(13, 2, "10.0.0.0/16", 9),
]
LATE = [
    route(20, 3, "10.0.0.0/16", 9),
    route(21, 1, "10.0.0.0/16", 9),
    route(22, 3, "10.0.0.0/16", (7, 8)),
    route(23, 1, "10.0.0.0/24", 7),
]


def tally_of(*batches):
    rpki = Rpki()
    rpki.amend("test", [Roa(parse_prefix("10.0.0.0/16"), 16, 7).vrp], ())
    tally = Tally(Origins(rpki))
    for batch in map(batch_of, batches):
        tally.add(batch, tally.check.inspect(batch))
    return tally


def test_routes_and_distinct_peers_are_counted_across_batches():
    assert [
        (e.prefix, e.origin, e.kind, e.time, e.last, e.routes, e.peers, e.path, e.peer)
        for e in tally_of(EARLY, [], LATE).findings()
    ] == [
        ("10.0.0.0/16", 9, "wrong-origin", 12, 21, 4, 3, "1 9", "192.0.2.1"),
        ("10.0.0.0/24", 7, "too-specific", 10, 23, 2, 1, "1 7", "192.0.2.1"),
        ("10.0.0.0/16", None, "wrong-origin", 22, 22, 1, 1, "3 {7,8}", "192.0.2.3"),
    ]


def test_counts_from_other_processes_merge_into_those_of_one_run():
    merged = tally_of().counts
    assert merged.findings() == []
    for part in (EARLY, [], LATE):
        merged.merge(pickle.loads(pickle.dumps(tally_of(part).counts)))
    assert merged.findings() == tally_of(EARLY + LATE).findings()
