"""JSON as programs write it, and as people edit and paste it. Each reader raises ValueError."""

import json
import re
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from functools import partial
from typing import TypeVar

import msgspec

from routeseal.base import files, sheets, text

T = TypeVar("T")

_LARGEST_TYPED = files.MEGABYTE  # a larger file is a program's, and has no time for more checks
_GLANCE = 4096
_TITLES = re.compile(rf"(?:[^{{}}\[\]\n]*\n){{0,{sheets.MOST_HEADINGS}}}\s*(?=\{{)")
_FENCE = re.compile(r"^```\s*\Z", re.MULTILINE)
_MEMBER = re.compile(rb'"([\w-]+)"(?=\s*:)')


def is_json(data: bytes) -> bool:
    return bool(_TITLES.match(text.retyped(text.decode(data[:_GLANCE]))))


def decode_json(data: bytes, kind: type[T], names: Iterable[str] = ()) -> T:
    """Members that have one of these `names` may come in any letter case. Others may repeat."""
    if len(data) <= _LARGEST_TYPED or not (data[:1] == b"{" and data[1] and data.isascii()):
        data = _untitled(text.retyped(text.decode(data))).encode()
    if not data or data.isspace():
        raise ValueError("it is empty")
    known = set(names)
    data = _recased(data, known)
    found = _decode(data, kind)
    if len(data) <= _LARGEST_TYPED:
        with suppress(RecursionError):
            json.loads(data, object_pairs_hook=partial(_refuse_repeats, known), parse_int=str)
    return found


def _untitled(content: str) -> str:
    """The lines keep their numbers."""
    if not (titles := _TITLES.match(content[:_GLANCE])):
        return content
    end = max(titles.end(), len(content) - _GLANCE)
    return (
        "\n" * titles[0].count("\n") + content[titles.end() : end] + _FENCE.sub("", content[end:])
    )


def _recased(data: bytes, names: set[str]) -> bytes:
    """Unknown members are passed over, so "MaxLength" would make good routes invalid."""
    known = {name.encode() for name in names}
    right = {name.lower(): name for name in sorted(known)}
    ends = data if len(data) <= _LARGEST_TYPED else data[:_GLANCE] + data[-_GLANCE:]
    if not any(each.lower() in right for each in set(_MEMBER.findall(ends)) - known):
        return data
    return _MEMBER.sub(lambda found: b'"%b"' % right.get(found[1].lower(), found[1]), data)


def _refuse_repeats(known: set[str], members: list[tuple[str, object]]) -> None:
    """The last would count, and all that the first holds be lost. Not so a remark, such as "//"."""
    if len(dict(members)) < len(members):
        for name, times in Counter(name for name, _ in members).items():
            if times > 1 and (name in known or not known):
                raise ValueError(f'"{name[:40]}" is given twice in one object')


def _decode(data: bytes, kind: type[T]) -> T:
    try:
        return msgspec.json.decode(data, type=kind)
    except msgspec.ValidationError as error:
        cause, _, place = str(error).replace("`", '"').partition(' - at "$.')
        place = re.sub(r"\[(\d+)\]", lambda at: f" #{int(at[1]) + 1}", place).replace(".", ", ")
        raise ValueError(f"{place[:-1]}: " * bool(place) + cause[0].lower() + cause[1:]) from None
    except msgspec.DecodeError as error:
        if at := re.fullmatch(r"JSON is malformed: (.*) \(byte (\d+)\)", str(error)):
            line = data.count(b"\n", 0, int(at[2])) + 1
            raise ValueError(f"line {line}: not valid JSON: {at[1]}") from None
        raise ValueError("the JSON is cut short; is it still being written?") from None
    except RecursionError:
        raise ValueError("not valid JSON: nested too deeply") from None
