"""Goal 4: is it proper for this AS to originate this prefix?"""

from routeseal.base.text import count
from routeseal.schemes.psbgp.claims import Claim, Claims
from routeseal.schemes.verdict import Check, Status
from routeseal.wire.aspath import PathElement, name_ases
from routeseal.wire.prefix import Prefix, format_prefix, length_of


def check_origin(claims: Claims, origin: PathElement, prefix: Prefix) -> Check:
    if isinstance(origin, tuple):
        if owners := claims.owners(prefix):
            return _trespass(owners[0], "an AS_SET, which names no origin,")
        return _check(
            Status.UNKNOWN, "no-origin", "The path ends in an AS_SET, so it has no origin."
        )
    claim = claims.claim(origin, prefix)
    if claim is not None and claim.proper:
        return _proper(claims, claim, prefix)
    if owners := claims.owners(prefix):
        nearest = [each for each in owners if length_of(each.space) == length_of(owners[0].space)]
        for owner in nearest:
            if owner.pal.asserted(origin, prefix):
                detail = f"AS{owner.asn} holds this space and names AS{origin} for it."
                return _check(Status.UNKNOWN, "named-by-owner", detail, owner.pal)
        return _trespass(owners[0], f"AS{origin}")
    if claim is not None:
        return _short_of_endorsers(claims, claim)
    if pal := claims.pals.get(origin):
        detail = f"AS{origin} does not assert this prefix in its own PAL."
        return _check(Status.INVALID, "not-asserted", detail, pal)
    detail = f"We hold no live PAL of AS{origin}, and nobody properly asserts this prefix."
    return _check(Status.UNKNOWN, "no-pal", detail)


def _proper(claims: Claims, claim: Claim, prefix: Prefix) -> Check:
    detail = f"AS{claim.asn} asserts the prefix"
    if claim.endorsers:
        verb = "agrees" if len(claim.endorsers) == 1 else "agree"
        detail += f", and {name_ases([pal.edition.asn for pal in claim.endorsers])} {verb}"
    objects = (claim.pal, *claim.endorsers)
    if rivals := claims.rivals(claim, prefix):
        detail += f", but {name_ases([each.asn for each in rivals])} properly asserts it too."
        return _check(Status.VALID, "conflict", detail, *objects, *(each.pal for each in rivals))
    return _check(Status.VALID, "proper", f"{detail}.", *objects)


def _trespass(owner: Claim, intruder: str) -> Check:
    detail = (
        f"{format_prefix(owner.space)} properly belongs to AS{owner.asn}, "
        f"and {intruder} has no proper claim in it."
    )
    return _check(Status.INVALID, "wrong-origin", detail, owner.pal, *owner.endorsers)


def _short_of_endorsers(claims: Claims, claim: Claim) -> Check:
    unheard, agreeing = claims.unheard(claim.pal), len(claim.endorsers)
    detail = (
        f"AS{claim.asn} asserts the prefix, but needs {count(claims.needed, 'neighbour')} "
        f"to agree and has {agreeing}"
    )
    objects = (claim.pal, *claim.endorsers)
    if agreeing + len(unheard) < claims.needed:
        return _check(Status.INVALID, "not-endorsed", f"{detail}.", *objects)
    detail += f"; we hold no live PAL of {name_ases(unheard)}."
    return _check(Status.UNKNOWN, "endorsers-unheard", detail, *objects)


def _check(status: Status, reason: str, detail: str, *objects: object) -> Check:
    return Check("origin", status, reason, detail, objects)
