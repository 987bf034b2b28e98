"""The header of a table that a person or a spreadsheet has saved."""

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


def plain(heading: str) -> str:
    return re.sub("[^a-z]", "", heading.lower())


def meanings(cells: Sequence[str], columns: Mapping[str, Sequence[str]]) -> list[str]:
    """For each cell of a header, the key in `columns` that it is the best name for, or ""."""
    headings, found = [plain(cell) for cell in cells], [""] * len(cells)
    for meaning, names in columns.items():
        if best := next((name for name in names if name in headings), None):
            found[headings.index(best)] = meaning
    return found
