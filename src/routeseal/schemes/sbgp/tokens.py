"""PATH (Butler, McDaniel and Aiello, 2006): sign the paths once, then only reveal tokens.

Each leaf of a signed tree binds one path to the end of a hash chain. A chain's earlier links are
the tokens of later periods, so a path that an AS stops announcing lapses by itself.
"""

import hmac
import secrets
import struct
from collections.abc import Iterator, Sequence

from msgspec import Struct
from msgspec.structs import replace

from routeseal.base.cache import Cache
from routeseal.schemes.protocol import Announcement
from routeseal.schemes.sbgp.method import FORGED, Claim, Draft, Flaw, Method, signed
from routeseal.schemes.sbgp.section import Hop, Section, hop_bytes
from routeseal.schemes.sbgp.settings import TreeSettings
from routeseal.trust import algorithms, hash_tree
from routeseal.wire.aspath import AsPath, collapse
from routeseal.wire.prefix import Prefix

PERIODS = 16  # that a tree serves for. A token is good in its own period and the next.

_LABEL = b"routeseal path v1 root\0"
_CALENDAR = struct.Struct("!II")  # when a tree's first period starts, and how long each is
_MOST_KEPT = 1 << 20  # leaves, and routes heard
_MOST_ALTERNATIVES = 4  # paths to the same prefixes


class _Tree(Struct, frozen=True, gc=False):
    start: int
    salt: bytes
    signature: bytes
    secret: bytes


class _Leaf(Struct, gc=False):
    tree: _Tree
    way: bytes
    period: int  # of the token last worked out
    token: bytes


class Tokens(Method):
    """A proof is the calendar, the salt, the way to the root, its signature, and a token."""

    name, title, section_type = "path", "PATH", 9
    settings = TreeSettings
    aggregates = False

    def __init__(self, settings: TreeSettings) -> None:
        super().__init__(settings)
        self._period, self._most_leaves = settings.lifetime // 2, settings.leaves
        self.lifetime = 2 * self._period  # or a renewal could fall just before a period's end
        self._leaves: Cache[bytes, _Leaf] = Cache(_MOST_KEPT)
        self._heard: Cache[tuple[Prefix, ...], tuple[AsPath, ...]] = Cache(_MOST_KEPT)

    def message(self, section: Section, number: int, ases: AsPath, hop: Hop) -> bytes:
        """It names no token, not even of earlier hops, or it would change with each period."""
        return hop_bytes(self.label, section.selected(hop), ases, hop)

    def hear(self, route: Announcement) -> None:
        known = self._heard.get(prefixes := tuple(sorted(route.prefixes)), ())
        if route.path not in known:
            paths = (route.path, *known)[:_MOST_ALTERNATIVES]
            self._heard.keep(prefixes, paths, 1 + (len(prefixes) + len(route.path)) // 16)

    def prove(
        self, drafts: Sequence[Draft], key: algorithms.PrivateKey, now: float
    ) -> list[Section]:
        messages = [self.message_of(each) for each in drafts]
        leaves = {each: leaf for each in messages if (leaf := self._leaf(each, now))}
        wanted: list[bytes] = []
        for draft, message in zip(drafts, messages, strict=True):
            choices = [message, *self._alternatives(draft)]
            if not all(self._leaf(each, now) for each in choices):
                wanted += choices  # all in one tree, which the receiver then knows
        new = list(dict.fromkeys(wanted))
        for at in range(0, len(new), self._most_leaves):
            leaves |= self._plant(new[at : at + self._most_leaves], key, now)
        return [
            self._reveal(draft, each, leaves[each], now)
            for draft, each in zip(drafts, messages, strict=True)
        ]

    def check(self, claims: Sequence[Claim], baton: bytes | None) -> Iterator[Flaw | None]:
        return (FORGED if baton or not _holds(each) else None for each in claims)

    def _leaf(self, message: bytes, now: float) -> _Leaf | None:
        leaf = self._leaves.get(message)
        return leaf if leaf and 0 <= now - leaf.tree.start < PERIODS * self._period else None

    def _alternatives(self, draft: Draft) -> Iterator[bytes]:
        """The other paths that we may fall back on."""
        hop, prefixes = draft.hop, draft.section.selected(draft.hop)
        ours = (hop.asn,) * draft.path.count(hop.asn)
        for path in self._heard.get(tuple(prefixes), ()):
            if hop.recipient not in path and ours + path != draft.path:
                longer = replace(hop, length=len(ours + path))
                yield hop_bytes(self.label, prefixes, collapse(ours + path), longer)

    def _plant(
        self, messages: list[bytes], key: algorithms.PrivateKey, now: float
    ) -> dict[bytes, _Leaf]:
        salt, secret = secrets.token_bytes(hash_tree.SALT_SIZE), secrets.token_bytes(32)
        tokens = {each: _token(secret, each, 0) for each in messages}
        ends = [hash_tree.climb(token, 1) + each for each, token in tokens.items()]
        root, ways = hash_tree.build(salt, ends)
        calendar = _CALENDAR.pack(int(now), self._period)
        tree = _Tree(int(now), salt, algorithms.sign(key, _LABEL + calendar + salt + root), secret)
        return {
            each: self._leaves.keep(each, _Leaf(tree, way, 0, tokens[each]))
            for each, way in zip(messages, ways, strict=True)
        }

    def _reveal(self, draft: Draft, message: bytes, leaf: _Leaf, now: float) -> Section:
        tree = leaf.tree
        if (period := int(now - tree.start) // self._period) != leaf.period:
            leaf.period, leaf.token = period, _token(tree.secret, message, period)
        hop = replace(draft.hop, expires=tree.start + (period + 2) * self._period)
        calendar = _CALENDAR.pack(tree.start, self._period)
        return replace(draft, hop=hop).proved(
            calendar, tree.salt, leaf.way, tree.signature, leaf.token
        )


def _token(secret: bytes, message: bytes, period: int) -> bytes:
    """One step on from that of period 0 is the chain's public end."""
    last = hmac.digest(secret, message, "sha256")[: hash_tree.NODE_SIZE]
    return hash_tree.climb(last, PERIODS - 1 - period)


def _holds(claim: Claim) -> bool:
    proof = claim.hop.proof
    if len(proof) != 5 or (len(proof[0]), len(proof[4])) != (_CALENDAR.size, hash_tree.NODE_SIZE):
        return False
    calendar, salt, way, signature, token = proof
    start, length = _CALENDAR.unpack(calendar)
    ends, rest = divmod(claim.hop.expires - start, length or 1)
    if rest or not 0 <= ends - 2 < PERIODS:
        return False
    root = hash_tree.root_of(salt, hash_tree.climb(token, ends - 1) + claim.message, way)
    return root is not None and signed(claim, _LABEL + calendar + salt + root, signature)
