"""What `show trust` prints of a view."""

from collections.abc import Iterable
from typing import Any

from routeseal.trust.holders.certificates import Certificate
from routeseal.trust.holders.objects import Dated, Published
from routeseal.trust.holders.view import LAPSED, REVOKED, View
from routeseal.wire.prefix import Prefix, format_prefix, overlap, reading_order

Rows = list[dict[str, Any]]


def survey(view: View, prefix: Prefix | None) -> dict[str, Rows]:
    """With a prefix: the origins that overlap it, and what bears on them and on their ASes."""
    archive = view.archive
    spaces = [each for each in archive.grants.exact if not prefix or overlap(each, prefix)]
    grants = [each for p in sorted(spaces, key=reading_order) for each in view.grants_at(p)]
    ases = sorted({each.asn for each in grants} if prefix else archive.about)
    shown: Iterable[Published] = archive
    if prefix:
        speakers = (each for asn in ases for each in archive.certificates(asn))
        shown = _with_grounds(view, [*speakers, *(each.source for each in grants)])
    certificates = [
        {"name": each.name, "role": each.role.name.lower(), "resources": each.resources}
        | {"key": each.key.id.hex(), "issuer": each.issuer_name}
        | {"status": _status(view, each), "expires": each.expires}
        for each in dict.fromkeys([*archive.roots, *shown])
        if isinstance(each, Certificate)
    ]
    origins = [
        {"prefix": format_prefix(each.prefix), "max_length": each.max_length, "asn": each.asn}
        | {"expires": int(each.expires)}
        for each in grants
    ]
    declarations = [
        {"asn": each.asn, "neighbors": list(each.neighbors), "signs_all": list(each.signs_all)}
        | {"expires": each.expires}
        for each in filter(None, map(view.declared, ases))
    ]
    return {"certificates": certificates, "origins": origins, "declarations": declarations}


def _with_grounds(view: View, waiting: list[Dated]) -> Iterable[Dated]:
    found: dict[Dated, None] = {}
    for each in waiting:  # which grows
        if each not in found:
            found[each] = None
            waiting += view.grounds(each)
    return reversed(found)


def _status(view: View, each: Certificate) -> str:
    if not view.archive.is_founded(each):
        return "unfounded"
    return {LAPSED: "lapsed", REVOKED: "revoked"}.get(view.term(each), "live")
