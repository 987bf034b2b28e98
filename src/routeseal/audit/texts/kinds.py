"""Which kind of text this is, by its first lines."""

import re
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice

from routeseal.audit.kinds import text_kind
from routeseal.audit.texts import bgpdump, lists
from routeseal.audit.texts.fields import Entry
from routeseal.base import sheets

Line = tuple[int, str]  # with its number
Reader = Callable[[str], Entry | None]

_WANTED = "give MRT, the output of bgpdump -m, a pfx2as table, or prefixes with origins or paths"
_LIKE_A_ROUTE = re.compile(
    r"(?i)\W*((as ?)?\d\w*\W+)*(\d+\.[\d.]+\w*/|\d+\.\d+\.\w+\.|[\da-f]*:[\da-f:]*:[\w:]*[/\t])"
    r"|.*\|(A|B|W|STATE)\|"
)
_OPEN_QUOTE = re.compile(r'(^|[,;\t|]) *"([^"]|"")*$')
_MOST_LINES_IN_A_CELL = 20
_GLANCE = 2000  # characters that are enough to tell a kind


def recognise(lines: Iterator[Line]) -> tuple[Reader, Iterator[Line]]:
    """A reader, and the lines for it, less the titles. Raises ValueError for any other text."""
    head: list[Line] = []
    table = None
    for number, line in lines:
        if sheets.is_filler(line):
            # A comment may be the header, but only the rows can confirm that.
            table = table or _sound(lists.Table.under(line))
            continue
        if not head and text_kind(line):  # some of whose lines may look like ours
            raise ValueError(_refusal([(number, line), *islice(lines, 3 * (len(line) < _GLANCE))]))
        if not _like_a_route(line) and (under := _sound(lists.Table.under(line))):
            table = under
            if under.delimiter != " ":  # with spaces it may be a title
                return under.read, _whole_rows(lines)
        head.append((number, line))
        for read in (bgpdump.read, *([table.read] if table else []), lists.read_bare):
            if _reads(read, line):
                spoilt = [each for each in head[:-1] if _like_a_route(each[1])]
                return read, chain(spoilt, head[-1:], lines)
        if len(head) > sheets.MOST_HEADINGS:
            break
    raise ValueError(_refusal(head))


def _like_a_route(line: str) -> bool:
    """Unlike a title, which may be passed over in silence."""
    return bool(_LIKE_A_ROUTE.match(line[:200])) or sheets.is_like_a_row(line)


def _sound(table: lists.Table | None) -> lists.Table | None:
    if table and "longest" in table.columns:
        raise ValueError("it is a validator's export, which belongs after --rpki")
    return table


def _reads(read: Reader, line: str) -> bool:
    if bgpdump.START.match(line) and read is not bgpdump.read:
        return False
    try:
        return read(line) is not None or read is bgpdump.read
    except ValueError:
        return False


def _refusal(head: list[Line]) -> str:
    if not head:
        return "it holds no routes: it is empty, or all comments"
    if other := text_kind("\n".join(line[:_GLANCE] for _, line in head)):
        return f"it is {other}" + f"; {_WANTED}" * (" --" not in other and ";" not in other)
    for number, line in head:
        if _like_a_route(line):
            try:
                (bgpdump.read if bgpdump.START.match(line) else lists.read_bare)(line)
            except ValueError as error:
                return f"line {number}: {error}"
    return f"it is text with no routes in its first lines; {_WANTED}"


def _whole_rows(lines: Iterable[Line]) -> Iterator[Line]:
    """A spreadsheet's quoted cell may run over several lines."""
    held: list[Line] = []
    for number, line in lines:
        odd = line.count('"') % 2
        if held and odd and not _OPEN_QUOTE.search(line[:8000].lstrip('"')):
            yield held[0][0], " ".join([*(each for _, each in held), line])
            held = []
        elif odd and not sheets.is_filler(line) and _OPEN_QUOTE.search(line[:8000]):
            yield from held
            held = [(number, line)]
        elif 0 < len(held) < _MOST_LINES_IN_A_CELL:
            held.append((number, line))
        else:
            yield from held
            yield number, line
            held = []
    yield from held
