"""Which prefix keys chain to a root or a trust anchor, by whatever way (the paper's 3.2 and 3.3).

Cross-certification, a bridge and a graft are all one authority certifying another's key. Trust is
followed outward from the configured ones, so a certificate that leads nowhere costs no work.
"""

from collections import defaultdict, deque
from collections.abc import Iterable, Iterator
from enum import IntEnum
from typing import NamedTuple

from routeseal.trust.addresses import outermost
from routeseal.trust.certificates import Revocations
from routeseal.trust.grassroots.certificates import Certificate, Claim
from routeseal.wire.prefix import Prefix, PrefixMap, contains

MOST_AUTHORITIES = 6  # in one chain, the trusted one included
_MOST_CHAINS = 8  # to one key
_MOST_WAITING = 1024  # objects from the network that lead nowhere yet

Published = Certificate | Revocations


class Level(IntEnum):
    UNSIGNED = 0
    SELF_SIGNED = 1
    ANCHOR_SIGNED = 2
    ROOT_SIGNED = 3

    def __str__(self) -> str:
        return self.name.lower().replace("_", "-")


class Chain(NamedTuple):
    level: Level
    certificates: tuple[Certificate, ...]  # the trusted one first
    space: tuple[Prefix, ...]  # that every one of them holds
    room: int  # for more authorities below

    def holds(self, prefix: Prefix) -> bool:
        return any(contains(each, prefix) for each in self.space)

    def includes(self, other: "Chain") -> bool:
        at_least = self.level >= other.level and self.room >= other.room
        return at_least and all(map(self.holds, other.space))


