"""What a router asks its driver to do."""

from __future__ import annotations

import logging
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from routeseal.router.config import Neighbor
    from routeseal.router.session import Session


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


Event = Dial | Send | Close | Log | TrustChanged
