"""Prefixes with origins or paths: bare, as in CAIDA's pfx2as tables, or under a header."""

import re
from functools import lru_cache

from routeseal.audit.batch import Action, Vantage
from routeseal.audit.texts import fields
from routeseal.audit.texts.fields import NOBODY, Claim, Entry
from routeseal.base import sheets
from routeseal.wire.aspath import parse_asn

_COLUMNS = {
    "prefix": sheets.PREFIX,
    "origin": sheets.ORIGIN,
    "path": ("aspath", "asnpath", "bgppath", "aspaths", "path", "paths"),
    "length": ("prefixlength", "prefixlen", "masklength", "masklen", "length", "len", "mask"),
    "time": ("timestamp", "time"),
    "peer": ("peerip", "peeraddress"),
    "peer_asn": ("peerasn", "peeras"),
    "longest": sheets.MAX_LENGTH,
}
_HEADINGS = {name for names in _COLUMNS.values() for name in names}
_ORIGIN_CODES = {"", "igp", "egp", "incomplete", "i", "e", "?"}  # BGP's other "origin"

_ADDRESS = r"(?<![\w.:])(\d+\.\d+\.\d+\.\d+|[\da-fA-F]*:[\da-fA-F]*:[\da-fA-F:.]*)"
_PFX2AS = re.compile(rf'[\s",;|]*+{_ADDRESS}[\s",;|]+(\d{{1,3}})[\s",;|]+(?=\w)')
_PREFIX = re.compile(rf"{_ADDRESS} ?/ ?([\w.]*)")
_CELL = re.compile(r'"([^"]*)"|((?:\{[^{}]*\}|\[[^\[\]]*\]|[^,;\t|"])+)')
_NUMERIC = re.compile(r"(?!\d+\.\d+\.)[\[{]?'?(as ?)?\d(?!\d*[-/:]\d)", re.IGNORECASE)
_NAME = re.compile(r"(?<=[\d}]) +(?!as ?\d)[a-z(].*", re.IGNORECASE)  # of the AS, after its number
_WORDS = re.compile(r"[^\W\d]")
_LONGEST_ROW = 8000


def read_bare(line: str) -> Entry:
    """Each line stands alone, so a list may mix its separators. Raises ValueError."""
    if "#" in _checked(line):
        line = sheets.COMMENT.sub("", line)
    line = line.rstrip()
    cells = line.split("\t")  # a shortcut for the million rows that are just as CAIDA writes them
    if len(cells) == 3 and cells[2].isdecimal() and "/" not in line and '"' not in line:
        block, claims = fields.block_of(cells[0], cells[1]), fields.origin_claims(cells[2], True)
    elif found := _PFX2AS.match(line):
        block = fields.block_of(found[1], found[2])
        claims = fields.origin_claims(line[found.end() :].rstrip('",;| \t'), True)
    elif found := _PREFIX.search(line):
        block = fields.block_of(found[1], found[2])
        claims = _claims_among(line[: found.start()], line[found.end() :])
    else:
        raise ValueError(f'"{line[:40]}" has no prefix such as 203.0.113.0/24')
    return block, claims, 0, NOBODY, Action.IN_TABLE, 0


@lru_cache(fields.REMEMBERED)
def _claims_among(before: str, after: str) -> tuple[Claim, ...]:
    if _WORDS.search(fields.AS_MARK.sub("", re.split(r"[,;\t|]", before)[-1])):
        raise ValueError("its prefix stands in a sentence, not in a column")
    if before.endswith('"') and after.startswith('"'):
        before, after = before[:-1], after[1:]
    cells = [
        (quoted or bare).strip(" ':=->") for quoted, bare in _CELL.findall(f"{before},{after}")
    ]
    numeric = [_NAME.sub("", cell) for cell in cells if _NUMERIC.match(cell)]
    if not numeric:
        raise ValueError("it has neither an origin nor a path")
    if len(numeric) > 1:
        raise ValueError('several columns hold numbers; add a header that says "origin" or "path"')
    if re.search(r"[\d}][\s,]*[\s>]", re.sub(r"\{.*?\}", "0", numeric[0])):
        return fields.path_claims(numeric[0])
    return fields.origin_claims(numeric[0].strip("[']"), False)


def _checked(line: str) -> str:
    if len(line) > _LONGEST_ROW:
        raise ValueError(f"it is longer than {_LONGEST_ROW:,} characters")
    return line


class Table:
    """The rows under a header."""

    def __init__(self, header: str, delimiter: str) -> None:
        self.header, self.delimiter = header, delimiter
        cells = sheets.cells(header, delimiter) if delimiter != " " else _phrases(header)
        self.columns = sheets.meanings(cells, _COLUMNS)
        # Cells beyond the header's count belong to this column, which was left unquoted.
        spaced_path = delimiter == " " and "path" in self.columns
        self._wide = self.columns.index("path") if spaced_path else len(cells) - 1

    @classmethod
    def under(cls, line: str) -> "Table | None":
        """None unless the line is a header."""
        for delimiter in (*sheets.DELIMITERS, " "):
            table = cls(line[:1000], delimiter)
            if "prefix" in table.columns and {"origin", "path"} & {*table.columns}:
                return table
        return None

    def read(self, line: str) -> Entry | None:
        """None for the header again, as in files that were joined. Raises ValueError."""
        if line.strip() == self.header.strip():
            return None
        row = dict(zip(self.columns, self._cells(_checked(line)), strict=False))
        address, _, digits = row.get("prefix", "").partition("/")
        block = fields.block_of(address, digits or row.get("length", "").lstrip("/"))
        origin = row.get("origin", "")
        if path := row.get("path"):
            claims = fields.path_claims(path)
            if origin.lower() not in _ORIGIN_CODES and claims[0][0]:
                stated = fields.origin_claims(origin.strip("[']"), False)
                if stated != ((claims[0][0], None),):
                    raise ValueError(f"its path ends in AS{claims[0][0]}, not in {origin[:40]}")
        else:
            claims = fields.origin_claims(origin, not digits)
        time = fields.seconds_of(sheets.one_time(row["time"])) if row.get("time") else 0
        peer = _peer_of(row.get("peer", ""), row.get("peer_asn", ""))
        return block, claims, time, peer, Action.IN_TABLE, 0

    def _cells(self, line: str) -> list[str]:
        if self.delimiter == " ":
            line = " ".join(fields.AS_MARK.sub("", line.partition(" #")[0]).split())
        cells = sheets.cells(line, self.delimiter)
        while len(cells) > len(self.columns) and not cells[-1].strip():
            cells.pop()
        if (spare := len(cells) - len(self.columns)) > 0:
            parts = slice(self._wide, self._wide + spare + 1)
            cells[parts] = [self.delimiter.join(cells[parts])]
        if "#" in line:
            cells = [sheets.COMMENT.sub("", cell) for cell in cells]
        return [cell.strip(" \t'") for cell in cells]


def _phrases(header: str) -> list[str]:
    """The headings between spaces, where "AS Path" is one."""
    phrases: list[str] = []
    for word in header.lstrip("#").split():
        if phrases and sheets.plain(phrases[-1] + word) in _HEADINGS:
            phrases[-1] += word
        else:
            phrases.append(word)
    return phrases


@lru_cache(fields.REMEMBERED)
def _peer_of(address: str, asn: str) -> Vantage:
    return Vantage(
        address and fields.address_of(address), parse_asn(sheets.one_as(asn)) if asn else 0
    )
