"""The header, remarks and cells of a table that a person or a spreadsheet has saved."""

import csv
import re
from collections.abc import Mapping, Sequence

DELIMITERS = ",;\t|"
MOST_HEADINGS = 30  # lines of titles and notes above the first row

# What people call a column, less spaces and signs. The name that leaves least doubt comes first.
PREFIX = (
    *("ipprefix", "prefix", "prefixes", "pfx", "cidr", "nlri", "route", "network", "subnet"),
    *("netblock", "net", "destination", "address", "ipaddress", "ip"),
)
ORIGIN = (
    *("originasn", "originas", "originasns", "originases", "originatingas", "asorigin", "asn"),
    *("asns", "as", "asnumber", "asnum", "autnum", "autonomoussystem", "autonomoussystemnumber"),
    *("origin", "origins"),
)
MAX_LENGTH = ("maxlength", "maxprefixlength", "maximumlength", "maxlen")

# Such as #N/A or #REF!, in any language. It starts like a comment, and must not hide its row.
FAILED_CELL = re.compile(r'#(?:N/[ABD]|NV|[¡¿]?[A-ZÀ-Я/0]{3,9}[!?])(?="? *(?:[,;\t|]|$))', re.M)
COMMENT = re.compile(f"(?!{FAILED_CELL.pattern})#.*", re.M)
_FILLER = re.compile(rf'[\s,;|"=+-]*+(?:$|(?!{FAILED_CELL.pattern})#|//|```|sep=)')
PREFIX_CELL = re.compile(
    r"""(?:^|[,;\t|])[ "']*(?:\d+\.\d+\.[\d.]+|[\da-f]*:[\da-f]*:[\da-f:.]*)/\d""", re.I | re.M
)
_POINTED = re.compile(r"([1-9]\d{0,2})\.(\d{3})|(\d{1,5})\.(0+)")
_DAY = re.compile(r"(\d{5})(?:\.\d*)?|20\d\d[01]\d[0-3]\d")
_SERIAL_DAYS = range(36526, 73051)  # a spreadsheet's count for the years 2000 to 2099


def is_filler(line: str) -> bool:
    """A comment, a rule, or a row of empty cells."""
    return bool(_FILLER.match(line))


def is_like_a_row(line: str) -> bool:
    """Unlike a title, which may be passed over in silence."""
    return bool(PREFIX_CELL.search(line[:1000]) or FAILED_CELL.search(line[:1000]))


def cells(line: str, delimiter: str) -> list[str]:
    """Raises ValueError."""
    if '"' not in line:
        return line.split(delimiter)
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        raise ValueError("its quotes do not pair up") from None


def one_as(cell: str) -> str:
    """The cell. Raises ValueError for 6.939 or 174.0: a number, or RFC 5396's dotted form?"""
    if "." in cell and (found := _POINTED.fullmatch(cell.strip())):
        high, low = (int(each) for each in found.groups() if each)
        number = high * 1000 + low if found[1] else high
        raise ValueError(
            f'"{found[0][:40]}" may be AS{number} or AS{high << 16 | low}; '
            "write the one that you mean"
        )
    return cell


def one_time(cell: str) -> str:
    """The cell. Raises ValueError for a date that would pass for a second of 1970."""
    found = _DAY.fullmatch(cell.strip())
    if found and (not found[1] or int(found[1]) in _SERIAL_DAYS):
        raise ValueError(
            f'"{found[0][:40]}" may be a date or Unix seconds; write it as 2025-07-20T09:31:33Z'
        )
    return cell


def plain(heading: str) -> str:
    return re.sub("[^a-z]", "", heading.lower())


def meanings(cells: Sequence[str], columns: Mapping[str, Sequence[str]]) -> list[str]:
    """For each cell of a header, the key in `columns` that it is the best name for, or ""."""
    headings, found = [plain(cell) for cell in cells], [""] * len(cells)
    for meaning, names in columns.items():
        if best := next((name for name in names if name in headings), None):
            found[headings.index(best)] = meaning
    return found
