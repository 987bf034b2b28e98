"""A speaker's metrics. The router counts as routes come and go, so none walks the table."""

from collections import Counter
from collections.abc import Callable, Iterator

from prometheus_client.core import Metric

from routeseal.daemon.metrics import gauge
from routeseal.daemon.rtr import CacheState
from routeseal.router.peering import Peering
from routeseal.router.route import Rejection, Source
from routeseal.router.router import Router
from routeseal.router.session import State
from routeseal.trust.rpki.table import Rpki

_Counts = Counter[tuple[str, ...]]  # by the values of their labels


def of_router(router: Router) -> Iterator[Metric]:
    peerings = router.peerings.values()

    def of_neighbors(name: str, meaning: str, read: Callable[[Peering], float]) -> Metric:
        rows = ((each.neighbor.address, each.neighbor.asn, read(each)) for each in peerings)
        return gauge(name, meaning, "neighbor asn", rows)

    def of_routes(
        name: str, meaning: str, labels: str, read: Callable[[Source], _Counts]
    ) -> Metric:
        rows = (
            (each.neighbor.address, each.neighbor.asn, *values, number)
            for each in peerings
            for values, number in sum(map(read, each.sources), _Counts()).items()
        )
        return gauge(name, meaning, f"neighbor asn {labels}", rows)

    states = Counter(each.state for each in peerings)
    yield gauge("enforcing", "0 with enforce = false.", "", [(router.config.security.enforce,)])
    yield gauge("prefixes", "Prefixes with any route.", "", [(len(router.routing.rib.table),)])
    yield gauge("neighbors", "By state.", "state", ((each.value, states[each]) for each in State))
    yield of_neighbors("neighbor_up", "1 while established.", lambda each: each.source is not None)
    yield of_neighbors(
        "neighbor_up_since_seconds", "When it was established, or 0.", lambda each: each.since or 0
    )
    yield of_neighbors(
        "routes_received",
        "Routes that we hold from it, accepted or not.",
        lambda each: sum(source.received for source in each.sources),
    )
    yield of_neighbors(
        "routes_accepted",
        "Routes that may be chosen.",
        lambda each: sum(source.accepted for source in each.sources),
    )
    yield of_neighbors(
        "routes_stale",
        "Routes kept while it restarts.",
        lambda each: each.stale.source.received if each.stale.source else 0,
    )
    yield of_routes(
        "routes_rejected", "Rejected routes.", "reason", lambda each: _by_reason(each.rejected)
    )
    yield of_routes(
        "routes_would_reject",
        "Routes that are accepted only because enforce = false.",
        "reason",
        lambda each: _by_reason(each.would_reject),
    )
    yield of_routes("verdicts", "Routes with each verdict.", "scheme status reason", _by_verdict)


def of_rpki(rpki: Rpki) -> Iterator[Metric]:
    sources = rpki.sources.items()
    sizes = ((name, len(each.expiries)) for name, each in sources)
    times = ((name, each.built) for name, each in sources if each.built is not None)
    yield gauge("rpki_entries", "VRPs, ASPAs and router keys, before SLURM.", "source", sizes)
    yield gauge("rpki_built_seconds", "When the source's data was made.", "source", times)


def of_caches(caches: list[CacheState]) -> Iterator[Metric]:
    up = ((each.cache, each.up) for each in caches)
    updated = ((each.cache, each.updated or 0) for each in caches)
    expires = ((each.cache, each.expires or 0) for each in caches)
    held = (
        (each.cache, kind, getattr(each, kind))
        for each in caches
        for kind in ("vrps", "aspas", "router_keys")
    )
    yield gauge("rtr_up", "1 while we are in step with the cache.", "cache", up)
    yield gauge("rtr_updated_seconds", "When it last answered in full, or 0.", "cache", updated)
    yield gauge("rtr_expires_seconds", "When its data will be dropped, or 0.", "cache", expires)
    yield gauge("rtr_entries", "What we hold from it.", "cache kind", held)


def _by_reason(counts: Counter[Rejection]) -> _Counts:
    return Counter({(rejection.code,): number for rejection, number in counts.items()})


def _by_verdict(source: Source) -> _Counts:
    counts = _Counts()
    for findings, number in source.findings.items():
        for each in findings:
            counts[each] += number
    return counts
