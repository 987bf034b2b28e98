"""CAIDA's AS relationship files: `a|b|-1` if a is b's provider, and `a|b|0` if they are peers."""

import re
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import pairwise
from pathlib import Path

from routeseal.base import files, sheets, text
from routeseal.base.errors import InputError
from routeseal.topology.graph import LONGEST_SHOWN, Graph, Role
from routeseal.wire.aspath import parse_asn

_LIMIT = 256 * files.MEGABYTE  # the whole Internet of 2026 takes 14
_ROLES: dict[str, Role] = {"-1": "customer", "0": "peer"}
_FIELD = re.compile(r"""[^|,;"'\s]+""")  # as a spreadsheet saves it, too
_NUMERIC = re.compile(r"(as)?-?\d[\d.]*$|#", re.IGNORECASE)  # comments are gone: a failed cell
_IF_A_TITLE = "If this line is a title, put # before it."
_FORM = 'like "provider|customer|-1" or "a|b|0"'


def read_graph(path: Path) -> Graph:
    return LinkFile(path).graph()


class LinkFile:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.content = text.retyped(sheets.COMMENT.sub("", text.decode(files.read(path, _LIMIT))))

    def graph(self) -> Graph:
        graph = Graph()
        for number, asn, neighbor, role in self._links():
            try:
                graph.link(asn, neighbor, role)
            except ValueError as error:
                place = _lines({*self._first_lines([asn, neighbor]), number})
                raise InputError(f"{self.path}: {place}: {error}") from None
        if not graph.neighbors:
            raise InputError(f"{self.path}: it holds no line {_FORM}")
        return graph

    def place_of(self, way: Sequence[int]) -> str:
        """The file, and the lines that link each of these ASes to the next."""
        return f"{self.path}: {_lines(set(self._first_lines(way)))}"

    def _first_lines(self, way: Sequence[int]) -> Iterator[int]:
        wanted = set(map(frozenset, pairwise(way)))
        for number, asn, neighbor, _ in self._links():
            if (pair := frozenset((asn, neighbor))) in wanted:
                yield number
                wanted.remove(pair)
                if not wanted:
                    return

    def _links(self) -> Iterator[tuple[int, int, int, Role]]:
        """Each with the number of its line first."""
        asn_of = cache(lambda field: parse_asn(sheets.one_as(field)))
        headings: list[list[str]] = []
        begun = False
        for number, line in enumerate(self.content.split("\n"), 1):
            if not (fields := _FIELD.findall(line)):
                continue
            try:
                if len(fields) < 3 or fields[2] not in _ROLES:
                    raise ValueError(f'"{line[:60]}" is not {_FORM}')
                yield number, asn_of(fields[0]), asn_of(fields[1]), _ROLES[fields[2]]
                begun = True
            except ValueError as error:
                if (begun and fields in headings) or sheets.is_filler(line):
                    continue  # files may have been joined
                place = f"{self.path}: line {number}"
                if begun or len(headings) == sheets.MOST_HEADINGS:
                    raise InputError(f"{place}: {error}") from None
                if _starts_like_a_link(fields):
                    raise InputError(f"{place}: {error}", _IF_A_TITLE) from None
                if re.match(r"\W*customer[^,;|\t]*[,;|\t]\W*provider", line, re.IGNORECASE):
                    cause = "the provider's column belongs before the customer's"
                    raise InputError(f"{place}: {cause}", _IF_A_TITLE) from None
                headings.append(fields)


def _starts_like_a_link(fields: list[str]) -> bool:
    """Unlike a title, or the names of the columns, which are often AS1 and AS2."""
    if [each.lower() for each in fields[:2]] == ["as1", "as2"]:
        fields = fields[2:]
    return sum(bool(_NUMERIC.match(field)) for field in fields[:3]) > 1


def _lines(numbers: set[int]) -> str:
    *first, last = map(str, sorted(numbers))
    if len(first) >= LONGEST_SHOWN:
        first, last = first[:LONGEST_SHOWN], f"{len(numbers) - LONGEST_SHOWN:,} more"
    return f"lines {', '.join(first)} and {last}" if first else f"line {last}"
