"""S-BGP's trust: certificates follow the delegation of AS numbers and addresses."""

from routeseal.trust.holders.certificates import Certificate, Role
from routeseal.trust.holders.objects import Dated, Published
from routeseal.trust.holders.statements import Attestation, Statement
from routeseal.trust.holders.view import LAPSED, View


class Hierarchy(View):
    def entitles(self, issuer: Certificate, each: Published) -> bool:
        """A holder speaks only of what it holds."""
        if issuer.role is not Role.HOLDER:
            return False
        if isinstance(each, Certificate):
            return each.role is not Role.ENTITY and issuer.holds(each.ases, each.space.exact)
        if not isinstance(each, Statement):
            return True
        if isinstance(each.says, Attestation):
            return issuer.holds(prefixes=each.says.grants)
        return issuer.holds(((each.says.asn, each.says.asn),))

    def backing(self, each: Dated, depth: int) -> float:
        issuers = self.archive.issuers(each)
        return max((self.term(issuer, depth - 1) for issuer in issuers), default=LAPSED)
