"""Text as people save it, and text that is safe to show them."""

import codecs
import io
import re
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from itertools import chain

_LAST_PRINTABLE_TIME = 253402300799  # the end of the year 9999
DIGEST = re.compile("[0-9a-fA-F]{64}")

_GLANCE = 512  # bytes that tell UTF-16 without a mark, though its title is in another script
# For bytes that are no UTF-8. Our formats are ASCII outside comments and names, and all code pages
# agree there. An error handler of our own would take a second for each megabyte of a binary file.
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_CODE_PAGE = dict(enumerate(bytes(range(0x80, 0x100)).decode("cp1252", "replace"), 0xDC80))
_PLAIN_SIGNS = str.maketrans(
    dict.fromkeys([0xA0, *range(0x2000, 0x200B), 0x202F, 0x205F, 0x3000], " ")
    | dict.fromkeys([0xAD, 0x200B, 0x200E, 0x200F, 0x2060, 0xFEFF], "")  # these do not show
    | {0x2212: "-"}
)
_CURLY_QUOTES = re.compile("[\u201c\u201d\u201e]")


def _encoding_of(start: bytes) -> tuple[str, str]:
    """With the handler for bytes that do not fit it."""
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32", "replace"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16", "replace"
    even, odd = start[0:_GLANCE:2], start[1:_GLANCE:2]
    for name, high, low in (("utf-16-le", odd, even), ("utf-16-be", even, odd)):
        if high.startswith(b"\0\0") or high.count(0) > len(high) / 4 + 8 * low.count(0):
            return name, "replace"
    return "utf-8", "surrogateescape"


def decode(data: bytes) -> str:
    """UTF-8, UTF-16, UTF-32 or Windows-1252, with any line ending, as text with plain newlines."""
    text = _tidied(data.decode(*_encoding_of(data)))
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _tidied(text: str) -> str:
    """Files that were joined have a byte-order mark at each seam, and DOS marks their ends."""
    if not text.isascii() and _STRAY_BYTE.search(text):
        text = text.translate(_CODE_PAGE)
    return text.replace("\ufeff", "").replace("\x1a", "")


def retyped(text: str) -> str:
    """With the spaces and quotes of a keyboard, for those of a word processor or a web page."""
    if text.isascii():
        return text
    return "\n".join(e if e.isascii() else _retyped_line(e) for e in text.split("\n"))


def _retyped_line(line: str) -> str:
    line = line.translate(_PLAIN_SIGNS)
    return line if '"' in line else _CURLY_QUOTES.sub('"', line)  # or they are a cell's content


def lines(chunks: Iterable[bytes], longest: int) -> Iterator[str]:
    """The same for a stream. A line over `longest` comes as soon as that shows, less its rest."""
    chunks, start = iter(chunks), b""
    while len(start) < 4 and (chunk := next(chunks, None)) is not None:
        start += chunk
    encoding, errors = _encoding_of(start)
    characters = codecs.getincrementaldecoder(encoding)(errors)
    decoder = io.IncrementalNewlineDecoder(characters, translate=True)
    begun, overlong = "", False
    for chunk in chain([start], chunks):
        *whole, begun = (begun + _tidied(decoder.decode(chunk))).split("\n")
        if whole:
            yield from whole[overlong:]
            overlong = False
        if len(begun) > longest:
            if not overlong:
                yield begun
            begun, overlong = "", True
    if not overlong and (last := begun + _tidied(decoder.decode(b"", final=True))):
        yield last.removesuffix("\n")


def parse_digest(typed: str) -> bytes:
    """A SHA-256 value, such as a key's fingerprint."""
    if not DIGEST.fullmatch(typed := typed.strip()):
        raise ValueError(f'"{typed[:70]}" is not 64 hexadecimal digits')
    return bytes.fromhex(typed)


def printable(text: str) -> str:
    """`text` with control characters spelt out, so that it cannot drive a terminal or a log."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def utc(seconds: float) -> str:
    moment = datetime.fromtimestamp(min(max(seconds, 0), _LAST_PRINTABLE_TIME), UTC)
    return moment.strftime("%Y-%m-%d %H:%M:%S UTC")


def count(number: int, noun: str, plural: str = "") -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def duration(seconds: float) -> str:
    """In its two largest units, such as "23 h 59 min"."""
    parts: list[str] = []
    left = round(seconds)
    for unit, size in (("d", 86400), ("h", 3600), ("min", 60), ("s", 1)):
        number, left = divmod(left, size)
        if number or parts:
            parts.append(f"{number} {unit}" * bool(number))
    return " ".join(filter(None, parts[:2])) or "0 s"


def may_give_way(content: str, *openings: str) -> bool:
    """Whether an output may replace this: one of its own kind, or a placeholder of one line."""
    content = content.lstrip("\ufeff").strip()
    return content.startswith(openings) or (content.isprintable() and "\ufffd" not in content)
