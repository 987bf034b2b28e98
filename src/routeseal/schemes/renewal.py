"""How long a signature lasts, and when to sign a route again."""

from random import Random
from typing import Annotated

from pydantic import Field

Lifetime = Annotated[int, Field(ge=10, le=366 * 86400)]
USUAL_LIFETIME = 86400

_SLOTS = 64  # in a lifetime: each costs a pass over the table


def renewal_time(now: float, lifetime: float, random: Random) -> float:
    """Between a half and three quarters of the way to expiry."""
    slot = lifetime / _SLOTS
    return (now // slot + 33 + int(random.random() * 15)) * slot
