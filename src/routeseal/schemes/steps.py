"""A path as the steps that a route took, and what it means if one of them is not signed."""

from itertools import pairwise
from typing import NamedTuple

from routeseal.schemes.verdict import Check, Status
from routeseal.wire.aspath import AsPath, PathElement, name_hop

MOST_FINDINGS = 128  # beyond it, one more unsigned hop is not worth a word


class Step(NamedTuple):
    sender: PathElement
    length: int  # of the path as it sent it, prepending and all
    recipient: PathElement


def steps_of(path: AsPath, recipient: int) -> list[Step]:
    """Origin first."""
    pairs = enumerate(pairwise((*path[::-1], recipient)), 1)
    return [Step(sender, n, to) for n, (sender, to) in pairs if to != sender or n == len(path)]


def unsigned(sender: PathElement, *, is_origin: bool) -> Check:
    name = name_hop(sender)
    if is_origin:
        return Check(name, Status.UNKNOWN, "unsigned", f"The origin, {name}, did not sign.")
    return Check(name, Status.PARTIAL, "unsigned-hops", f"{name} did not sign.")


def missing(sender: PathElement, *promise: object) -> Check:
    name = name_hop(sender)
    detail = f"{name} signs every route that it sends, and its signature is missing."
    return Check(name, Status.INVALID, "missing-signature", detail, promise)


def misplaced(signer: int) -> Check:
    detail = f"AS{signer} signed the route, but is not at that place in the path."
    return Check(f"AS{signer}", Status.INVALID, "path-mismatch", detail)


def shortened(sender: PathElement, *objects: object) -> Check:
    name = name_hop(sender)
    detail = f"The path is shorter than when {name} signed it: prepending was taken out."
    return Check(name, Status.INVALID, "path-shortened", detail, objects)
