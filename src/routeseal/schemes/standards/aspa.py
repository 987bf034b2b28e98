"""AS_PATH verification by ASPA (draft-ietf-sidrops-aspa-verification-28)."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

from routeseal.base.tables import Table
from routeseal.schemes.protocol import Announcement, Change, Context, Peer
from routeseal.schemes.standards.relying import Relying, Rows
from routeseal.schemes.verdict import Check, Status, Verdict
from routeseal.trust.rpki import payloads
from routeseal.trust.rpki.table import Rpki, Touched
from routeseal.wire.aspath import AsPath, collapse, has_set, members_of, name_ases
from routeseal.wire.prefix import Prefix

_VALID = Verdict(Status.VALID, "verified", "The ASPAs show that the path is free of leaks.")
_UNKNOWN = Verdict(Status.UNKNOWN, "no-attestation", "Too few of the path's ASes have an ASPA.")
_INTERNAL = Verdict(Status.UNKNOWN, "internal", "The router that let it into our AS checks it.")
_AS_SET = Verdict(Status.INVALID, "as-set", "The path holds an AS_SET.")
_NOT_FIRST = Verdict(
    Status.INVALID, "wrong-first-as", "The path does not start with the neighbour."
)


class Ramp(NamedTuple):
    """How many ASes lead from one end of a path up to providers."""

    least: int
    most: int


def ramp(rpki: Rpki, ases: Sequence[int]) -> Ramp:
    least = None
    for length, (customer, provider) in enumerate(pairwise(ases), 1):
        aspas = rpki.aspas.get(customer)
        if not aspas:
            least = least or length
        elif not any(provider in each.providers for each in aspas):
            return Ramp(least or length, length)
    return Ramp(least or len(ases), len(ases))


def verify_path(rpki: Rpki, path: AsPath, *, downstream: bool) -> Verdict:
    """A route that comes from a provider has come downstream."""
    if has_set(path):
        return _AS_SET
    ases = members_of(collapse(path))
    up, down = ramp(rpki, ases[::-1]), ramp(rpki, ases) if downstream else Ramp(0, 0)
    if up.most + down.most >= len(ases):
        return _VALID if up.least + down.least >= len(ases) else _UNKNOWN
    ends = [(ases[-up.most], ases[-up.most - 1])]
    ends += [(ases[down.most - 1], ases[down.most])] if downstream else []
    said = ", and ".join(f"AS{one} does not name AS{other} as a provider" for one, other in ends)
    return Verdict(Status.INVALID, "not-provider", f"The path is leaked or forged: {said}.")


class Aspa(Relying):
    name = "aspa"
    only_rejects = True

    def __init__(self, settings: Table, context: Context) -> None:
        super().__init__(context)

    def verify(self, routes: Sequence[Announcement], now: float) -> list[list[Verdict]]:
        self.rpki.settle(now)
        return [[self._verify(route)] * len(route.prefixes) for route in routes]

    def change(self, touched: Touched) -> Change:
        return Change(ases=touched.customers)

    def describe(self, prefix: Prefix | None, now: float) -> dict[str, Rows]:
        self.rpki.settle(now)
        aspas = [
            {"customer": asn, "providers": sorted({p for each in some for p in each.providers})}
            for asn, some in ([] if prefix else sorted(self.rpki.aspas.items()))
        ]
        sources = self.sources("aspas", lambda each: isinstance(each, payloads.Aspa))
        return {"sources": sources} | ({} if prefix else {"aspas": aspas})

    def problems(self, originated: Iterable[Prefix], now: float) -> list[str]:
        roles, ours = self.context.roles, self.rpki.aspas.get(self.context.asn)
        found = []
        if vague := sorted(asn for asn, role in roles.items() if role is None):
            found.append(f"with no role for {name_ases(vague)}, we check as for a provider")
        providers = {asn for asn, role in roles.items() if role == "provider"}
        if ours and (unnamed := sorted(providers.difference(*(e.providers for e in ours)))):
            found.append(f"our ASPA lacks {name_ases(unnamed)}, so our routes are invalid beyond")
        return found

    def _verify(self, route: Announcement) -> Verdict:
        peer = route.peer or Peer(0, self.context.asn)
        if peer.asn == self.context.asn:
            return _INTERNAL
        if not route.path or (peer.role != "rs" and route.path[0] != peer.asn):
            return _NOT_FIRST
        verdict = verify_path(self.rpki, route.path, downstream=peer.role in ("provider", None))
        if not route.in_full:
            return verdict
        held = (
            e for asn in dict.fromkeys(members_of(route.path)) for e in self.rpki.aspas.get(asn, ())
        )
        check = Check(
            "path", verdict.status, verdict.reason, verdict.detail, (*dict.fromkeys(held),)
        )
        return Verdict(verdict.status, verdict.reason, verdict.detail, (check,))
