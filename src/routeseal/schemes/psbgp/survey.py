"""Views over what a speaker trusts: for `show trust`, for warnings, and for sending in band."""

from collections.abc import Iterable
from typing import Any

from routeseal.base.text import count
from routeseal.schemes.protocol import Context
from routeseal.schemes.psbgp.claims import Claims
from routeseal.schemes.psbgp.origin import check_origin
from routeseal.schemes.verdict import Status
from routeseal.trust.certificates import Certificate, Level
from routeseal.trust.index import Standing, TrustIndex
from routeseal.trust.objects import Published, item_of
from routeseal.trust.pal import Pal
from routeseal.trust.resources import format_ranges
from routeseal.wire.aspath import name_ases
from routeseal.wire.envelope import Item
from routeseal.wire.prefix import Prefix, format_prefix, overlap, reading_order

Row = dict[str, Any]


def describe(
    index: TrustIndex, claims: Claims, prefix: Prefix | None, now: float
) -> dict[str, list[Row]]:
    """With a prefix, only the ASes that assert space around it or within it."""
    assertions = [
        _assertion(claims, pal, own)
        for _, pal in sorted(claims.pals.items())
        for own in sorted(pal.assertions.own, key=reading_order)
        if prefix is None or overlap(own, prefix)
    ]
    ases = index.ases() if prefix is None else sorted({row["asn"] for row in assertions})
    return {
        "roots": [
            {
                "name": root.issuer_name,
                "ases": format_ranges(root.ranges),
                **_facts(index, root, now),
            }
            for root in index.roots
        ],
        "certificates": [
            {"asn": asn, "kind": level.value, **_facts(index, each, now)}
            for asn in ases
            for level in (Level.AS, Level.SPEAKER)
            for each in index.certificates(asn, level)
        ],
        "pals": [_pal(pal, claims) for asn in ases for pal in index.pals(asn, now)[:1]],
        "assertions": assertions,
    }


def _facts(index: TrustIndex, certificate: Certificate, now: float) -> Row:
    return {
        "key": certificate.key.id.hex()[:8],
        "status": index.standing(certificate, now).name.lower(),
        "expires": certificate.expires,
    }


def _pal(pal: Pal, claims: Claims) -> Row:
    edition = pal.edition
    return {
        "asn": edition.asn,
        "serial": edition.serial,
        "prefixes": len(pal.assertions.own),
        "neighbors": len(pal.assertions.neighbors),
        "signs_all": pal.assertions.signs_all,
        "status": "live" if edition.asn in claims.pals else "lapsed",
        "expires": edition.expires,
    }


def _assertion(claims: Claims, pal: Pal, prefix: Prefix) -> Row:
    claim = claims.claim(pal.edition.asn, prefix)
    assert claim is not None
    return {
        "prefix": format_prefix(prefix),
        "asn": claim.asn,
        "proper": claim.proper,
        "endorsers": [each.edition.asn for each in claims.endorsers(pal, prefix)],
        "conflicts": [each.asn for each in claims.rivals(claim, prefix) if claim.proper],
    }


def conflicts(claims: Claims, ases: Iterable[int]) -> list[str]:
    return [
        f"conflict: AS{asn} properly asserts {format_prefix(prefix)}, "
        f"and AS{rival.asn} properly asserts {format_prefix(rival.space)}"
        for asn in sorted(claims.pals.keys() & ases)
        for prefix in claims.pals[asn].assertions.own
        if (claim := claims.claim(asn, prefix)) and claim.proper
        for rival in claims.rivals(claim, prefix)
    ]


def stray_objects(index: TrustIndex) -> list[str]:
    stray = [each for each in index.orphans.local() if each not in index.roots]
    if not stray:
        return []
    return [
        f"no trusted root leads to {count(len(stray), 'object')} in our files, such as: {stray[0]}"
    ]


def own_problems(
    claims: Claims, context: Context, originated: Iterable[Prefix], *, signing: bool
) -> list[str]:
    asn, found = context.asn, []
    pal = claims.pals.get(asn)
    if pal is None:
        found += [f"we cannot sign: we hold no live PAL of AS{asn}"] if signing else []
    else:
        if unlisted := sorted(context.neighbors.keys() - pal.bits.keys()):
            found.append(
                f"our PAL does not list {name_ases(unlisted)}, so our routes are invalid there"
            )
        unsigned = [
            each for each, envelope in context.neighbors.items() if not (envelope and signing)
        ]
        if unsigned and pal.assertions.signs_all:
            found.append(
                f"our PAL has signs_all, but we do not sign toward {name_ases(unsigned)}: "
                "that needs a key and envelope = true"
            )
    for prefix in originated:
        check = check_origin(claims, asn, prefix)
        if check.status is Status.INVALID or (pal and check.status is not Status.VALID):
            found.append(f"our route to {format_prefix(prefix)} is {check.status}: {check.detail}")
    return found


def credentials(index: TrustIndex, claims: Claims, asn: int, now: float) -> list[Item]:
    """Our own objects, and those of as many endorsers as make our prefixes proper."""
    pal = claims.pals.get(asn)
    endorsers = {
        each.edition.asn
        for prefix in (pal.assertions.own if pal else ())
        for each in sorted(claims.endorsers(claims.pals[asn], prefix), key=_size)[: claims.needed]
    }
    found: list[Published] = []
    for each in (asn, *sorted(endorsers)):
        held = index.certificates(each, Level.AS) + index.certificates(each, Level.SPEAKER)
        found += [one for one in held if index.standing(one, now) is Standing.LIVE]
        for one in held:  # a revoked certificate too, as it tells which key its serial stands for
            if lists := [crl for crl in index.revocations(one) if one.serial in crl.serials]:
                in_use = any(now < other.expires for other in held if other.key == one.key)
                found += [*lists, one] if in_use else lists
        found += claims.pals[each].chunks if each in claims.pals else ()
    return list(dict.fromkeys(map(item_of, found)))


def _size(pal: Pal) -> int:
    return pal.edition.count
