"""Each scheme as a small automaton over a route's hops. See docs/simulator-model.md.

A state is what a route shows as an AS passes it on. A model says how an adopter judges that state,
what the next AS makes of it, and in which state the truth and each lie set out.
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from enum import IntFlag
from typing import TYPE_CHECKING, Any, ClassVar

from routeseal.schemes.registry import with_included
from routeseal.schemes.verdict import SEVERITY, Status
from routeseal.sim import spv_odds
from routeseal.topology.graph import Role

if TYPE_CHECKING:
    from routeseal.sim.lies import Lie

BEST = "best"
HIJACKS = ("prefix", "subprefix", "collusion", "squat")
LIES = (
    *("prefix", "subprefix", "forged-origin", "shorten", "plausible-path", "strip", "replay"),
    *("leak", "overclaim", "collusion", "squat", "tampered-router", "stolen-key"),
)
ATTACKS = (*LIES, BEST)

VALID, PARTIAL, UNKNOWN, INVALID = Status


class Kind(IntFlag):
    """An AS's part in a trial. An adopter has none but the first."""

    LEGACY = 0
    ADOPTER = 1
    LISTED = 2  # runs no scheme, but has published its objects
    TAMPERED = 4  # an adopter whose TPM gives it no keys
    ON_PATH = 8  # the lie names it, so it sees a loop

    @property
    def signs(self) -> bool:
        return Kind.ADOPTER in self

    @property
    def publishes(self) -> bool:
        return bool(self & (Kind.ADOPTER | Kind.LISTED))


def _worst(*statuses: Status) -> Status:
    return max(statuses, key=SEVERITY.__getitem__)


@dataclass(frozen=True)
class Model:
    """A role is what the sender is to the receiver, and None on a link that does not exist."""

    ranks: ClassVar[bool] = True  # or else it only rejects

    def truth(self, lie: "Lie") -> Hashable:
        return VALID

    def forgery(self, lie: "Lie") -> Hashable:
        """Where the lie names the victim as its origin."""
        return VALID

    def hijack(self, lie: "Lie") -> Hashable:
        """Where it names the attacker."""
        return UNKNOWN if lie.attack == "overclaim" else INVALID

    def verdict(self, state: Any, role: Role) -> Status:
        return Status(state)

    def carry(self, state: Any, role: Role | None, receiver: Kind) -> Hashable:
        return state  # type: ignore[no-any-return]

    def vouches(self, state: Any) -> bool:
        return True

    def _along(self, state: Hashable, hops: Sequence[tuple[Role | None, Kind]]) -> Hashable:
        for role, receiver in hops:
            state = self.carry(state, role, receiver)
        return state


class Rov(Model):
    ranks = False


class Grassroots(Model):
    def forgery(self, lie: "Lie") -> Hashable:
        return VALID if lie.has_seen(lie.path[-1:]) else INVALID


class _EveryHop(Model):
    """One legacy AS leaves a route partial for good."""

    def carry(self, state: Status, role: Role | None, receiver: Kind) -> Hashable:
        return state if receiver.signs else _worst(state, PARTIAL)


@dataclass(frozen=True)
class Signed(_EveryHop):
    """Each adopter signs for the next AS. So what follows a legacy AS is anyone's to write."""

    vector: bool = False  # one signature serves all the neighbours that may get the route
    chained: bool = False  # no signer can be cut out

    def forgery(self, lie: "Lie") -> Hashable:
        whole = lie.path
        at = lie.nearest_signer(whole)
        holds = lie.has_seen(whole[at - 1 :]) or (
            self.vector and lie.exports(whole[at - 1 :]) and lie.has_seen(whole[at:])
        )
        if not holds or (self.chained and lie.cuts_a_signer()):
            return INVALID
        return self._along(VALID, lie.hops)


@dataclass(frozen=True)
class Psbgp(Signed):
    """A claim to a prefix is proper if a neighbour that publishes endorses it."""

    vector: bool = True

    def truth(self, lie: "Lie") -> Hashable:
        if any(lie.publishers_around(lie.victim)):
            return VALID
        return INVALID if self._colludes(lie) else UNKNOWN

    def forgery(self, lie: "Lie") -> Hashable:
        return _worst(Status(super().forgery(lie)), Status(self.truth(lie)))  # type: ignore[arg-type]

    def hijack(self, lie: "Lie") -> Hashable:
        has_pal = lie.kind(lie.attacker).publishes
        if lie.attack == "overclaim":
            return INVALID if has_pal else UNKNOWN
        if self._colludes(lie):
            return VALID
        disowned = has_pal and all(lie.publishers_around(lie.attacker))
        return INVALID if disowned or self.truth(lie) is VALID else UNKNOWN

    def _colludes(self, lie: "Lie") -> bool:
        return lie.attack == "collusion" and lie.kind(lie.attacker).publishes


class Tbgp(_EveryHop):
    """Only the last trusted AS's signature travels: that of the last before a legacy AS."""

    def carry(self, state: Status, role: Role | None, receiver: Kind) -> Hashable:
        if Kind.TAMPERED in receiver and state is VALID:
            return INVALID  # it has promised to sign
        return super().carry(state, role, receiver)

    def forgery(self, lie: "Lie") -> Hashable:
        whole = lie.path
        if not lie.has_seen(whole):
            if lie.attack == "stolen-key" and lie.kind(lie.attacker).signs:
                return VALID
            legacy = [at for at, each in enumerate(whole) if at and not lie.kind(each).signs]
            return PARTIAL if legacy and lie.has_seen(whole[legacy[-1] :]) else INVALID
        return self._along(VALID, lie.hops)

    def hijack(self, lie: "Lie") -> Hashable:
        return INVALID if lie.kind(lie.attacker).signs else super().hijack(lie)


