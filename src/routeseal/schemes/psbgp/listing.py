"""`check_origin` as a list, for routers that only validate origins."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cache, partial
from heapq import nlargest
from pathlib import Path

from routeseal.base.errors import InputError
from routeseal.schemes.carving import carve, span
from routeseal.schemes.protocol import Origin
from routeseal.schemes.psbgp.claims import Claim, Claims
from routeseal.schemes.psbgp.origin import check_origin
from routeseal.schemes.psbgp.settings import PsbgpSettings
from routeseal.schemes.verdict import Status
from routeseal.trust.certificates import Certificate, Level
from routeseal.trust.index import Standing, TrustIndex
from routeseal.trust.objects import Published, Stored, decode_file
from routeseal.trust.pal import Pal
from routeseal.wire.prefix import Prefix, family_of, reading_order

# Of the claims that lie inside what one PAL gives to its neighbours. Past it, none is carved out:
# a PAL that gives all space to every AS must not multiply the list.
MOST_NESTED = 1024


def origins_in(files: Mapping[Path, bytes], now: float) -> list[Origin]:
    """By the roots among these files, and the default settings."""
    found: list[Stored] = []
    for path, data in files.items():
        with suppress(InputError):
            found += decode_file(path, data)
    index = TrustIndex(c for c in found if isinstance(c, Certificate) and c.level is Level.ROOT)
    index.add([each for each in found if isinstance(each, Published)], local=True)
    claims = Claims(PsbgpSettings.model_construct(roots=()), index)
    claims.refresh(index.take_touched(now), now)
    return list(Listing(index, claims, now))


class Listing:
    """Claims may change between two steps of the iteration, so each step looks them up afresh."""

    def __init__(self, index: TrustIndex, claims: Claims, now: float) -> None:
        self._claims = claims
        self._lapses = cache(partial(_lapses, index, now))

    def __iter__(self) -> Iterator[Origin]:
        held: set[Prefix] = set()
        named: dict[int, list[tuple[int, Prefix]]] = {}
        for asn in list(self._claims.pals):
            for prefix in self._claims.edges(asn):
                if claim := self._proper(asn, prefix):
                    held.add(prefix)
                    if asn not in named:
                        named[asn] = self._only_named(claim.pal)
                    yield self._origin(asn, prefix, claim)
        edges = sorted(held, key=reading_order) if any(named.values()) else []
        for owner, gifts in named.items():
            yield from self._by_word_of(owner, gifts, edges)

    def _only_named(self, pal: Pal) -> list[tuple[int, Prefix]]:
        """What it gives to neighbours that have no proper claim to it."""
        return [
            (asn, prefix)
            for asn, given in pal.assertions.neighbors.items()
            for prefix in sorted(given)
            if not self._proper(asn, prefix)
        ]

    def _by_word_of(
        self, owner: int, gifts: list[tuple[int, Prefix]], edges: list[Prefix]
    ) -> Iterator[Origin]:
        """An owner's word lets an AS in, but not where a nearer owner has a say."""
        allowance = MOST_NESTED
        for asn, prefix in gifts:
            inside = [edges[at] for at in span(prefix, edges)[: allowance + 2]]
            nested = [each for each in inside if each != prefix]
            if len(nested) > allowance:
                nested, allowance = [], 0
            allowance -= len(nested)
            holes = [each for each in nested if self._refused(asn, each)]
            for start in (prefix, *nested):
                claim = self._proper(owner, start)
                if claim and not self._refused(asn, start):
                    yield from carve(self._origin(asn, start, claim), holes)

    def _proper(self, asn: int, prefix: Prefix) -> Claim | None:
        claim = self._claims.claim(asn, prefix)
        return claim if claim and claim.proper else None

    def _refused(self, asn: int, prefix: Prefix) -> bool:
        return check_origin(self._claims, asn, prefix).status is Status.INVALID

    def _origin(self, asn: int, prefix: Prefix, claim: Claim) -> Origin:
        """It lasts as long as the claim's own PAL, and enough of its endorsers'."""
        endorsed = map(self._lapses, self._claims.endorsers(claim.pal, prefix))
        expires = min([self._lapses(claim.pal), *nlargest(self._claims.needed, endorsed)])
        return Origin(prefix, family_of(prefix).bits, asn, expires)


def _lapses(index: TrustIndex, now: float, pal: Pal) -> float:
    certified = (
        min(each.expires, index.issuer_of(each, now).expires)
        for each in index.certificates(pal.edition.asn, Level.AS)
        if each.key.id == pal.edition.issuer_id and index.standing(each, now) is Standing.LIVE
    )
    return min(pal.edition.expires, max(certified, default=now))
