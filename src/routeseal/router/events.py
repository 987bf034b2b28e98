"""What a router asks its driver to do."""

from __future__ import annotations

import logging
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from routeseal.router.config import Neighbor
    from routeseal.router.session import Session
    from routeseal.wire.prefix import Prefix


HELD_BACK = "held back"  # the topic of routes that cannot be sent


@dataclass(frozen=True, slots=True)
class Dial:
    """Open a connection, in place of any attempt under way. Report `connected` or `dial_failed`."""

    neighbor: Neighbor


@dataclass(frozen=True, slots=True)
class Send:
    session: Session
    data: bytes


@dataclass(frozen=True, slots=True)
class Close:
    session: Session


@dataclass(frozen=True, slots=True)
class Log:
    text: str
    level: int = logging.WARNING
    topic: str = ""  # lines of one topic may be rate-limited together


@dataclass(frozen=True, slots=True)
class TrustChanged:
    """A scheme's objects are worth storing, and session keys may differ."""


@dataclass(frozen=True, slots=True)
class Forward:
    """These prefixes have a new best route. Only with `[fib]`."""

    prefixes: list[Prefix]
    next_hop: bytes | None  # None if there is no route, or it is our own


Event = Forward | Dial | Send | Close | Log | TrustChanged
