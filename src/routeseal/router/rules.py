"""The operator's own rules, which narrow and adjust what a role allows. See docs/policy.md."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Annotated, Literal, NamedTuple

from msgspec import Struct
from msgspec.structs import replace
from pydantic import Field

from routeseal.base.errors import choose
from routeseal.base.tables import Table, parsed_by
from routeseal.router.communities import (
    Community,
    CommunityPattern,
    communities_of,
    parse_community,
    parse_community_pattern,
    with_communities,
)
from routeseal.router.patterns import (
    PathPattern,
    PrefixRange,
    parse_path_pattern,
    parse_prefix_range,
)
from routeseal.schemes.registry import SCHEMES
from routeseal.schemes.verdict import SEVERITY, Status
from routeseal.wire.attributes import Attributes
from routeseal.wire.prefix import Prefix, PrefixMap, length_of


class Finding(NamedTuple):
    """A verdict in brief."""

    scheme: str
    status: Status
    reason: str


class VerdictPattern(NamedTuple):
    scheme: str | None  # None for the worst of all
    status: Status

    def matches(self, findings: Sequence[Finding]) -> bool:
        statuses = [each.status for each in findings if self.scheme in (None, each.scheme)]
        return max(statuses, key=SEVERITY.__getitem__, default=None) is self.status


def parse_verdict_pattern(text: str) -> VerdictPattern:
    scheme, colon, status = text.rpartition(":")
    named = choose(scheme, SCHEMES, "scheme") if colon else None
    return VerdictPattern(named, choose(status, Status, "verdict"))


def _range_or_name(text: str) -> PrefixRange | str:
    return parse_prefix_range(text) if "/" in text else text.strip().lower()


CommunityField = Annotated[Community, parsed_by(parse_community)]
VerdictField = Annotated[VerdictPattern, parsed_by(parse_verdict_pattern)]
PrefixRangeField = Annotated[PrefixRange, parsed_by(parse_prefix_range)]
_Communities = tuple[Annotated[CommunityPattern, parsed_by(parse_community_pattern)], ...]


class Rule(Table):
    """It applies if each of its conditions holds. A list holds if any of its items does."""

    prefix: tuple[Annotated[PrefixRange | str, parsed_by(_range_or_name)], ...] | None = None
    path: tuple[Annotated[PathPattern, parsed_by(parse_path_pattern)], ...] | None = None
    path_longer_than: int | None = Field(None, ge=0)
    community: _Communities | None = None
    verdict: tuple[VerdictField, ...] | None = None

    action: Literal["accept", "reject"] | None = None
    local_pref: int | None = Field(None, ge=0, lt=1 << 32)
    med: int | None = Field(None, ge=0, lt=1 << 32)
    prepend: int | None = Field(None, ge=0, le=16)
    add_community: tuple[CommunityField, ...] = ()
    remove_community: _Communities = ()

    def suits(self, attributes: Attributes, findings: Sequence[Finding]) -> bool:
        """Whatever the prefix."""
        path = attributes.path
        tags = communities_of(attributes) if self.community else ()
        return (
            (self.path_longer_than is None or len(path) > self.path_longer_than)
            and (self.path is None or any(each.matches(path) for each in self.path))
            and (self.community is None or any(e.matches(t) for e in self.community for t in tags))
            and (self.verdict is None or any(each.matches(findings) for each in self.verdict))
        )


class Effect(Struct, frozen=True, gc=False):
    """What the rules that applied to a route add up to."""

    rejected_by: str | None = None
    local_pref: int | None = None
    med: int | None = None
    prepend: int | None = None
    added: tuple[Community, ...] = ()
    removed: tuple[CommunityPattern, ...] = ()

    def then(self, name: str, rule: Rule) -> "Effect":
        stays = (e for e in self.added if not any(p.matches(e) for p in rule.remove_community))
        return Effect(
            name if rule.action == "reject" else None,
            self.local_pref if rule.local_pref is None else rule.local_pref,
            self.med if rule.med is None else rule.med,
            self.prepend if rule.prepend is None else rule.prepend,
            (*stays, *rule.add_community),
            self.removed + rule.remove_community,
        )

    def on(self, attributes: Attributes) -> Attributes:
        """With its MED and communities."""
        if self.med is not None:
            attributes = replace(attributes, med=self.med)
        if not (self.added or self.removed):
            return attributes
        kept = (
            e for e in communities_of(attributes) if not any(p.matches(e) for p in self.removed)
        )
        return with_communities(attributes, [*kept, *self.added])


NO_EFFECT = Effect()


class Chain:
    """Rules in order, until one accepts or rejects. None sees what earlier ones changed."""

    def __init__(
        self, rules: Iterable[tuple[str, Rule]], lists: Mapping[str, Sequence[PrefixRange]]
    ) -> None:
        self._rules = tuple((name, rule, _ranges(rule, lists)) for name, rule in rules)
        self._spaces = [None if some is None else _index(some) for _, _, some in self._rules]
        self._hash = hash(self._rules)

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, Chain) and self._rules == other._rules)

    def __hash__(self) -> int:
        return self._hash

    def sort(
        self, attributes: Attributes, findings: Sequence[Finding], prefixes: list[Prefix]
    ) -> list[tuple[Effect, list[Prefix]]]:
        """Each prefix once."""
        if not self._rules:
            return [(NO_EFFECT, prefixes)]
        undecided, decided = [(NO_EFFECT, prefixes)], list[tuple[Effect, list[Prefix]]]()
        for (name, rule, _), space in zip(self._rules, self._spaces, strict=True):
            if undecided and rule.suits(attributes, findings):
                before, undecided = undecided, []
                for effect, some in before:
                    inside, outside = _part(some, space)
                    if outside:
                        undecided.append((effect, outside))
                    if inside:
                        then = effect.then(name, rule), inside
                        (decided if rule.action else undecided).append(then)
        return decided + undecided


def _ranges(
    rule: Rule, lists: Mapping[str, Sequence[PrefixRange]]
) -> frozenset[PrefixRange] | None:
    if rule.prefix is None:
        return None
    return frozenset(r for e in rule.prefix for r in (lists[e] if isinstance(e, str) else [e]))


def _index(ranges: Iterable[PrefixRange]) -> PrefixMap[int]:
    """For each prefix, one bit for each length that is listed within it."""
    index: PrefixMap[int] = PrefixMap()
    for prefix, least, most in ranges:
        index.exact[prefix] = index.setdefault(prefix, 0) | (2 << most) - (1 << least)
    return index


def _part(
    prefixes: list[Prefix], space: PrefixMap[int] | None
) -> tuple[list[Prefix], list[Prefix]]:
    if space is None:
        return prefixes, []
    inside, outside = list[Prefix](), list[Prefix]()
    for each in prefixes:
        listed = any(lengths >> length_of(each) & 1 for _, lengths in space.covering(each))
        (inside if listed else outside).append(each)
    return inside, outside
