"""An answer that explains itself."""

from enum import StrEnum
from typing import NoReturn

from msgspec import Struct

NEVER = float("inf")


class Status(StrEnum):
    """Best first."""

    VALID = "valid"  # all that the scheme promises holds
    PARTIAL = "partial"  # the signed part holds, and later hops do not take part
    UNKNOWN = "unknown"  # nothing to judge by
    INVALID = "invalid"  # contradicts what we trust


SEVERITY = {status: severity for severity, status in enumerate(Status)}


class Check(Struct, frozen=True, gc=False):
    """One finding about a route, such as about its origin or one hop."""

    subject: str
    status: Status
    reason: str
    detail: str
    objects: tuple[object, ...] = ()  # what the finding rests on; `str` describes each


class Verdict(Struct, frozen=True, gc=False):
    status: Status
    reason: str  # a stable code
    detail: str  # one sentence
    evidence: tuple[Check, ...] = ()
    until: float = NEVER  # when time alone may change it
    fragile: bool = False  # rests on ASes outside the path, so any change of trust may touch it
    vouches: bool = True  # or else it counts as unknown where unknown routes are rejected

    def __bool__(self) -> NoReturn:
        raise TypeError("compare verdict.status; a verdict is not a boolean")


NOT_SIGNED = Check(
    "prefix", Status.INVALID, "prefix-not-signed", "The signatures are for other prefixes."
)


def conclude(
    checks: tuple[Check, ...],
    until: float = NEVER,
    *,
    fragile: bool = False,
    praise: str = "every AS in the path signed",
) -> Verdict:
    """By the first of the worst findings. If all is well, `praise` ends the first's sentence."""
    worst = max(checks, key=lambda check: SEVERITY[check.status])
    reason, detail = worst.reason, worst.detail
    if worst.status is Status.VALID and reason != "conflict":
        reason, detail = "verified", f"{detail[:-1]}; {praise}."
    return Verdict(worst.status, reason, detail, checks, until, fragile)


def malformed(title: str, cause: Exception) -> Verdict:
    return Verdict(Status.INVALID, "malformed", f"The {title} section is malformed: {cause}.")
