"""Communities of three kinds under one type: standard, large, and RFC 8097's extended one."""

from collections.abc import Iterable
from enum import Enum
from typing import NamedTuple

from msgspec.structs import replace

from routeseal.wire.attributes import NO_ADVERTISE, NO_EXPORT, Attributes, LargeCommunity

_STATE_TYPE = 0x4300


class OriginState(Enum):
    VALID = 0
    NOT_FOUND = 1
    INVALID = 2


Community = int | LargeCommunity | OriginState

_NAMED: dict[str, Community] = {
    "no-export": NO_EXPORT,
    "no-advertise": NO_ADVERTISE,
    "graceful-shutdown": 0xFFFF0000,  # RFC 8326
    "blackhole": 0xFFFF029A,  # RFC 7999
    "origin-valid": OriginState.VALID,
    "origin-not-found": OriginState.NOT_FOUND,
    "origin-invalid": OriginState.INVALID,
}


def parse_community(text: str) -> Community:
    if named := _NAMED.get(text.strip().lower()):
        return named
    match [int(part) if part.strip().isdecimal() else 1 << 32 for part in text.split(":")]:
        case [high, low] if max(high, low) < 1 << 16:
            return high << 16 | low
        case [asn, first, second] if max(asn, first, second) < 1 << 32:
            return asn, first, second
    raise ValueError(f'"{text}" is not like "64500:1", "64500:1:2", "no-export" or "no-advertise"')


class CommunityPattern(NamedTuple):
    fields: tuple[int | OriginState | None, ...]  # None for any

    def matches(self, community: Community) -> bool:
        fields = _fields(community)
        return len(fields) == len(self.fields) and all(
            wanted in (None, each) for wanted, each in zip(self.fields, fields, strict=True)
        )


def parse_community_pattern(text: str) -> CommunityPattern:
    parts = [each.strip() for each in text.split(":")]
    try:
        example = parse_community(":".join("0" if each == "*" else each for each in parts))
    except ValueError:
        raise ValueError(f'"{text}" is not like "64500:1", "64500:*:2" or "no-export"') from None
    stars = {at for at, each in enumerate(parts) if each == "*"}
    fields = enumerate(_fields(example))
    return CommunityPattern(tuple(None if at in stars else each for at, each in fields))


def _fields(community: Community) -> tuple[int | OriginState, ...]:
    if isinstance(community, OriginState):
        return (community,)
    return divmod(community, 1 << 16) if isinstance(community, int) else community


def communities_of(attributes: Attributes) -> tuple[Community, ...]:
    states = [state] if (state := origin_state(attributes)) else []
    return (*(attributes.communities or ()), *(attributes.large_communities or ()), *states)


def with_communities(attributes: Attributes, communities: Iterable[Community]) -> Attributes:
    """Of several origin states, the last stands."""
    given = list(communities)
    once = dict.fromkeys(given)  # RFC 8092 3: no duplicates
    state = next((each for each in reversed(given) if isinstance(each, OriginState)), None)
    return replace(
        with_origin_state(attributes, state),
        communities=tuple(each for each in once if isinstance(each, int)) or None,
        large_communities=tuple(each for each in once if isinstance(each, tuple)) or None,
    )


def claimed_states(attributes: Attributes) -> list[int]:
    """As they were sent, whether they are defined or not."""
    extended = attributes.extended_communities or ()
    return [each & 0xFF for each in extended if each >> 48 == _STATE_TYPE]


def origin_state(attributes: Attributes) -> OriginState | None:
    """RFC 8097 2: the greatest counts."""
    if not attributes.extended_communities:
        return None
    defined = [each for each in claimed_states(attributes) if each < len(OriginState)]
    return OriginState(max(defined)) if defined else None


def with_origin_state(attributes: Attributes, state: OriginState | None) -> Attributes:
    extended = [each for each in attributes.extended_communities or () if each >> 48 != _STATE_TYPE]
    extended += [_STATE_TYPE << 48 | state.value] if state else []
    return replace(attributes, extended_communities=tuple(extended) or None)
