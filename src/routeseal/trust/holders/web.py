"""soBGP's trust: ASes endorse each other's keys, and pass on the right to addresses."""

from collections.abc import Iterable

from routeseal.trust.holders.certificates import Certificate, Role
from routeseal.trust.holders.objects import Dated, Published
from routeseal.trust.holders.statements import Attestation, Statement
from routeseal.trust.holders.view import LAPSED, View
from routeseal.wire.prefix import Prefix


class Web(View):
    """A key counts as an AS's if a root endorses it, or `endorsers` other ASes whose keys count."""

    def __init__(self, roots: Iterable[Certificate], endorsers: int, depth: int) -> None:
        super().__init__(roots)
        self._endorsers, self._depth = endorsers, depth
        self._keys: dict[tuple[bytes, int, int], float] = {}

    def entitles(self, issuer: Certificate, each: Published) -> bool:
        if issuer.role is not Role.ENTITY:
            return False
        if isinstance(each, Certificate):
            return each.role is Role.ENTITY
        if not isinstance(each, Statement):
            return True
        if not isinstance(each.says, Attestation):
            return each.says.asn == issuer.asn
        return issuer in self.archive.roots or all(
            self._titles(issuer.asn, prefix) for prefix in each.says.grants
        )

    def backing(self, each: Dated, depth: int) -> float:
        if isinstance(each, Certificate):
            return self.key_term(each.key.id, each.asn)
        terms = (
            min([self.key_term(one.key.id, one.asn), *self._title_terms(one, each, depth)])
            for one in self.archive.issuers(each)
        )
        return max(terms, default=LAPSED)

    def key_term(self, key_id: bytes, asn: int) -> float:
        """Of rival keys only those nearest to a root count, so none displaces one from afar."""
        rivals = {each.key.id for each in self.archive.certificates(asn)}
        for steps in range(self._depth + 1):
            if any(self._within(steps, each, asn) > LAPSED for each in rivals):
                return self._within(steps, key_id, asn)
        return LAPSED

    def grounds(self, each: Dated) -> list[Dated]:
        grounds = super().grounds(each)
        if isinstance(each, Statement) and isinstance(each.says, Attestation):
            for asn in {one.asn for one in self.archive.issuers(each)}:
                grounds += {one: 0 for p in each.says.grants for one in self._titles(asn, p)}
        return grounds

    def forget(self) -> None:
        super().forget()
        self._keys = {}

    def _within(self, steps: int, key_id: bytes, asn: int) -> float:
        """The key's term by endorsements that lie no further from a root."""
        if (key_id, asn, steps) not in self._keys:
            archive, terms, by_as = self.archive, [LAPSED], dict[int, float]()
            for each in (one for one in archive.of_key.get(key_id, ()) if one.asn == asn):
                own = self.own_term(each)
                if each in archive.roots:
                    terms.append(own)
                for issuer in archive.issuers(each) if steps else ():
                    term = min(own, self._within(steps - 1, issuer.key.id, issuer.asn))
                    if issuer in archive.roots:
                        terms.append(term)
                    elif issuer.asn != asn:
                        by_as[issuer.asn] = max(term, by_as.get(issuer.asn, LAPSED))
            terms += sorted(by_as.values(), reverse=True)[self._endorsers - 1 :]
            self._keys[key_id, asn, steps] = max(terms)
        return self._keys[key_id, asn, steps]

    def _titles(self, asn: int, prefix: Prefix) -> list[Statement]:
        """The attestations that give this AS space around the prefix."""
        covering = (each for _, some in self.archive.grants.covering(prefix) for each in some)
        return [each for each in covering if each.says.asn == asn]

    def _title_terms(self, issuer: Certificate, each: Statement, depth: int) -> list[float]:
        if issuer in self.archive.roots or not isinstance(each.says, Attestation):
            return []
        return [
            max(self.term(title, depth - 1) for title in self._titles(issuer.asn, prefix))
            for prefix in each.says.grants
        ]
