from routeseal.audit.incidents import group
from routeseal.audit.results import Finding


def alert(time, origin, prefix, peers=1, owner=1):
    return Finding(
        time=time,
        last=time + 5,
        check="history",
        kind="prefix",
        prefix=prefix,
        origin=origin,
        owner=owner,
        peers=peers,
    )


def test_one_origin_without_a_long_pause_is_one_incident_and_the_widest_comes_first():
    alerts = [
        alert(3600, 7, "10.1.0.0/16", peers=3, owner=2),
        alert(0, 7, "10.0.0.0/16"),
        alert(7201, 7, "10.2.0.0/16", peers=2),
        alert(10, 8, "10.3.0.0/16", peers=9),
    ]
    found = [(i.id, i.culprit, i.start, i.last, i.owners, i.peers) for i in group(alerts)]
    assert found == [(1, 8, 10, 15, [1], 9), (2, 7, 0, 3605, [1, 2], 3), (3, 7, 7201, 7206, [1], 2)]
    assert [each.incident for each in alerts] == [2, 2, 3, 1]
    assert group([]) == []
