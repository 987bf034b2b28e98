"""Who holds a prefix, and whether a route's key is good enough for it (the paper's section 3.1)."""

from collections.abc import Collection, Iterator

from msgspec import Struct

from routeseal.base.text import utc
from routeseal.schemes.verdict import NEVER
from routeseal.trust.grassroots.anchors import Anchors, Level
from routeseal.trust.grassroots.certificates import Certificate, Claim
from routeseal.trust.grassroots.first_seen import FirstSeen, Holder
from routeseal.wire.prefix import Prefix, format_prefix


class Title(Struct, frozen=True):
    """A key's standing for a prefix."""

    claim: Claim
    level: Level
    since: float = NEVER  # when it was first seen, if it is accepted as self-signed
    exempt: frozenset[Prefix] = frozenset()
    chain: tuple[Certificate, ...] = ()

    def __str__(self) -> str:
        seen = f", first seen {utc(self.since)}" if self.since < NEVER else ""
        by = f" by {self.chain[0].name}" if self.chain else ""
        key, prefix = self.claim.key.hex()[:16], format_prefix(self.claim.prefix)
        return f"key {key} holds {prefix}, {self.level}{by}{seen}"

    def prevails_over(self, other: "Title") -> bool:
        """Being as trusted is enough, except that of two self-signed keys only the older is."""
        if self.level == other.level == Level.SELF_SIGNED:
            return self.since < other.since
        return self.level >= other.level


class Precedence:
    def __init__(self, anchors: Anchors, store: FirstSeen) -> None:
        self.anchors, self.store = anchors, store

    def titles(self, prefix: Prefix) -> Iterator[Title]:
        """Of every key for this prefix, or for one around it."""
        claims = [
            Claim(space, key)
            for space, held in self.anchors.certified.covering(prefix)
            for key in held
        ]
        claims += [Claim(space, held.key) for space, held in self.store.holders.covering(prefix)]
        return filter(None, (self.title(claim, NEVER) for claim in dict.fromkeys(claims)))

    def title(self, claim: Claim, now: float) -> Title | None:
        """`now` decides whether a key that has been succeeded still counts."""
        held = self.store.holders.exact.get(claim.prefix)
        if held is not None and not _is_key_of(held, claim.key, now):
            held = None
        since, exempt = (held.since, held.exempt) if held else (NEVER, frozenset[Prefix]())
        if chain := self.anchors.chain_of(claim):
            return Title(claim, chain.level, since, exempt, chain.certificates)
        return Title(claim, Level.SELF_SIGNED, since, exempt) if held else None

    def spares(self, title: Title, prefix: Prefix) -> bool:
        """A sub-prefix that was there first, and if it has a key of its own, all within that."""
        if not title.exempt:
            return False
        around = self.store.holders.covering(prefix)
        return prefix in title.exempt or any(space in title.exempt for space, _ in around)

    def standing(self, prefix: Prefix, claims: Collection[Claim], now: float) -> Title | None:
        """The best that any of a route's keys has. Age alone gives no say over what is spared."""
        titles = [
            each
            for each in filter(None, (self.title(claim, now) for claim in claims))
            if each.chain or not self.spares(each, prefix)
        ]
        return max(titles, key=lambda each: (each.level, -each.since), default=None)

    def objections(self, prefix: Prefix, claims: Collection[Claim], now: float) -> list[Title]:
        """The holders that a route has neither come from nor outranked, the most trusted first."""
        standing = self.standing(prefix, claims, now)
        behind = {*claims, *(self._current(claim, now) for claim in claims)}
        found = [
            each
            for each in self.titles(prefix)
            if each.claim not in behind
            and not self.spares(each, prefix)
            and not (standing and standing.prevails_over(each))
        ]
        return sorted(found, key=lambda each: -each.level)

    def grace_ends(self, claims: Collection[Claim], now: float) -> float:
        """When a key that has been succeeded, for one of these prefixes, next stops counting."""
        held = filter(None, (self.store.holders.exact.get(claim.prefix) for claim in claims))
        return min((h.previous_until for h in held if h.previous_until > now), default=NEVER)

    def _current(self, claim: Claim, now: float) -> Claim:
        """A key that has just been succeeded stands for its heir."""
        held = self.store.holders.exact.get(claim.prefix)
        if held and held.previous == claim.key and now < held.previous_until:
            return Claim(claim.prefix, held.key)
        return claim


def _is_key_of(held: Holder, key: bytes, now: float) -> bool:
    return key == held.key or (key == held.previous and now < held.previous_until)
