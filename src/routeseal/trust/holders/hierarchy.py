"""S-BGP's trust: certificates follow the delegation of AS numbers and addresses."""

from collections.abc import Iterable

from routeseal.trust.holders.archive import MOST_DEPTH
from routeseal.trust.holders.certificates import Certificate, Role
from routeseal.trust.holders.objects import Dated
from routeseal.trust.holders.statements import Declaration, Statement
from routeseal.trust.holders.view import LAPSED, REVOKED, View
from routeseal.wire.prefix import Prefix


class Hierarchy(View):
    def __init__(self, roots: Iterable[Certificate]) -> None:
        super().__init__(roots)
        self._backings: dict[tuple[Dated, int], float] = {}

    def entitles(self, issuer: Certificate, each: Dated) -> bool:
        """A holder speaks only of what it holds."""
        if issuer.role is not Role.HOLDER:
            return False
        if isinstance(each, Certificate):
            return each.role is not Role.ENTITY and issuer.holds(each.ases, each.space.exact)
        if isinstance(each.says, Declaration):
            return issuer.holds(((each.says.asn, each.says.asn),))
        return not each.grants or any(map(issuer.space.longest, each.grants))

    def backing(self, each: Dated, steps: int = MOST_DEPTH) -> float:
        """By at most so many certificates below a root, which is what ends a ring."""
        if (found := self._backings.get((each, steps))) is None:
            terms = (self._term_within(steps, issuer) for issuer in self.archive.issuers(each))
            found = self._backings[each, steps] = max(terms, default=LAPSED)
        return found

    def rights(self, prefix: Prefix, claims: Iterable[Statement]) -> dict[Statement, float]:
        def right(key_id: bytes) -> float:
            held = (each for each in self.archive.of_key[key_id] if each.role is Role.HOLDER)
            return max((self.term(e) for e in held if e.space.longest(prefix)), default=LAPSED)

        return {each: right(each.issuer_id) for each in claims}

    def resting_on(self, changed: list[Dated]) -> Iterable[Dated]:
        found = set[Dated]()
        while changed:
            each = changed.pop()
            if each not in found and isinstance(each, Certificate):
                changed += (
                    e for e in self.archive.signed_by(each.key.id) if self.entitles(each, e)
                )
            found.add(each)
        return found

    def forget(self) -> None:
        super().forget()
        self._backings = {}

    def _term_within(self, steps: int, each: Certificate) -> float:
        if each in self.archive.roots:
            return self.own_term(each)
        # A way that is too long is no better than a revoked one, or a ring would hide a revocation.
        return min(self.own_term(each), self.backing(each, steps - 1)) if steps else REVOKED
