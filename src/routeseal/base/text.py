"""Text as people save it, and text that is safe to show them."""

import codecs
import io
import re
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from itertools import chain

_LAST_PRINTABLE_TIME = 253402300799  # the end of the year 9999
DIGEST = re.compile("[0-9a-fA-F]{64}")


def _encoding_of(start: bytes) -> str:
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if start[1:4:2] == b"\0\0":
        return "utf-16-le"
    return "utf-16-be" if start[0:3:2] == b"\0\0" else "utf-8-sig"


def decode(data: bytes) -> str:
    """UTF-8, UTF-16 or UTF-32, with any line ending, as text with plain newlines."""
    try:
        text = data.decode(_encoding_of(data))
    except UnicodeDecodeError:
        # A legacy code page. Our formats are ASCII outside comments and names, and all agree there.
        text = data.decode("cp1252", errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def lines(chunks: Iterable[bytes], longest: int) -> Iterator[str]:
    """The same for a stream. A line over `longest` comes as soon as that shows, less its rest."""
    chunks, start = iter(chunks), b""
    while len(start) < 4 and (chunk := next(chunks, None)) is not None:
        start += chunk
    characters = codecs.getincrementaldecoder(_encoding_of(start))(errors="replace")
    decoder = io.IncrementalNewlineDecoder(characters, translate=True)
    begun, overlong = "", False
    for chunk in chain([start], chunks):
        *whole, begun = (begun + decoder.decode(chunk)).split("\n")
        if whole:
            yield from whole[overlong:]
            overlong = False
        if len(begun) > longest:
            if not overlong:
                yield begun
            begun, overlong = "", True
    if not overlong and (last := begun + decoder.decode(b"", final=True)):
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
