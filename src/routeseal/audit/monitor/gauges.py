"""A monitor's metrics. docs/monitor.md lists them."""

from collections import Counter
from collections.abc import Iterator

from prometheus_client.core import Metric

from routeseal.audit.monitor.setup import Setup
from routeseal.audit.monitor.station import Station
from routeseal.audit.monitor.webhook import Sender
from routeseal.daemon.metrics import counter, gauge
from routeseal.daemon.rtr import Caches


def measure(
    setup: Setup, station: Station, senders: list[Sender], caches: Caches
) -> Iterator[Metric]:
    peers, routes, offending = Counter[str](), Counter[str](), Counter[str]()
    for table in setup.inspector.tables:
        peers[table.witness.router] += 1
        routes[table.witness.router] += len(table.routes)
        offending[table.witness.router] += len(table.cases)
    connections = Counter({name: len(some) for name, some in station.connections.items()})
    for name, meaning, numbers in (
        ("connections", "BMP connections.", connections),
        ("peers", "Peers that are up.", peers),
        ("routes", "Routes held.", routes),
        ("offending_routes", "Routes held that some check objects to.", offending),
    ):
        yield gauge(f"monitor_{name}", meaning, "router", ((e, numbers[e]) for e in connections))
    for name, meaning, kinds in (
        ("messages", "BMP messages.", ("read", "skipped", "damaged")),
        ("prefixes", "Prefixes in UPDATEs.", ("announced", "withdrawn")),
    ):
        rows = [(router, each, n[each]) for router, n in station.counts.items() for each in kinds]
        yield counter(f"monitor_{name}", meaning, "router kind", rows)
    yield counter("monitor_refused", "Connections from strangers.", "", [(station.refused,)])
    checks, ledger = setup.inspector.names, setup.ledger
    standing = ((each, ledger.open[each]) for each in checks)
    yield gauge("monitor_open_incidents", "Incidents that have not ended.", "check", standing)
    yield counter(
        "monitor_incidents", "Incidents.", "check", ((e, ledger.started[e]) for e in checks)
    )
    posts = [(e.number, *pair) for e in senders for pair in e.outcomes.items()]
    yield counter(
        "monitor_webhook_alerts", "Alerts, by what became of them.", "webhook outcome", posts
    )
    waiting = ((each.number, len(each)) for each in senders)
    yield gauge("monitor_webhook_waiting", "Alerts not yet sent.", "webhook", waiting)
    ups = ((each.cache, int(each.up)) for each in caches.states())
    yield gauge("monitor_cache_up", "1 while an RTR cache is in step with us.", "cache", ups)
