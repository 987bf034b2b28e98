"""CAIDA's AS relationship files: `a|b|-1` if a is b's provider, and `a|b|0` if they are peers."""

import re
from functools import cache
from pathlib import Path

from routeseal.base import files, text
from routeseal.base.errors import InputError
from routeseal.topology.graph import Graph, Role
from routeseal.wire.aspath import parse_asn

_LIMIT = 128 * files.MEGABYTE  # the whole Internet of 2026 takes 14
_ROLES: dict[str, Role] = {"-1": "customer", "0": "peer"}
_FIELD = re.compile(r'[^|,;"\s]+')  # as a spreadsheet saves it, too
_MOST_HEADINGS = 3


def read_graph(path: Path) -> Graph:
    graph, asn_of, headings = Graph(), cache(parse_asn), 0
    for number, line in enumerate(text.decode(files.read(path, _LIMIT)).split("\n"), 1):
        fields = _FIELD.findall(line.partition("#")[0])
        if not fields:
            continue
        try:
            if len(fields) < 3 or fields[2] not in _ROLES:
                raise ValueError(f'"{line[:60]}" is not like "provider|customer|-1" or "a|b|0"')
            graph.link(asn_of(fields[0]), asn_of(fields[1]), _ROLES[fields[2]])
        except ValueError as error:
            headings += 1
            if graph.neighbors or headings > _MOST_HEADINGS or _starts_like_a_link(fields):
                raise InputError(f"{path}: line {number}: {error}") from None
    if not graph.neighbors:
        raise InputError(f'{path}: it holds no line like "provider|customer|-1" or "a|b|0"')
    return graph


def _starts_like_a_link(fields: list[str]) -> bool:
    """Unlike a title, or the names of the columns."""
    return sum(field.lstrip("-").isdigit() for field in fields[:3]) > 1