class Spv(Model):
    """An adopter signs for the legacy ASes before it too. The state counts the path's ASes."""

    def truth(self, lie: "Lie") -> Hashable:
        return VALID, 1

    def forgery(self, lie: "Lie") -> Hashable:
        """Where luck decides, the likelier outcome stands."""
        if lie.has_seen(lie.path) or (len(lie.path) > 2 and spv_odds.of_forging(lie) >= 0.5):
            return self._along(self.truth(lie), lie.hops)
        return INVALID, 0

    def hijack(self, lie: "Lie") -> Hashable:
        return super().hijack(lie), 0

    def verdict(self, state: tuple[Status, int], role: Role) -> Status:
        return state[0]

    def carry(self, state: tuple[Status, int], role: Role | None, receiver: Kind) -> Hashable:
        status, length = state
        if status in (UNKNOWN, INVALID):
            return state
        signs = receiver.signs and length < spv_odds.ROOM
        return VALID if signs else PARTIAL, min(length + 1, spv_odds.ROOM)


class Sobgp(Model):
    """Both ends must list each link but the last. The state says if the sender has a list."""

    def truth(self, lie: "Lie") -> Hashable:
        return VALID, True

    def forgery(self, lie: "Lie") -> Hashable:
        return self._along(self.truth(lie), lie.hops)

    def hijack(self, lie: "Lie") -> Hashable:
        return super().hijack(lie), False

    def verdict(self, state: tuple[Status, bool], role: Role) -> Status:
        return state[0]

    def carry(self, state: tuple[Status, bool], role: Role | None, receiver: Kind) -> Hashable:
        status, listed = state
        if listed and role is None:
            return INVALID, False
        link = VALID if listed and receiver.publishes else PARTIAL
        return _worst(status, link), receiver.publishes


class Bgpsec(Model):
    """A legacy AS drops the signatures, false ones too. The state says if a ROA is behind them."""

    def truth(self, lie: "Lie") -> Hashable:
        return VALID, True

    def forgery(self, lie: "Lie") -> Hashable:
        if not lie.all_sign(lie.path):
            return UNKNOWN, True
        if lie.has_seen(lie.path):
            return VALID, True
        return INVALID if any(map(lie.all_sign, lie.heard)) else UNKNOWN, True

    def hijack(self, lie: "Lie") -> Hashable:
        return VALID if lie.all_sign(lie.path) else UNKNOWN, lie.attack != "overclaim"

    def verdict(self, state: tuple[Status, bool], role: Role) -> Status:
        return state[0]

    def carry(self, state: tuple[Status, bool], role: Role | None, receiver: Kind) -> Hashable:
        return state if receiver.signs else (UNKNOWN, state[1])

    def vouches(self, state: tuple[Status, bool]) -> bool:
        return state[1]


class Aspa(Model):
    """The state: 1 once a hop is known not to rise, 2 once a later one is known not to fall.

    It also says whether the sender has an ASPA. Valid and unknown paths fare alike.
    """

    ranks = False

    def truth(self, lie: "Lie") -> Hashable:
        return 0, True

    def forgery(self, lie: "Lie") -> Hashable:
        *hops, (role, attacker) = lie.hops
        # An ASPA that names every AS as a provider tells as little as none.
        last = role, Kind.LEGACY if lie.claims_a_link else attacker
        return self._along(self.truth(lie), [*hops, last])

    def hijack(self, lie: "Lie") -> Hashable:
        return 0, lie.kind(lie.attacker).publishes

    def verdict(self, state: tuple[int, bool], role: Role) -> Status:
        return INVALID if state[0] > (role == "provider") else VALID

    def carry(self, state: tuple[int, bool], role: Role | None, receiver: Kind) -> Hashable:
        turns, attested = state
        if turns == 0 and attested and role != "customer":
            turns = 1
        elif turns == 1 and receiver.publishes and role != "provider":
            turns = 2
        return turns, receiver.publishes


class Otc(Model):
    """The state says if the route came to its sender with a mark, and if that sender adopts."""

    ranks = False

    def truth(self, lie: "Lie") -> Hashable:
        return False, True

    def forgery(self, lie: "Lie") -> Hashable:
        return self._along(self.truth(lie), lie.hops) if lie.attack == "leak" else self.hijack(lie)

    def hijack(self, lie: "Lie") -> Hashable:
        return False, lie.kind(lie.attacker).signs

    def verdict(self, state: tuple[bool, bool], role: Role) -> Status:
        return INVALID if state[0] and role != "provider" else VALID

    def carry(self, state: tuple[bool, bool], role: Role | None, receiver: Kind) -> Hashable:
        marked, marks = state
        return marked or (marks and role != "customer"), receiver.signs


MODELS = {
    "psbgp": Psbgp(),
    "tbgp": Tbgp(),
    "grassroots": Grassroots(),
    "spv": Spv(),
    "sbgp": Signed(),
    "sbgp-keychain": Signed(chained=True),
    "sbgp-sa": Signed(vector=True),
    "sbgp-sas": Signed(),
    "path": Signed(),
    "sobgp": Sobgp(),
    "bgpsec": Bgpsec(),
    "rov": Rov(),
    "aspa": Aspa(),
    "otc": Otc(),
}


def model_of(schemes: Sequence[str]) -> tuple[Model, ...]:
    """Equal for schemes that decide alike. Order matters only among those that rank."""
    names = with_included(schemes)
    ranking = (MODELS[each] for each in names if MODELS[each].ranks)
    filters = (MODELS[each] for each in sorted(names) if not MODELS[each].ranks)
    return tuple(dict.fromkeys([*ranking, *filters]))
