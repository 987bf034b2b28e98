"""FRR: one route map, with a clause for each origin AS and family.

FRR adds what it reads to what it has, so the file first deletes what an earlier one made. Lists are
named by number and not by AS, so that their names are known. Deleting what does not exist is an
error, so each thing is made just before.
"""

import re
from collections.abc import Iterator, Sequence

from routeseal.base.errors import RoutesealError
from routeseal.export.merge import NOBODY
from routeseal.schemes.protocol import Origin
from routeseal.wire.prefix import Family, Prefix, family_of, format_prefix, length_of

MAP = "ROUTESEAL"
MOST_ASES = 32_000  # a route map has 65,535 places

_HEAD = f"""\
! Written by routeseal export. Load it with `vtysh -f`, and for each neighbour and family say:
!   neighbor ADDRESS route-map {MAP} in"""
_WORDS = {Family.IPV4: "ip", Family.IPV6: "ipv6"}
_ANY = {Family.IPV4: "0.0.0.0/0", Family.IPV6: "::/0"}
_LAST = 65535
_SPARE = 16  # lists are deleted in blocks, for an earlier file that we have not seen

Block = tuple[Prefix, int]  # and the greatest length within it


def frr(origins: Sequence[Origin], now: float, old: str) -> str:
    allowed: dict[int, list[Block]] = {}
    for each in origins:
        if each.asn != NOBODY:
            allowed.setdefault(each.asn, []).append((each.prefix, each.max_length))
    if len(allowed) > MOST_ASES:
        raise RoutesealError(
            f"{len(allowed):,} origin ASes are more than the {MOST_ASES:,} that fit FRR's "
            "route map: export vrps, and serve them by RTR"
        )
    earlier = map(int, re.findall(rf"^no ip prefix-list {MAP}-(\d{{1,5}})$", old, re.M))
    highest = max([len(allowed) // _SPARE * _SPARE + _SPARE - 1, *earlier])
    names = [f"{MAP}-{number}" for number in range(highest + 1)]

    # Number 0 has the empty path of our own AS's routes, and all the space that is protected.
    protected = [(each.prefix, family_of(each.prefix).bits) for each in origins]
    paths = [f"bgp as-path access-list {names[0]} seq 1 permit ^$"]
    lists = list(_prefix_lists(names[0], protected))
    clauses = _clause("permit", 1, f"as-path {names[0]}")
    for number, asn in enumerate(sorted(allowed), 1):
        name = names[number]
        paths.append(f"bgp as-path access-list {name} seq 1 permit _{asn}$")
        lists += _prefix_lists(name, allowed[asn])
        clauses += _clauses("permit", 2 * number, name, allowed[asn], f"as-path {name}")
    clauses += _clauses("deny", _LAST - 2, names[0], protected)

    # Loading takes seconds, and a missing map rejects every route. So it comes back at once,
    # passing all, and the clauses that reject come last.
    the_rest = _clause("permit", _LAST)
    lines = [_HEAD, *the_rest, f"no route-map {MAP}", *the_rest]
    lines += _delete("bgp as-path access-list", names, "^$")
    for family, word in _WORDS.items():
        lines += _delete(f"{word} prefix-list", names, _ANY[family])
    return "\n".join([*lines, *paths, *lists, *clauses, ""])


def _delete(kind: str, names: list[str], anything: str) -> Iterator[str]:
    for name in names:
        yield f"{kind} {name} seq 1 deny {anything}"
        yield f"no {kind} {name}"


def _prefix_lists(name: str, blocks: list[Block]) -> Iterator[str]:
    for seq, (prefix, longest) in enumerate(dict.fromkeys(blocks), 1):
        word = _WORDS[family_of(prefix)]
        up_to = f" le {longest}" if longest > length_of(prefix) else ""
        yield f"{word} prefix-list {name} seq {seq} permit {format_prefix(prefix)}{up_to}"


def _clauses(action: str, place: int, name: str, blocks: list[Block], *also: str) -> list[str]:
    families = {family_of(prefix) for prefix, _ in blocks}
    return [
        line
        for at, (family, word) in enumerate(_WORDS.items(), place)
        if family in families
        for line in _clause(action, at, f"{word} address prefix-list {name}", *also)
    ]


def _clause(action: str, place: int, *conditions: str) -> list[str]:
    return [f"route-map {MAP} {action} {place}", *(f" match {each}" for each in conditions), "exit"]
