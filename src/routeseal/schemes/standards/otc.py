"""Roles and the Only to Customer attribute (RFC 9234)."""

from collections.abc import Iterable, Sequence

from msgspec.structs import replace

from routeseal.base.tables import Table
from routeseal.schemes.inert import Inert
from routeseal.schemes.protocol import Announcement, Context, Export, Seal
from routeseal.schemes.verdict import Status, Verdict
from routeseal.wire.aspath import name_ases
from routeseal.wire.open import OUR_ROLE, Open, Role
from routeseal.wire.prefix import Prefix
from routeseal.wire.sections import OTC_SECTION

_ABOVE_OR_BESIDE = ("provider", "peer", "rs")
_BELOW_OR_BESIDE = ("customer", "peer", "rs-client")

_NO_LEAK = Verdict(Status.VALID, "no-leak", "No mark shows that the route has leaked.")
_NO_ROLE = Verdict(Status.UNKNOWN, "no-role", "The neighbour has no role to judge the mark by.")


class Otc(Inert):
    name = "otc"
    section_type = OTC_SECTION
    only_rejects = True

    def __init__(self, settings: Table, context: Context) -> None:
        self._context = context

    def offer(self, ours: Open, role: Role | None) -> Open:
        return replace(ours, roles=frozenset([OUR_ROLE[role]] if role else []))

    def verify(self, routes: Sequence[Announcement], now: float) -> list[list[Verdict]]:
        return [[_verify(route)] * len(route.prefixes) for route in routes]

    def sign(self, exports: Sequence[Export], now: float) -> list[list[Seal]]:
        return [[self._mark(each)] for each in exports]

    def problems(self, originated: Iterable[Prefix], now: float) -> list[str]:
        vague = name_ases(sorted(asn for asn, role in self._context.roles.items() if role is None))
        return [f"with no role for {vague}, no leak is seen or stopped there"] if vague else []

    def _mark(self, export: Export) -> Seal:
        route, mark = export.route, export.route.section
        if mark is None and route.peer and route.peer.role in _ABOVE_OR_BESIDE:
            mark = route.peer.asn.to_bytes(4)  # ingress rule 3, which shows only from here on
        if mark is not None and export.role in _ABOVE_OR_BESIDE:
            refusal = f"its OTC mark, of AS{int.from_bytes(mark)}, lets it go only to customers"
            return Seal(route.prefixes, None, refusal=refusal)
        if mark is None and export.role in _BELOW_OR_BESIDE:
            mark = self._context.asn.to_bytes(4)
        return Seal(route.prefixes, mark)


def _verify(route: Announcement) -> Verdict:
    peer = route.peer
    if peer is None or peer.role is None:
        return _NO_ROLE
    if route.section is None or peer.role not in _BELOW_OR_BESIDE:
        return _NO_LEAK
    marker = int.from_bytes(route.section)
    if peer.role == "peer" and marker == peer.asn:
        return _NO_LEAK
    sender = f"our {peer.role} AS{peer.asn}"
    detail = f"AS{marker} marked the route as only for customers, and it came from {sender}."
    return Verdict(Status.INVALID, "leak", detail)
