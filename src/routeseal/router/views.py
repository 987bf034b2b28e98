"""A router's state as plain values, in the shape of the JSON that `show` and `explain` print."""

from collections.abc import Iterable, Iterator
from functools import lru_cache
from ipaddress import IPv4Address, ip_address
from typing import Any

from routeseal.router.communities import origin_state
from routeseal.router.decision import Step
from routeseal.router.judge import Arrival
from routeseal.router.peering import Peering
from routeseal.router.rib import best_of
from routeseal.router.route import Rejection, Route
from routeseal.router.router import Router
from routeseal.router.session import State
from routeseal.schemes.verdict import Verdict
from routeseal.wire.attributes import ORIGINS
from routeseal.wire.fields import Address
from routeseal.wire.prefix import Family, Prefix, family_of, format_prefix, pack, unpack

View = dict[str, Any]


def neighbors(router: Router) -> list[View]:
    return [_neighbor(peering) for peering in router.peerings.values()]


def _neighbor(peering: Peering) -> View:
    neighbor, source = peering.neighbor, peering.source
    session = next((each for each in peering.sessions if each.state is State.ESTABLISHED), None)
    return {
        "address": str(neighbor.address),
        "asn": neighbor.asn,
        "description": neighbor.description,
        "role": neighbor.role,
        "state": peering.state.value,
        "since": None if peering.since is None else int(peering.since),
        "router_id": str(IPv4Address(source.router_id)) if source else None,
        "families": _names(session.families) if session else [],
        "hold_time": session.hold_time if session else None,
        "envelope": neighbor.envelope,
        "received": source.received if source else 0,
        "accepted": source.accepted if source else 0,
        "would_reject": source.would_reject.total() if source else 0,
        "stale": peering.stale.count,
        "bgpsec": {
            "in": _names(session.codec.dialect.secure_in) if session else [],
            "out": _names(session.codec.dialect.secure_out) if session else [],
        },
        "last_error": peering.last_error,
    }


def _names(families: Iterable[Family]) -> list[str]:
    return [family.name.lower() for family in sorted(families)]


def routes(router: Router, prefixes: Iterable[Prefix], *, rejected_too: bool) -> Iterator[View]:
    views, rows = listing(router, prefixes, rejected_too=rejected_too)
    return ({"prefix": prefix, **views[number]} for prefix, number in rows)


def listing(
    router: Router, prefixes: Iterable[Prefix], *, rejected_too: bool
) -> tuple[list[View], list[tuple[str, int]]]:
    """Each route once, since prefixes share them, and rows of a prefix and its route's number."""
    find, rows = router.routing.rib.table.get, []
    numbers: dict[tuple[Route, bool], int] = {}
    for prefix in prefixes:
        candidates = find(prefix, ())
        best = best_of(candidates)
        for route in candidates:
            if rejected_too or route.rejection is None:
                number = numbers.setdefault((route, route is best), len(numbers))
                rows.append((format_prefix(prefix), number))
    return [_route(router, route, best=best) for route, best in numbers], rows


def _route(router: Router, route: Route, *, best: bool) -> View:
    attributes, neighbor, rejection = route.attributes, route.source.neighbor, route.rejection
    peering = router.peerings.get(neighbor.address) if neighbor else None
    state = origin_state(attributes)
    return {
        "path": [list(each) if isinstance(each, tuple) else each for each in attributes.path],
        "neighbor": _address_text(neighbor.address) if neighbor else None,
        "neighbor_asn": neighbor.asn if neighbor else None,
        "accepted": rejection is None,
        "best": best,
        "rejection": {"reason": rejection.code, "detail": _why(route)} if rejection else None,
        "would_reject": route.would_reject and route.would_reject.code,
        "verdicts": {
            finding.scheme: _verdict(verdict)
            for finding, verdict in zip(route.findings, route.verdicts, strict=True)
        },
        "stale": peering is not None and route.source is peering.stale.source,
        "otc": attributes.only_to_customer and int.from_bytes(attributes.only_to_customer),
        "next_hop": _address_text(attributes.next_hop) if neighbor else None,
        "origin": ORIGINS[attributes.origin],
        "local_pref": route.local_pref,
        "med": attributes.med,
        "communities": [f"{each >> 16}:{each & 0xFFFF}" for each in attributes.communities or ()],
        "large_communities": [":".join(map(str, c)) for c in attributes.large_communities or ()],
        "origin_state": state and state.name.lower().replace("_", "-"),
    }


def _why(route: Route) -> str:
    if route.rejection is Rejection.POLICY:
        return f"rule {route.rejected_by} of the import policy rejects it"
    return route.rejection.value if route.rejection else ""


@lru_cache(1024)  # a table has few, and spelling them out is much of its listing
def _address_text(address: Address | bytes) -> str:
    return str(ip_address(address))


def _verdict(verdict: Verdict) -> View:
    return {"status": verdict.status.value, "reason": verdict.reason, "detail": verdict.detail}


def longest_match(router: Router, prefix: Prefix) -> Prefix | None:
    """The most specific prefix with a best route that holds `prefix`: where its traffic goes."""
    _, address, length = unpack(prefix)
    covers = (pack(family_of(prefix), address, shorter) for shorter in range(length, -1, -1))
    return next((cover for cover in covers if router.routing.rib.best(cover)), None)


def explain(router: Router, prefix: Prefix, now: float) -> View:
    rib = router.routing.rib
    candidates = rib.table.get(prefix, ())
    losses = rib.decision.losses(candidates)
    views = list(routes(router, [prefix], rejected_too=True))
    for route, view in zip(candidates, views, strict=True):
        view["lost_on"] = losses[route].name if route in losses else None
        view["outcome"] = _outcome(route, losses)
        if doom := route.would_reject:
            view["outcome"] += f" With enforce = true it would be rejected: {doom.value}."
        for verdict in view["verdicts"].values():
            verdict["checks"] = []  # after a reload, it may still be that of a scheme now off
        if list(view["verdicts"]) == [scheme.name for scheme in router.schemes] and route.verdicts:
            arrival = Arrival(route.source, route.received or route.attributes, [prefix])
            [[verdicts]] = router.routing.judge.verify([arrival], now, in_full=True)
            for scheme, verdict in zip(router.schemes, verdicts, strict=True):
                view["verdicts"][scheme.name]["checks"] = [
                    {
                        "subject": check.subject,
                        "status": check.status.value,
                        "reason": check.reason,
                        "detail": check.detail,
                        "objects": [str(each) for each in check.objects],
                    }
                    for check in verdict.evidence
                ]
    followed = longest_match(router, prefix)
    return {
        "prefix": format_prefix(prefix),
        "routes": views,
        "why": views[0]["outcome"] if best_of(candidates) else "There is no accepted route.",
        "traffic_follows": followed and format_prefix(followed),
    }


def _outcome(route: Route, losses: dict[Route, Step]) -> str:
    if route.rejection:
        return f"Rejected: {_why(route)}."
    if route in losses:
        return f"Lost: another route has {losses[route].winner_has}."
    if losses:
        return f"Best: it has {list(losses.values())[-1].winner_has}, unlike its closest rival."
    return "Best: it is the only accepted route."
