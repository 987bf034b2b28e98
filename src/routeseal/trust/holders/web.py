"""soBGP's trust: ASes endorse each other's keys, and pass on the right to addresses."""

from collections import defaultdict
from collections.abc import Iterable

from routeseal.trust.holders.archive import MOST_DEPTH
from routeseal.trust.holders.certificates import Certificate, Role
from routeseal.trust.holders.objects import Dated
from routeseal.trust.holders.statements import Attestation, Statement
from routeseal.trust.holders.view import LAPSED, View
from routeseal.wire.prefix import Prefix

_Terms = dict[bytes, float]  # by key


class Web(View):
    """A key counts as an AS's if a root endorses it, or `endorsers` other ASes whose keys count."""

    def __init__(self, roots: Iterable[Certificate], endorsers: int, depth: int) -> None:
        super().__init__(roots)
        self._endorsers, self._depth = endorsers, depth
        self._keys: dict[tuple[int, int], _Terms] = {}

    def entitles(self, issuer: Certificate, each: Dated) -> bool:
        if issuer.role is not Role.ENTITY:
            return False
        if isinstance(each, Certificate):
            return each.role is Role.ENTITY
        return isinstance(each.says, Attestation) or each.says.asn == issuer.asn

    def backing(self, each: Dated) -> float:
        holders = [each] if isinstance(each, Certificate) else self.archive.issuers(each)
        return max((self._key_term(one, self._depth) for one in holders), default=LAPSED)

    def rights(self, prefix: Prefix, claims: Iterable[Statement]) -> dict[Statement, float]:
        """A root may give any prefix, and an AS one that lies in what it was given."""
        titles = defaultdict[int, float](lambda: LAPSED)
        for space, _ in reversed([*self.archive.grants.covering(prefix)]):
            for grant in self.grants_at(space) if space != prefix else ():
                titles[grant.asn] = max(titles[grant.asn], grant.expires)

        def right(giver: Certificate) -> float:
            term = self._key_term(giver, self._depth)
            return term if giver in self.archive.roots else min(term, titles[giver.asn])

        found: dict[Statement, float] = {}
        for _ in range(MOST_DEPTH):  # each round passes the whole prefix on by one more AS
            before, found = found, {e: max(map(right, self.archive.issuers(e))) for e in claims}
            if found == before:
                break
            for each, term in found.items():
                asn = each.says.asn
                titles[asn] = max(titles[asn], min(term, self.own_term(each)))
        return found

    def resting_on(self, changed: list[Dated]) -> Iterable[Dated]:
        """An endorsement bears on all that the AS's keys signed, and a gift on their gifts."""
        archive, found, seen = self.archive, set[Dated](), set[tuple[int, bool]]()
        while changed:
            if (each := changed.pop()) in found:
                continue
            found.add(each)
            if isinstance(each, Certificate):
                if not archive.is_founded(each):  # so its key may be listed no more
                    changed += archive.signed_by(each.key.id)
                asn, gifts_only = each.asn, False
            elif each.grants:
                asn, gifts_only = each.says.asn, True
            else:
                continue
            if (asn, gifts_only) not in seen:
                seen.add((asn, gifts_only))
                keys = {one.key.id for one in archive.certificates(asn)}
                said = (one for key_id in keys for one in archive.signed_by(key_id))
                changed += (e for e in said if not gifts_only or isinstance(e, Statement))
        return found

    def grounds(self, each: Dated) -> list[Dated]:
        grounds = super().grounds(each)
        if isinstance(each, Statement):
            givers = {one.asn for one in self.archive.issuers(each)}
            grounds += [e.source for p in each.grants for e in self.grants(p) if e.asn in givers]
        return grounds

    def forget(self) -> None:
        super().forget()
        self._keys = {}

    def _key_term(self, each: Certificate, steps: int) -> float:
        return self._keys_of(each.asn, steps).get(each.key.id, LAPSED)

    def _keys_of(self, asn: int, steps: int) -> _Terms:
        """Those that count by so many endorsements in a row.

        Of rival keys only the nearest to a root count, so that none displaces one from afar.
        """
        if steps < 0:
            return {}
        if (found := self._keys.get((asn, steps))) is None:
            rivals = self._keys_of(asn, steps - 1) or {
                each.key.id: LAPSED for each in self.archive.certificates(asn)
            }
            terms = {key_id: self._endorsed(key_id, asn, steps) for key_id in rivals}
            found = self._keys[asn, steps] = {k: v for k, v in terms.items() if v > LAPSED}
        return found

    def _endorsed(self, key_id: bytes, asn: int, steps: int) -> float:
        archive, terms, by_as = self.archive, [LAPSED], dict[int, float]()
        for each in (one for one in archive.of_key[key_id] if one.asn == asn):
            own = self.own_term(each)
            if each in archive.roots:
                terms.append(own)
                continue
            for issuer in archive.issuers(each):
                term = min(own, self._key_term(issuer, steps - 1))
                if issuer in archive.roots:
                    terms.append(term)
                elif issuer.asn != asn:
                    by_as[issuer.asn] = max(term, by_as.get(issuer.asn, LAPSED))
        return max(terms + sorted(by_as.values(), reverse=True)[self._endorsers - 1 :])