class Anchors:
    def __init__(self, roots: Iterable[Certificate], anchors: Iterable[Certificate]) -> None:
        self.trusted = dict.fromkeys(anchors, Level.ANCHOR_SIGNED)
        self.trusted |= dict.fromkeys(roots, Level.ROOT_SIGNED)
        self.certified: PrefixMap[dict[bytes, Chain]] = PrefixMap()  # each key's best chain
        self.chains: dict[bytes, list[Chain]] = {}  # by each authority's key id
        self.deadline = 0.0  # when `refresh` is next due
        self._since = 0.0  # the last date that has passed: before it, the chains were others
        self._issued: dict[bytes, dict[Published, None]] = defaultdict(dict)  # by issuer's key id
        self._met = {each.key.id: each for each in self.trusted}  # and all that had a chain
        self._waiting: dict[bytes, Published] = {}
        self._known: set[bytes] = set()
        self._revoked: set[tuple[bytes, int]] = set()  # by issuer's key id and serial
        self._learned: list[Published] = []
        self._touched: set[Prefix] = set()
        self._reshaped = False

    def add(self, found: Published, now: float, *, local: bool = False) -> None:
        """From the network, only what a trusted authority has signed is kept for good."""
        name, chains = _name(found), self.chains.get(found.issuer_id)
        if name in self._known or (
            isinstance(found, Certificate) and found.issuer_id == found.key.id
        ):
            return
        if chains and not _signed(found, chains[0].certificates[-1]):
            return
        shapes_trust = isinstance(found, Revocations) or found.is_authority
        if not (chains or local):
            if shapes_trust:
                self._waiting[found.der] = found
                if len(self._waiting) > _MOST_WAITING:
                    del self._waiting[next(iter(self._waiting))]
            return
        self._issued[found.issuer_id][found] = None
        if chains:
            self._known.add(name)
            self._learned.append(found)
        if isinstance(found, Certificate) and not shapes_trust and chains:
            self._certify(found, now)
        else:
            self.deadline = 0

    def is_current(self, now: float) -> bool:
        return self._since <= now < self.deadline

    def refresh(self, now: float) -> None:
        """Work every chain out afresh."""
        before = self.chains, self._revoked.copy(), self.certified.exact
        self.certified, touched = PrefixMap(), self._touched.copy()
        while True:
            self._since, self.deadline = 0, float("inf")
            self._follow_authorities(now)
            adopted = [each for each in self._waiting.values() if each.issuer_id in self.chains]
            for each in adopted:
                self.add(self._waiting.pop(each.der), now)
            if not adopted:
                break
        for each in self.objects():
            if (name := _name(each)) not in self._known:  # a file's, whose issuer came later
                self._known.add(name)
                self._learned.append(each)
            if isinstance(each, Certificate) and not each.is_authority:
                self._certify(each, now)
        self._touched = touched
        self._reshaped |= before != (self.chains, self._revoked, self.certified.exact)

    def chain_of(self, claim: Claim) -> Chain | None:
        return self.certified.exact.get(claim.prefix, {}).get(claim.key)

    def is_revoked(self, certificate: Certificate) -> bool:
        return (certificate.issuer_id, certificate.serial) in self._revoked

    @property
    def has_news(self) -> bool:
        return bool(self._learned or self._touched or self._reshaped)

    def take_news(self) -> tuple[list[Published], set[Prefix], bool]:
        """New objects, prefixes that have gained a key, and whether any chain may differ."""
        news = self._learned, self._touched, self._reshaped
        self._learned, self._touched, self._reshaped = [], set(), False
        return news

    def objects(self) -> Iterator[Published]:
        """Issuers first. A list outlives its signer, who may be certified again or be on it."""
        for chains in self.chains.values():
            yield from self._signed_by(chains[0].certificates[-1])
        for lapsed in (each for key_id, each in self._met.items() if key_id not in self.chains):
            yield from (each for each in self._signed_by(lapsed) if isinstance(each, Revocations))

    def _signed_by(self, issuer: Certificate) -> list[Published]:
        return [each for each in self._issued.get(issuer.key.id, ()) if _signed(each, issuer)]

    def _follow_authorities(self, now: float) -> None:
        self.chains = {}
        queue = deque(
            Chain(level, (each,), each.prefixes, _room(each, MOST_AUTHORITIES))
            for each, level in sorted(self.trusted.items(), key=lambda pair: -pair[1])
        )
        while queue:
            chain = queue.popleft()
            last = chain.certificates[-1]
            issued = self._signed_by(last)
            for each in issued:  # an anchor may revoke its own certificate too
                if isinstance(each, Revocations):
                    self._revoked |= {(each.issuer_id, serial) for serial in each.serials}
            known = self.chains.get(last.key.id, [])
            # A loop only ever makes a chain that an earlier one includes.
            useless = len(known) == _MOST_CHAINS or any(each.includes(chain) for each in known)
            if useless or not chain.space or not self._is_live(last, now):
                continue
            self.chains[last.key.id], self._met[last.key.id] = [*known, chain], last
            queue += (
                Chain(
                    chain.level,
                    (*chain.certificates, each),
                    _shared(chain.space, each.prefixes),
                    _room(each, chain.room),
                )
                for each in issued
                if isinstance(each, Certificate) and each.is_authority and chain.room
            )

    def _certify(self, certificate: Certificate, now: float) -> None:
        prefix, key = certificate.claim
        fitting = [each for each in self.chains[certificate.issuer_id] if each.holds(prefix)]
        if fitting and self._is_live(certificate, now):
            best = max(fitting, key=lambda each: each.level)
            held = self.certified.setdefault(prefix, {})
            if key not in held or held[key].level < best.level:
                held[key] = best._replace(certificates=(*best.certificates, certificate))
                self._touched.add(prefix)

    def _is_live(self, certificate: Certificate, now: float) -> bool:
        for turn in (certificate.not_before, certificate.expires):
            if turn > now:
                self.deadline = min(self.deadline, turn)
            else:
                self._since = max(self._since, turn)
        return certificate.in_date(now) and not self.is_revoked(certificate)


def _name(found: Published) -> bytes:
    return found.content if isinstance(found, Certificate) else found.parsed.tbs_certlist_bytes


def _signed(found: Published, issuer: Certificate) -> bool:
    if isinstance(found, Revocations):
        return found.parsed.is_signature_valid(issuer.key.key)
    return found.signed_by(issuer.key)


def _room(certificate: Certificate, above: int) -> int:
    return min(above - 1, above if certificate.most_below is None else certificate.most_below)


def _shared(ours: Iterable[Prefix], theirs: tuple[Prefix, ...]) -> tuple[Prefix, ...]:
    pairs = [(a, b) for a in ours for b in theirs]
    return outermost(
        [b for a, b in pairs if contains(a, b)] + [a for a, b in pairs if contains(b, a)]
    )
