"""What `show trust`, `config check` and `export` say of Grassroots-PKI."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from routeseal.base.errors import InputError
from routeseal.schemes.grassroots.lineage import trace
from routeseal.schemes.grassroots.precedence import Precedence, Title
from routeseal.schemes.grassroots.section import decode_section
from routeseal.schemes.grassroots.watch import Watch
from routeseal.schemes.protocol import Origin
from routeseal.schemes.verdict import NEVER
from routeseal.trust.certificates import Revocations
from routeseal.trust.grassroots.anchors import Anchors
from routeseal.trust.grassroots.certificates import Certificate, Claim, decode_file
from routeseal.trust.grassroots.first_seen import FirstSeen
from routeseal.trust.grassroots.wallet import Credential
from routeseal.wire.prefix import (
    Prefix,
    PrefixMap,
    contains,
    format_prefix,
    length_of,
    overlap,
    reading_order,
)
from routeseal.wire.reader import MalformedError

Rows = list[dict[str, Any]]

MOST_ROWS = 10_000  # of keys; `pki first-seen list` has them all

_NOBODY = 0  # as an origin, it protects a prefix that has no route (RFC 6483 4)


def describe(precedence: Precedence, watch: Watch, prefix: Prefix | None) -> dict[str, Rows]:
    def near(spaces: Iterable[Prefix]) -> list[Prefix]:
        found = (s for s in spaces if prefix is None or overlap(s, prefix))
        return sorted(found, key=reading_order)[:MOST_ROWS]

    anchors, pending = precedence.anchors, watch.hold_down.pending
    keys = [
        _row(title, precedence)
        for space in near({*anchors.certified.exact, *precedence.store.holders.exact})
        for title in precedence.titles(space)
        if title.claim.prefix == space
    ]
    waiting = [
        {
            "prefix": format_prefix(space),
            "key": pending[space].key.hex(),
            "seconds_left": int(watch.hold_down.left(Claim(space, pending[space].key)) or 0),
        }
        for space in near(pending)
    ]
    authorities = [
        {
            "name": chain.certificates[-1].name,
            "key": chain.certificates[-1].key.fingerprint.hex(),
            "gives": str(chain.level),
            "through": [each.name for each in chain.certificates[:-1]],
            "prefixes": [format_prefix(each) for each in chain.space],
            "expires": min(each.expires for each in chain.certificates),
        }
        for chains in anchors.chains.values()
        for chain in chains
    ]
    return {"keys": keys, "hold_down": waiting, "authorities": authorities}


def _row(title: Title, precedence: Precedence) -> dict[str, Any]:
    prefix = title.claim.prefix
    others = (each for each in precedence.titles(prefix) if each.claim != title.claim)
    return {
        "prefix": format_prefix(prefix),
        "key": title.claim.key.hex(),
        "level": str(title.level),
        "by": title.chain[-2].name if title.chain else None,
        "since": int(title.since) if title.since < NEVER else None,
        "holds": all(
            precedence.spares(each, prefix) or title.prevails_over(each) for each in others
        ),
        "exempt": len(title.exempt),
    }


def problems(originated: Iterable[Prefix], credentials: PrefixMap[Credential]) -> list[str]:
    found = []
    for prefix in originated:
        name = format_prefix(prefix)
        if (held := credentials.longest(prefix)) is None:
            found.append(f"we have no key for {name}: try `routeseal pki prefix protect {name}`")
        elif left_out := credentials.exact[held].left_out:
            found.append(f"{left_out} of the certificates behind {name} do not fit its routes")
    return found


def origins(precedence: Precedence, watch: Watch, now: float) -> Iterator[Origin]:
    """Of the preferred routes in protected space. One that was lost lately still counts.

    It works on copies, since the router runs between one origin and the next.
    """
    listed = set()
    for prefix in list(watch.sightings):
        if (
            (seen := watch.sightings.get(prefix))
            and seen.origin is not None
            and now < seen.until
            and any(precedence.titles(prefix))
            and not precedence.objections(prefix, seen.claims, now)
        ):
            listed.add(prefix)
            yield Origin(prefix, length_of(prefix), seen.origin, seen.until)
    for prefix in [*precedence.store.holders.exact, *precedence.anchors.certified.exact]:
        if prefix not in listed:
            listed.add(prefix)
            yield Origin(prefix, length_of(prefix), _NOBODY)


def origins_in(files: Mapping[Path, bytes], now: float) -> list[Origin]:
    """Whoever names the directory vouches for its authorities, and for keys that none outranks."""
    found = []
    for path, data in files.items():
        with suppress(InputError):
            found += decode_file(path, data)
    certificates = [each for each in found if isinstance(each, Certificate)]
    anchors = Anchors([], [c for c in certificates if c.is_authority and c.is_self_signed])
    sections = []
    for each in found:
        with suppress(MalformedError):
            sections += [decode_section(each)] if isinstance(each, bytes) else []
    for each in (*found, *(c for section in sections for c in section.certificates)):
        if isinstance(each, Certificate | Revocations):
            anchors.add(each, now, local=True)
    anchors.refresh(now)
    precedence = Precedence(anchors, FirstSeen(None))
    signed = [
        (each, trace(each, now)) for each in sections if each.is_signed and now < each.expires
    ]
    return [
        Origin(prefix, length_of(prefix), section.origin, lineage.until)
        for section, lineage in signed
        for prefix in section.prefixes
        if contains(lineage.signer.prefixes[0], prefix)
        and (lineage.self_signed or precedence.standing(prefix, lineage.claims, now))
        and not precedence.objections(prefix, lineage.claims, now)
    ]
