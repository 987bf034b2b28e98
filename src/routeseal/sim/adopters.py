"""A list of adopters, one AS a line, as a person or a spreadsheet has saved it."""

import re
from collections.abc import Container
from contextlib import suppress
from pathlib import Path

from routeseal.base import files, sheets
from routeseal.base.errors import InputError
from routeseal.base.text import decode, retyped
from routeseal.wire.aspath import parse_asn

_COLUMN = {"asn": (*sheets.ORIGIN, "adopter", "adopters", "ases")}
_GROUPED = re.compile(r"\d{1,3}([,' ]\d{3})+")  # 13,335
_POINTED = re.compile(r"(\d{1,3}(?:\.\d{3}){1,3})|(\d{1,10})\.0+")  # 13.335 or 13335.0
_NUMBERED = re.compile(r'[ "]*#[ "]*[,;\t|]')  # a header whose first column counts the rows
_LONGEST_LINE = 10_000

Row = tuple[int, list[str]]


def read_adopters(path: Path, known: Container[int]) -> set[int]:
    """`known` settles whether 174.0 or 3.356 is a spreadsheet's number, or a dotted one."""
    rows, column = _body(_rows(path))
    found = set()
    for number, cells in rows:
        try:
            found.add(_asn(_only(cells) if column is None else _at(cells, column), known))
        except ValueError as error:
            raise InputError(f"{path}, line {number}: {error}") from None
    return found


def _rows(path: Path) -> list[Row]:
    rows: list[Row] = []
    for number, line in enumerate(retyped(decode(files.read(path))).split("\n"), 1):
        is_pem = line.startswith("-----BEGIN")  # perhaps a key, of which no error may quote a line
        if len(line) > _LONGEST_LINE or "\0" in line or is_pem:
            raise InputError(f"{path}, line {number}: this is not a list with one AS a line")
        is_filler = sheets.is_filler(line)
        if not is_filler or _NUMBERED.match(line):
            marks = re.findall(f"[{sheets.DELIMITERS}]", re.sub('"[^"]*"', "", line))
            cells = sheets.cells(line.strip(" "), [*marks, ","][0])
            cells = [cell.strip().strip("'") for cell in cells]
            if any(sheets.meanings(cells, _COLUMN) if is_filler else cells):
                rows.append((number, cells))
    return rows


def _body(rows: list[Row]) -> tuple[list[Row], int | None]:
    """The rows under the header or title, and the column that the header names."""
    for index, (_, cells) in enumerate(rows[: sheets.MOST_HEADINGS]):
        if _is_entry(cells) or sheets.is_like_a_row(",".join(cells)):
            return rows[index:], None
        if "asn" in (meanings := sheets.meanings(cells, _COLUMN)):
            return [row for row in rows[index:] if row[1] != cells], meanings.index("asn")
    return rows, None


def _is_entry(cells: list[str]) -> bool:
    """A mistyped number is one too, so that it is not passed over as a title."""
    return any(re.match(r"(as ?)?-?\d(?!\d*-\d)", cell, re.I) for cell in cells)


def _at(cells: list[str], column: int) -> str:
    if len(cells) == 2 and not column and _GROUPED.fullmatch(",".join(cells)):
        return _only(cells)
    return cells[column] if column < len(cells) else ""


def _only(cells: list[str]) -> str:
    """With no header, a name or a note may stand beside the AS, but no second number."""
    numbers = [cell for cell in cells if _is_entry([cell])]
    if len(numbers) > 1:
        raise ValueError('it has several numbers; give one AS a line, or head its column "ASN"')
    return (numbers or [cell for cell in cells if cell])[0]


def _asn(cell: str, known: Container[int]) -> int:
    cell = cell.partition("#")[0].strip() or cell
    if _GROUPED.fullmatch(cell):
        return parse_asn(re.sub(r"\D", "", cell))
    plain = 0
    with suppress(ValueError):
        plain = parse_asn(cell)
    if found := _POINTED.fullmatch(cell):
        number = int(found[2] or found[1].replace(".", ""))
        if number in known and plain in known:
            raise ValueError(f'"{cell}" may be AS{number} or AS{plain}; write it without the point')
        if number in known:
            return number
    if plain:
        return plain
    if named := re.match(r"((?:as ?)?[\d.]+)\s+(?!(?:as ?)?\d)", cell, re.I):  # AS174 Cogent
        return parse_asn(named[1])
    if "=" in cell:  # a config was given by mistake, and may hold a password
        raise ValueError("it is a setting, and not an AS number")
    raise ValueError(f'"{cell[:60]}" is not one AS number')
