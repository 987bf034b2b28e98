"""Exports in CSV, as validators write them and as spreadsheets save them again."""

import csv
import io
import re
from collections.abc import Callable
from functools import cache
from itertools import islice
from operator import itemgetter

from routeseal.base import sheets
from routeseal.base.text import retyped
from routeseal.trust.rpki.fields import asn_of, octets_of, ski_of, time_of, vrp_of
from routeseal.trust.rpki.payloads import NEVER, Payload, Payloads, RouterKey

_COLUMNS = {
    "asn": sheets.ORIGIN,
    "prefix": sheets.PREFIX,
    "longest": sheets.MAX_LENGTH,
    "expires": ("expires", "notafter"),
    "ski": ("subjectkeyidentifier", "ski"),
    "spki": ("subjectpublickeyinfo", "spki"),
}
_KINDS: dict[tuple[str, str, str], Callable[[str, str, str], Payload]] = {
    ("asn", "prefix", "longest"): vrp_of,
    ("asn", "ski", "spki"): lambda asn, ski, key: RouterKey(
        asn_of(asn), ski_of(ski), octets_of(key)
    ),
}
_USUAL = ["asn", "prefix", "longest", "", "expires"]
_BARE_ROW = re.compile(r"""[\s"]*(?:as ?)?[\d.]+[ "]*([,;\t|])[ "]*[\da-f.:]+/\d""", re.IGNORECASE)
# With what is left of a prefix or a length. Words alone make it a title: "AS64500, our network".
_AS_CELL = re.compile(r'^[\s"]*(?:as ?)?\d+[ "]*[,;\t|](?:.*[,;\t|])?[ "]*(?:\d|\w*:)', re.I)


def decode_csv(text: str) -> Payloads:
    """Raises ValueError."""
    lines = io.StringIO(retyped(text))
    skipped, delimiter, columns = _layout(lines)
    lines.seek(0)
    names = next(each for each in _KINDS if each[1] in columns)
    # A column that is absent reads from an empty one, which is added to each row.
    pick = itemgetter(*(columns.index(n) if n in columns else -1 for n in (*names, "expires")))
    rows = csv.reader(islice(lines, skipped, None), delimiter=delimiter, skipinitialspace=True)
    found, make, expiry, padding = Payloads(), _KINDS[names], cache(_expiry), [""] * len(columns)
    widths = 0, 0  # of the last two rows
    number = 0  # of the last line of the row before
    try:
        for row in rows:
            if rows.line_num > (number := number + 1):
                _refuse_swallowed(row, skipped + number)
                number = rows.line_num
            if not row or ("#" in row[0] and sheets.is_filler(delimiter.join(row))):
                continue
            asn, second, third, expires = pick(row + padding)
            try:
                found.add(make(sheets.one_as(asn), second, third), expiry(expires))
                widths = widths[1], len(row)
            except ValueError:
                is_header = sheets.meanings(row, _COLUMNS) == columns  # of a file that was joined
                if not (is_header or sheets.is_filler(delimiter.join(row))):
                    raise
        if widths[1] < widths[0] and not text.endswith("\n"):
            raise ValueError("it is cut short; is it still being written?")
    except (ValueError, csv.Error) as error:
        raise ValueError(f"line {skipped + rows.line_num}: {error}") from None
    return found


def _refuse_swallowed(row: list[str], number: int) -> None:
    """A quoted cell may run over several lines, but not over the entries below it."""
    if any(sheets.PREFIX_CELL.search(cell.partition("\n")[2]) for cell in row):
        raise ValueError(f"the quote that opens in line {number} takes in the rows below")


def _layout(lines: io.StringIO) -> tuple[int, str, list[str]]:
    """How many lines come before the entries, what parts the columns, and what each one means."""
    spoilt = None  # the first row, if it is a bad one with no header above it
    for number, line in enumerate(islice(lines, sheets.MOST_HEADINGS)):
        if bare := _BARE_ROW.match(line):
            return number if spoilt is None else spoilt, bare[1], _USUAL
        is_row = sheets.is_like_a_row(line) or _AS_CELL.match(line[:1000])
        if spoilt is None and is_row and not sheets.is_filler(line):
            spoilt = number
        for delimiter in sheets.DELIMITERS:
            cells = sheets.cells(line[:1000].lower().rstrip("\n"), delimiter)
            columns = sheets.meanings(cells, _COLUMNS)
            if {"asn", "prefix"} <= {*columns} or {"asn", "ski", "spki"} <= {*columns}:
                _refuse_unknown_length(cells, columns)
                return number + 1, delimiter, columns
    if not lines.getvalue().strip():
        raise ValueError("it is empty")
    raise ValueError(
        'it is not a validator\'s export: neither JSON, nor CSV with "ASN,IP Prefix,Max Length"'
    )


def _refuse_unknown_length(cells: list[str], columns: list[str]) -> None:
    """To pass over such a column would make good routes invalid."""
    for cell in cells if "longest" not in columns else ():
        if "max" in cell or "len" in cell:
            raise ValueError(f'if the column "{cell.strip()[:40]}" is "Max Length", call it that')


def _expiry(typed: str) -> float:
    return NEVER if typed.strip().upper() in ("", "N/A") else time_of(sheets.one_time(typed))
