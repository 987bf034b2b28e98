"""How many signature checks have failed in this process, so that their sender can be slowed.

Good signatures need no such count: each takes up bytes of input. A bad one may be tried against
every key that its signer has. A failure that is remembered costs nothing, and counts once.
"""

from typing import Literal

_count = 0


def note(checks: int = 1) -> Literal[False]:
    global _count
    _count += checks
    return False


def so_far() -> int:
    return _count
