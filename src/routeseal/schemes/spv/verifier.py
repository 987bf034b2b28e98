"""A batch of routes' verdicts. Cheap checks come first, then all the trees are hashed together."""

from collections.abc import Sequence
from hashlib import blake2s
from itertools import islice

from msgspec import Struct, msgpack

from routeseal.base.cache import Cache
from routeseal.base.text import count, utc
from routeseal.schemes import steps
from routeseal.schemes.protocol import Announcement
from routeseal.schemes.spv import protector
from routeseal.schemes.spv.forest import Forest, Tree
from routeseal.schemes.spv.origin import tree_salt
from routeseal.schemes.spv.section import Section, decode_section, is_full
from routeseal.schemes.verdict import NOT_SIGNED, Check, Status, Verdict, conclude, malformed
from routeseal.trust import hash_tree, ibs
from routeseal.trust.generator.prefix_keys import spv_identity
from routeseal.trust.generator.region import Region
from routeseal.trust.generator.rosters import Rosters
from routeseal.wire.aspath import PathElement, name_hop
from routeseal.wire.prefix import Prefix, format_prefix
from routeseal.wire.reader import MalformedError

_FORGED = Check(
    "path",
    Status.INVALID,
    "bad-signature",
    "The one-time signatures of this path do not lead to a key that the prefix's holder signed.",
)
_WITH_A_SET = Check("path", Status.INVALID, "path-mismatch", "A signed path may hold no AS_SET.")
_OWN = Verdict(Status.VALID, "own-as", "The route was made within our own AS.")

_CACHED_CLAIMS = 1 << 18


class _Case(Struct, gc=False):
    """A route that only its cryptography can still fail."""

    section: Section
    region: Region
    claim: bytes
    trees: list[Tree]  # none if the claim is proven
    checks: tuple[Check, ...]


def expiry(section: Section, region: Region) -> int:
    """An epoch is good through the next one, and a key for a lifetime past its own epoch."""
    key_ends = (section.header.key_epoch + 1) * region.epoch
    return min(section.starts + 2 * section.header.shape.period, key_ends + region.lifetime)


