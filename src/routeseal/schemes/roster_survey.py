"""What `show trust` and `config check` say of key generators and their rosters."""

from collections.abc import Iterable
from typing import Any

from routeseal.trust.generator.region import Identity, Region
from routeseal.trust.generator.rosters import Rosters
from routeseal.trust.resources import format_ranges
from routeseal.wire.prefix import Prefix, format_prefix, overlap, reading_order

Rows = list[dict[str, Any]]


def key_row(region: Region, identity: Identity) -> dict[str, Any]:
    return {
        "generator": region.name,
        "for": f"AS{identity.asn}" if identity.prefix is None else format_prefix(identity.prefix),
        "epoch": identity.epoch,
        "expires": (identity.epoch + 1) * region.epoch,
    }


def describe(rosters: Rosters, prefix: Prefix | None, now: float) -> dict[str, Rows]:
    def near(space: Prefix) -> bool:
        return prefix is None or overlap(space, prefix)

    generators = [
        {
            "name": region.name,
            "id": region.id.hex(),
            "ases": format_ranges(region.ases),
            "prefixes": _spelt(region.space.prefixes()),
            "roster": roster and roster.serial,
            "expires": roster and roster.expires,
        }
        for region in rosters.regions.values()
        for _, roster in [rosters.held.get(region.id, (None, None))]
    ]
    protected = [
        {"asn": each.asn, "generator": region.name, "signs_all": each.signs_all, "prefixes": some}
        for region, roster in rosters.live(now)
        for each in roster.listings
        if (some := _spelt(filter(near, each.space.prefixes()))) or prefix is None
    ]
    return {"generators": generators, "protected": protected}


def _spelt(prefixes: Iterable[Prefix]) -> list[str]:
    return [format_prefix(each) for each in sorted(prefixes, key=reading_order)]


def problems(
    asn: int, neighbors: Iterable[tuple[int, bool]], originated: Iterable[Prefix], rosters: Rosters
) -> list[str]:
    found = [
        f"no roster gives us {format_prefix(prefix)}, so we may have no key for it"
        for prefix in originated
        if rosters.held and all(owner != asn for _, owner in rosters.owners(prefix))
    ]
    if asn in rosters.signs_all:
        found += [
            f"we are listed with signs_all, but AS{each} has no envelope = true: it and those "
            "behind it will find our routes invalid"
            for each, envelope in neighbors
            if not envelope
        ]
    return found
