"""FRR: one route map, with a clause for each origin AS and family.

FRR adds what it reads to what it has, so the file first deletes what an earlier one made. Lists are
named by number and not by AS, so that their names are known. Deleting what does not exist is an
error, so each thing is made just before.
"""

import re
from collections.abc import Iterable, Iterator, Sequence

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

    lines = [_HEAD, f"route-map {MAP} permit {_LAST}", "exit", f"no route-map {MAP}"]
    for number in range(highest + 1):
        lines += _delete(f"{MAP}-{number}")
    # Number 0 has the empty path of our own AS's routes, and all the space that is protected.
    lines.append(f"bgp as-path access-list {MAP}-0 seq 1 permit ^$")
    lines += _clause("permit", 1, f"as-path {MAP}-0")
    for number, asn in enumerate(sorted(allowed), 1):
        name = f"{MAP}-{number}"
        lines.append(f"bgp as-path access-list {name} seq 1 permit _{asn}$")
        lines += _match("permit", 2 * number, name, allowed[asn], f"as-path {name}")
    protected = [(each.prefix, family_of(each.prefix).bits) for each in origins]
    lines += _match("deny", _LAST - 2, f"{MAP}-0", protected)
    lines += _clause("permit", _LAST)
    return "\n".join(lines) + "\n"


def _delete(name: str) -> Iterator[str]:
    for family, word in _WORDS.items():
        yield f"{word} prefix-list {name} seq 1 deny {_ANY[family]}"
        yield f"no {word} prefix-list {name}"
    yield f"bgp as-path access-list {name} seq 1 deny ^$"
    yield f"no bgp as-path access-list {name}"


def _match(action: str, place: int, name: str, blocks: Iterable[Block], *also: str) -> list[str]:
    lines, distinct = [], dict.fromkeys(blocks)
    for at, (family, word) in enumerate(_WORDS.items(), place):
        if ours := [each for each in distinct if family_of(each[0]) is family]:
            for seq, (prefix, longest) in enumerate(ours, 1):
                up_to = f" le {longest}" if longest > length_of(prefix) else ""
                lines.append(
                    f"{word} prefix-list {name} seq {seq} permit {format_prefix(prefix)}{up_to}"
                )
            lines += _clause(action, at, f"{word} address prefix-list {name}", *also)
    return lines


def _clause(action: str, place: int, *conditions: str) -> list[str]:
    return [f"route-map {MAP} {action} {place}", *(f" match {each}" for each in conditions), "exit"]