class Verifier:
    def __init__(self, asn: int, rosters: Rosters, forest: Forest) -> None:
        self._asn, self._rosters, self._forest = asn, rosters, forest
        # Digests of what has verified: routes, which often come again, and seals, which serve many.
        self._proven: Cache[bytes, bool] = Cache(_CACHED_CLAIMS)

    def verify(self, routes: Sequence[Announcement], now: float) -> list[list[Verdict]]:
        opened = [self._open(each, now) for each in routes]
        trees = [tree for each in opened if isinstance(each, _Case) for tree in each.trees]
        roots = iter(self._forest.harvest(trees))
        return [
            self._close(route, each, b"".join(islice(roots, len(each.trees))))
            if isinstance(each, _Case)
            else each
            for route, each in zip(routes, opened, strict=True)
        ]

    def _open(self, route: Announcement, now: float) -> _Case | list[Verdict]:
        if not route.path:
            return [_OWN] * len(route.prefixes)
        try:
            section = None if route.section is None else decode_section(route.section)
        except MalformedError as error:
            return [malformed("SPV", error)] * len(route.prefixes)
        region = self._rosters.regions.get(section.header.region) if section else None
        if section is None or region is None:
            return [conclude((self._unsealed(route, each),)) for each in route.prefixes]
        taken = steps.steps_of(route.path, self._asn)
        checks = (
            self._origin(route.path[-1], section, region, now),
            *self._hops(section, taken, len(route.section or b"")),
        )
        if all(each.status is not Status.INVALID for each in checks):
            claim = blake2s(msgpack.encode((route.section, route.path))).digest()
            if claim in self._proven:
                return _Case(section, region, claim, [], checks)
            if trees := protector.shown_trees(section, taken):
                return _Case(section, region, claim, trees + protector.next_tree(section), checks)
            checks = (_FORGED,)
        return [conclude(checks)] * len(route.prefixes)

    def _unsealed(self, route: Announcement, prefix: Prefix) -> Check:
        origin = route.path[-1]
        owners = self._rosters.owners(prefix)
        if trespass := _trespass(origin, owners):
            return trespass
        if origin in self._rosters.signs_all and owners:
            return steps.missing(origin)
        if route.section is None:
            return steps.unsigned(origin, is_origin=True)
        detail = "The prefix key is from a generator that we do not trust."
        return Check("origin", Status.UNKNOWN, "unknown-generator", detail)

    def _origin(self, origin: PathElement, section: Section, region: Region, now: float) -> Check:
        header, identity = section.header, section.header.identity

        def finding(status: Status, reason: str, detail: str) -> Check:
            return Check("origin", status, reason, detail, (identity, region))

        if origin != header.origin:
            return steps.misplaced(header.origin)
        if not region.holds(identity):
            detail = f"AS{origin} signed with a key that its generator may not make."
            return finding(Status.INVALID, "outside-region", detail)
        if now >= (expires := expiry(section, region)):
            detail = f"The route's epoch expired at {utc(expires)}."
            return finding(Status.INVALID, "expired-signature", detail)
        owners = self._rosters.owners(header.prefix)
        if trespass := _trespass(origin, owners):
            return trespass
        if not owners and region.id in self._rosters.held:
            # A lapse must not bring back a key that the roster had disowned.
            if now >= (lapsed := self._rosters.held[region.id][1].expires):
                detail = f"The generator's roster expired at {utc(lapsed)}."
                return finding(Status.UNKNOWN, "expired-roster", detail)
            detail = f"AS{origin} has the prefix's key, but the roster does not list the prefix."
            return finding(Status.UNKNOWN, "not-on-roster", detail)
        return finding(Status.VALID, "sealed", f"AS{origin} holds the prefix's key.")

    def _hops(self, section: Section, taken: list[steps.Step], size: int) -> list[Check]:
        signatures = section.signatures
        if len(signatures) > len(taken):
            detail = "The route has more signatures than its path has ASes."
            return [Check("path", Status.INVALID, "path-mismatch", detail)]
        if not all(isinstance(step.sender, int) for step in taken):
            return [_WITH_A_SET]  # whose members would give a forger endless tries
        for signature, step in zip(signatures, taken, strict=False):
            if step.length < signature.length:
                return [steps.shortened(step.sender)]
        last = name_hop(taken[len(signatures) - 1].recipient)
        detail = f"The path up to {last} has {count(len(signatures), 'one-time signature')}."
        checks = [Check("path", Status.VALID, "signed", detail)]
        later = [step.sender for step in taken[len(signatures) :]]
        if later and is_full(size, len(signatures), section.header.shape):
            lack = "room" if section.key else "key"
            detail = f"The path is longer than its chain: no {lack} was left for {last} to sign."
            return [*checks, Check(last, Status.PARTIAL, "chain-exhausted", detail)]
        if promised := next((each for each in later if each in self._rosters.signs_all), None):
            return [steps.missing(promised)]
        return checks + [steps.unsigned(e, is_origin=False) for e in later[: steps.MOST_FINDINGS]]

    def _close(self, route: Announcement, case: _Case, roots: bytes) -> list[Verdict]:
        section, prefix = case.section, case.section.header.prefix
        if not case.trees or (
            self._is_sealed(section, case.region, roots) and self._proven.keep(case.claim, True)
        ):
            until = expiry(section, case.region)
            verdict = conclude(
                case.checks, until, praise="one-time signatures cover the whole path"
            )
        else:
            verdict = conclude((_FORGED,))
        return [verdict if each == prefix else conclude((NOT_SIGNED,)) for each in route.prefixes]

    def _is_sealed(self, section: Section, region: Region, roots: bytes) -> bool:
        header = section.header
        leaf = header.digest(section.epoch) + roots + section.roots
        if (key := hash_tree.root_of(tree_salt(header), leaf, section.way)) is None:
            return False
        message = header.signed_bytes(key)
        claim = blake2s(message + section.seal).digest()
        return claim in self._proven or (
            ibs.verify(region.key, spv_identity(header.identity), message, section.seal)
            and self._proven.keep(claim, True)
        )


def _trespass(origin: PathElement, owners: list[tuple[Prefix, int]]) -> Check | None:
    if not owners or any(asn == origin for _, asn in owners):
        return None
    detail = f"{format_prefix(owners[0][0])} is protected for AS{owners[0][1]}"
    return Check("origin", Status.INVALID, "wrong-origin", f"{detail}, not {name_hop(origin)}.")
