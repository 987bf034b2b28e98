"""The first-seen store as a CSV file, to seed another router."""

import re
from collections.abc import Mapping
from pathlib import Path

from routeseal.base import files, text
from routeseal.base.errors import InputError
from routeseal.trust.grassroots.first_seen import Holder
from routeseal.wire.prefix import Prefix, contains, format_prefix, parse_prefix, reading_order

VERSION = 1

_TITLE = re.compile(r"routeseal first-seen (\d+)", re.I)
_FIELD = re.compile(r'[^,;"\s]+')  # as a spreadsheet saves it, too
_MOST_HEADINGS = 3
_LARGEST = 512 * files.MEGABYTE


def encode_sightings(holders: Mapping[Prefix, Holder]) -> str:
    lines = [f"# routeseal first-seen {VERSION}", "prefix,key,since,exempt"]
    for prefix in sorted(holders, key=reading_order):
        each = holders[prefix]
        exempt = " ".join(map(format_prefix, sorted(each.exempt, key=reading_order)))
        lines.append(f"{format_prefix(prefix)},{each.key.hex()},{each.since},{exempt}")
    return "\n".join(lines) + "\n"


def read_sightings(path: Path) -> list[tuple[Prefix, Holder]]:
    found: list[tuple[Prefix, Holder]] = []
    headings = 0
    for number, line in enumerate(text.decode(files.read(path, _LARGEST)).split("\n"), 1):
        if not found and (title := _TITLE.search(line)) and int(title[1]) != VERSION:
            raise InputError(f"{path}: a later release wrote it (version {title[1]})")
        if not (fields := _FIELD.findall(line.partition("#")[0])):
            continue
        if not found and "/" not in fields[0] and (headings := headings + 1) <= _MOST_HEADINGS:
            continue
        try:
            found.append(_row(fields))
        except ValueError as error:
            raise InputError(f"{path}: line {number}: {error}") from None
    return found


def refuse_unless_export(path: Path) -> None:
    if files.stamp(path) and not _TITLE.search(text.decode(files.read(path, _LARGEST)[:200])):
        raise InputError(f"{path}: it exists and is not such an export; choose another name")


def parse_fingerprint(typed: str) -> bytes:
    if not re.fullmatch("[0-9a-fA-F]{64}", typed):
        raise ValueError(f'"{typed[:70]}" is not a key\'s fingerprint of 64 hexadecimal digits')
    return bytes.fromhex(typed)


def _row(fields: list[str]) -> tuple[Prefix, Holder]:
    if len(fields) < 3 or not re.fullmatch("[0-9]{1,11}", fields[2]):
        raise ValueError("it should have a prefix, a key and a time in Unix seconds")
    prefix, exempt = parse_prefix(fields[0]), frozenset(map(parse_prefix, fields[3:]))
    for each in exempt:
        if each == prefix or not contains(prefix, each):
            raise ValueError(f"{format_prefix(each)} does not lie within {format_prefix(prefix)}")
    return prefix, Holder(parse_fingerprint(fields[1]), int(fields[2]), exempt)
