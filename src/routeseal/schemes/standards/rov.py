"""Route origin validation (RFC 6811)."""

from collections.abc import Iterable, Sequence

from msgspec.structs import replace

from routeseal.base.tables import Table
from routeseal.schemes.origins import check_origin
from routeseal.schemes.protocol import Announcement, Change, Context
from routeseal.schemes.standards.relying import Relying, Rows
from routeseal.schemes.verdict import Check, Status, Verdict
from routeseal.trust.rpki.payloads import ASN_MASK, LENGTH_SHIFT
from routeseal.trust.rpki.table import Touched, crowded
from routeseal.wire.aspath import PathElement
from routeseal.wire.prefix import Prefix, format_prefix, length_of, node_of

# They name no ROA, so that an UPDATE's prefixes stay together.
_VALID = Verdict(Status.VALID, "verified", "A ROA lets the origin announce this prefix.")
_NOT_FOUND = Verdict(Status.UNKNOWN, "not-found", "No ROA covers this prefix.")
_WRONG_ORIGIN = Verdict(Status.INVALID, "wrong-origin", "No ROA that covers it names the origin.")
_TOO_SPECIFIC = Verdict(
    Status.INVALID, "too-specific", "It is longer than the origin's ROAs allow."
)


class Rov(Relying):
    name = "rov"
    only_rejects = True

    def __init__(self, settings: Table, context: Context) -> None:
        super().__init__(context)
        self._crowded: set[int] = set()  # of which we have warned

    def verify(self, routes: Sequence[Announcement], now: float) -> list[list[Verdict]]:
        self.rpki.settle(now)
        found = []
        for route in routes:
            origin = route.path[-1] if route.path else self.context.asn
            judge = self._explain if route.in_full else self._judge
            found.append([judge(origin, each) for each in route.prefixes])
        return found

    def verify_own(self, prefix: Prefix) -> Verdict:
        """RFC 8481 4, RFC 8893 3."""
        return self._judge(self.context.asn, prefix)

    def change(self, touched: Touched) -> Change:
        new, self._crowded = self.rpki.surplus.keys() - self._crowded, set(self.rpki.surplus)
        warnings = [crowded(each) for each in sorted(new)]
        return Change(prefixes=touched.space, everything=touched.all_space, warnings=warnings)

    def describe(self, prefix: Prefix | None, now: float) -> dict[str, Rows]:
        self.rpki.settle(now)
        tables = {"sources": self.sources("vrps", lambda each: isinstance(each, int))}
        if prefix is not None:
            tables["vrps"] = [
                {
                    "prefix": format_prefix(each.prefix),
                    "max_length": each.max_length,
                    "asn": each.asn,
                }
                for each in self.rpki.covering(prefix)
            ]
        return tables

    def problems(self, originated: Iterable[Prefix], now: float) -> list[str]:
        checks = ((each, self._check(self.context.asn, each)) for each in originated)
        return [
            f"our route to {format_prefix(prefix)} is invalid: {check.detail}"
            for prefix, check in checks
            if check.status is Status.INVALID
        ]

    def _judge(self, origin: PathElement, prefix: Prefix) -> Verdict:
        if not (covering := self.rpki.over(node_of(prefix))):
            return _NOT_FOUND
        verdict, length = _WRONG_ORIGIN, length_of(prefix)
        for each in covering:
            if each & ASN_MASK == origin != 0:
                if length <= each >> LENGTH_SHIFT & 0xFF:
                    return _VALID
                verdict = _TOO_SPECIFIC
        return verdict

    def _explain(self, origin: PathElement, prefix: Prefix) -> Verdict:
        return replace(self._judge(origin, prefix), evidence=(self._check(origin, prefix),))

    def _check(self, origin: PathElement, prefix: Prefix) -> Check:
        return check_origin(self.rpki.covering(prefix), origin, prefix)
