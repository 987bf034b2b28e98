"""The first-seen store as a CSV file, to seed another router."""

import re
from collections.abc import Mapping
from pathlib import Path

from routeseal.base import files, sheets, text
from routeseal.base.errors import InputError
from routeseal.trust.grassroots.first_seen import STORE_NAME, FirstSeen, Holder
from routeseal.wire.prefix import Prefix, contains, format_prefix, parse_prefix, reading_order

VERSION = 1

_TITLE = re.compile(r"routeseal first-seen (\d{1,9})", re.I)
_FIELD = re.compile(r'[^,;|"\s]+')  # as a spreadsheet saves it, too
_COLUMNS = ["prefix", "key", "since", "exempt"]
_LARGEST = 512 * files.MEGABYTE


def open_store(state_dir: Path | None, seed: Path | None) -> FirstSeen:
    path = state_dir and state_dir / STORE_NAME
    return FirstSeen(path, lambda: read_sightings(seed) if seed else ())


def encode_sightings(holders: Mapping[Prefix, Holder]) -> str:
    lines = [f"# routeseal first-seen {VERSION}", ",".join(_COLUMNS)]
    for prefix in sorted(holders, key=reading_order):
        each = holders[prefix]
        exempt = " ".join(map(format_prefix, sorted(each.exempt, key=reading_order)))
        lines.append(f"{format_prefix(prefix)},{each.key.hex()},{each.since},{exempt}")
    return "\n".join(lines) + "\n"


def read_sightings(path: Path) -> list[tuple[Prefix, Holder]]:
    found: list[tuple[Prefix, Holder]] = []
    begun = False  # by the header, or else by a row; titles may stand above
    content = text.retyped(text.decode(files.read(path, _LARGEST)))
    for number, line in enumerate(content.split("\n"), 1):
        if not found:
            _refuse_later(path, line)
        if sheets.is_filler(line):
            continue
        fields = _FIELD.findall(sheets.COMMENT.sub("", line) if "#" in line else line)
        if [each.lower() for each in fields[:3]] == _COLUMNS[:3]:
            begun = True
            continue
        if not (begun := begun or sheets.is_like_a_row(line) or bool(text.DIGEST.search(line))):
            continue
        try:
            found.append(_row(fields))
        except ValueError as error:
            raise InputError(f"{path}: line {number}: {error}") from None
    if not begun:
        raise InputError(f"{path}: it is not an export with the columns {','.join(_COLUMNS)}")
    return found


def is_export(data: bytes) -> bool:
    return bool(_TITLE.search(text.decode(data[:200])))


def refuse_unless_export(path: Path) -> None:
    if files.stamp(path):
        if not is_export(data := files.read(path, _LARGEST)):
            raise InputError(f"{path}: it exists and is not such an export; choose another name")
        _refuse_later(path, text.decode(data[:200]))


def _refuse_later(path: Path, start: str) -> None:
    if (title := _TITLE.search(start)) and int(title[1]) != VERSION:
        raise InputError(f"{path}: a later release wrote it (version {title[1]})")


def _row(fields: list[str]) -> tuple[Prefix, Holder]:
    if len(fields) < 3:
        raise ValueError("it should have a prefix, a key and a time in Unix seconds, in that order")
    prefix, key = parse_prefix(fields[0]), text.parse_digest(fields[1])
    if not re.fullmatch("[0-9]{1,11}", fields[2]):
        raise ValueError(f'"{fields[2][:30]}" is not a time in whole Unix seconds')
    exempt = frozenset(map(parse_prefix, fields[3:]))
    for each in exempt:
        if each == prefix or not contains(prefix, each):
            raise ValueError(f"{format_prefix(each)} does not lie within {format_prefix(prefix)}")
    return prefix, Holder(key, int(sheets.one_time(fields[2])), exempt)
