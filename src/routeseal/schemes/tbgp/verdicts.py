"""A route's verdict, from the IN filter's finding and the rosters."""

from routeseal.schemes.protocol import Announcement
from routeseal.schemes.steps import missing
from routeseal.schemes.tbgp.inbound import SIGNED
from routeseal.schemes.tbgp.requests import Finding
from routeseal.schemes.verdict import NEVER, Check, Status, Verdict
from routeseal.trust.generator.rosters import Rosters
from routeseal.wire.aspath import name_hop
from routeseal.wire.prefix import Prefix, format_prefix

SERVICE_DOWN = "service-down"

_LIES = {
    "malformed": "The TBGP section is malformed.",
    "path-mismatch": "{signer} signed the route, but is not at that place in the path.",
    "outside-region": "{signer} signed with a key that its generator may not make.",
    "bad-signature": "{signer} did not sign this route: its signature does not verify.",
    "wrong-recipient": "{signer} signed this route for another neighbour, {recipient}.",
    "future-timestamp": "The signature of {signer} is dated in the future.",
    "lapsed-epoch": "{signer} signed with a key of another epoch.",
    "stale-timestamp": "The signature of {signer} is too old.",
    "replayed": "{signer} has said something later about this prefix.",
    "prefix-not-signed": "The signature of {signer} is for other prefixes.",
    "prefix-not-owned": "{signer} signed with the key of a prefix that does not hold this one.",
}
_DOUBTS = {
    "unsigned": "No AS has signed the route.",
    "unknown-generator": "{signer} signed with a key from a generator that we do not trust.",
    SERVICE_DOWN: "Our attestation service is down, so the signature is not checked.",
}


def verdicts(route: Announcement, finding: Finding, rosters: Rosters) -> list[Verdict]:
    """One for each prefix."""
    if finding.reason in _DOUBTS:
        return [_without_signature(route, each, finding, rosters) for each in route.prefixes]
    whole = _by_signature(finding.reason, finding, rosters)
    if not (faults := finding.exceptions):
        return [whole] * len(route.prefixes)
    return [
        _by_signature(faults[p], finding, rosters) if p in faults else whole for p in route.prefixes
    ]


def _by_signature(reason: str, finding: Finding, rosters: Rosters) -> Verdict:
    if reason == "own-as":
        return _verdict(Status.VALID, reason, "The route was made within our own AS.")
    identity, until = finding.identity, finding.until
    signer = f"AS{identity.asn}" if identity else "section"
    objects = tuple(filter(None, (identity, rosters.regions.get(finding.region))))
    if reason != SIGNED:
        detail = _LIES[reason].format(signer=signer, recipient=f"AS{finding.recipient}")
        return _conclude([Check(signer, Status.INVALID, reason, detail, objects)], until)
    owns = identity is not None and identity.prefix is not None
    proof = "holds the prefix's key" if owns else "vouches for the whole path"
    detail = f"{signer} {proof}, and signed the route for AS{finding.recipient}."
    checks = [Check(signer, Status.VALID, "verified", detail, objects)]
    if finding.later:
        first = name_hop(finding.later[-1])
        if finding.later[-1] in rosters.signs_all:
            checks.append(missing(finding.later[-1]))
        else:
            detail = f"{signer} is the last trusted AS: {first} did not sign."
            checks.append(Check(first, Status.PARTIAL, "unsigned-hops", detail))
    return _conclude(checks, until)


def _without_signature(
    route: Announcement, prefix: Prefix, finding: Finding, rosters: Rosters
) -> Verdict:
    origin, owners = route.path[-1], rosters.owners(prefix)
    if owners and all(asn != origin for _, asn in owners):
        space, owner = owners[0]
        detail = f"{format_prefix(space)} is protected for AS{owner}"
        detail += f", and {name_hop(origin)} has no key for it."
        return _verdict(Status.INVALID, "wrong-origin", detail)
    signer = f"AS{finding.identity.asn}" if finding.identity else ""
    doubt = _DOUBTS[finding.reason].format(signer=signer)
    checks = [Check(signer or "path", Status.UNKNOWN, finding.reason, doubt)]
    if origin in rosters.signs_all and finding.reason != SERVICE_DOWN:
        checks.append(missing(origin))
    return _conclude(checks, NEVER)


def _verdict(status: Status, reason: str, detail: str) -> Verdict:
    return _conclude([Check("origin", status, reason, detail)], NEVER)


def _conclude(checks: list[Check], until: float) -> Verdict:
    """The last check is the worst."""
    worst = checks[-1]
    return Verdict(worst.status, worst.reason, worst.detail, tuple(checks), until)
