"""What is taken out of an UPDATE before any policy sees it."""

from collections.abc import Collection

from routeseal.router.communities import (
    OriginState,
    claimed_states,
    origin_state,
    with_origin_state,
)
from routeseal.router.judge import name_prefixes
from routeseal.wire.prefix import IPV4, IPV6, Family, multicast_among
from routeseal.wire.update import Update


def screen(
    update: Update, body: bytes, families: Collection[Family], *, internal: bool
) -> list[str]:
    """Changes the update in place, and returns what is worth a line of the log."""
    faults = [_describe_damage(update, body)] if update.damage else []
    kept = []
    for attributes, prefixes in update.announced:
        if (IPV4 if len(attributes.next_hop) == 4 else IPV6) not in families:
            continue
        if attributes.extended_communities and (claimed := claimed_states(attributes)):
            # RFC 8097 2: only our own AS may say it, and only once.
            if internal and max(claimed) >= len(OriginState):
                faults.append(f"ignored origin state {max(claimed)} of {name_prefixes(prefixes)}")
            attributes = with_origin_state(
                attributes, origin_state(attributes) if internal else None
            )
        if multicast := multicast_among(prefixes):  # RFC 4271 6.3
            faults.append(f"ignored multicast {name_prefixes(multicast)}")
            unwanted = set(multicast)
            prefixes = [each for each in prefixes if each not in unwanted]
        if prefixes:
            kept.append((attributes, prefixes))
    update.announced = kept
    return faults


def _describe_damage(update: Update, body: bytes) -> str:
    """RFC 7606 6 asks for the prefixes and the whole message in the log."""
    consequence, cause = max(update.damage)
    prefixes = update.withdrawn + [prefix for _, some in update.announced for prefix in some]
    where = f" for {name_prefixes(prefixes)}" if prefixes else ""
    return f"damaged UPDATE ({consequence.name.lower()}){where}: {cause}; its body is {body.hex()}"
