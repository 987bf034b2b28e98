"""Changes that keep DER, MessagePack and text well formed. Most changes of bytes do not."""

import re
from contextlib import suppress
from random import Random

from msgspec import DecodeError, msgpack

from fuzz.targets import joined, parts_of

_NUMBERS = [-(2**63), -1, 0, 1, 255, 2**16, 2**31, 2**32 - 1, 2**32, 2**37, 2**53, 2**64 - 1]
_TIMES = [b"00010101000000Z", b"99991231235959Z", b"19691231235959Z"]
_TAGS = [0x01, 0x02, 0x03, 0x04, 0x05, 0x06, 0x0C, 0x13, 0x14, 0x16, 0x1C, 0x1E, 0x30, 0x31]
_WORDS = [
    "",
    "null",
    "true",
    "[]",
    "{}",
    "nan",
    "inf",
    "1e999",
    "-1e18",
    "0.5",
    "9" * 30,
    "9" * 5000,
]
_WORDS += ["[" * 2000, "\u00b2", "\u0663", "\\u0000", "\\ud800", "\0", "\r", '"', "%", "1 " * 300]
_WORDS += ['"0001-01-01T00:00:00+23:59"', "9999-12-31T23:59:59-23:59", "{" + "1," * 300 + "1}"]
_WORD = re.compile(rb'"[^"]*"(?=,)|[\w.]{9,}|\w+')
_CONSTRUCTED, _OCTETS, _TIME = 0x20, 0x04, 0x18
_FURTHEST_START = 100  # past a label, or a statement's key identifier and signature


def reshaped(data: bytes, chance: Random) -> bytes:
    """With one value changed in one of its parts. As it was, if that part has no such form."""
    if data[1:].isascii() and (words := list(_WORD.finditer(data, 1))):
        word = chance.choice(words)
        new = chance.choice([*_WORDS, *map(str, _NUMBERS), chance.choice(words)[0].decode()])
        return data[: word.start()] + new.encode() + data[word.end() :]
    parts = parts_of(data)
    part = parts[place := chance.randrange(len(parts))]
    for at in range(min(len(part) - 8, _FURTHEST_START)):
        head, rest = part[:at], part[at:]
        if rest[0] == 0x30 and len(_items(rest)) == 1:
            parts[place] = head + _der_changed(rest, chance)
            break
        if 0x80 < rest[0] < 0xA0 and (changed := _packed_changed(rest, chance)):
            parts[place] = head + changed
            break
    return joined(*parts)


def der(tag: int, value: bytes) -> bytes:
    size = len(value).to_bytes(max(1, len(value).bit_length() + 7 >> 3))
    return bytes([tag, *([0x80 + len(size)] if len(value) > 127 else [])]) + size + value


def _items(data: bytes) -> list[tuple[int, bytes]]:
    """Tags and values. None at all, unless they fill it."""
    found, at = [], 0
    while at + 2 <= len(data):
        tag, size, at = data[at], data[at + 1], at + 2
        if size > 0x80:
            size, at = int.from_bytes(data[at : at + size - 0x80]), at + size - 0x80
        found.append((tag, data[at : at + size]))
        at += size
    return found if at == len(data) else []


def _der_changed(data: bytes, chance: Random) -> bytes:
    items = _items(data)
    [place] = chance.choices(range(len(items)), [8 + len(value) for _, value in items])
    tag, value = items[place]
    if (tag & _CONSTRUCTED or tag == _OCTETS) and _items(value) and chance.random() < 0.9:
        new = [(tag, _der_changed(value, chance))]
    else:
        number = chance.choice(_NUMBERS)
        new = chance.choice(
            [
                [],
                [(tag, value)] * 2,
                [(chance.choice(_TAGS), value)],
                [(tag, number.to_bytes(number.bit_length() // 8 + 1, signed=True))],
                [(_TIME, chance.choice(_TIMES))],
                *[[(tag, _bytes_changed(value, chance))]] * 3,
            ]
        )
    items[place : place + 1] = new
    return b"".join(der(*each) for each in items)


def _packed_changed(data: bytes, chance: Random) -> bytes | None:
    with suppress(DecodeError, ValueError, TypeError, OverflowError, RecursionError):
        return msgpack.encode(_value_changed(msgpack.decode(data), chance))
    return None


def _value_changed(value: object, chance: Random) -> object:
    if isinstance(value, dict) and value and chance.random() < 0.9:
        key = chance.choice(list(value))
        return value | {key: _value_changed(value[key], chance)}
    if isinstance(value, list) and value and chance.random() < 0.9:
        at = chance.randrange(len(value))
        new = chance.choice([[], [value[at]] * 2, *[[_value_changed(value[at], chance)]] * 6])
        return value[:at] + new + value[at + 1 :]
    if isinstance(value, bytes) and chance.random() < 0.9:  # which may be a document itself
        inner = value[:1] == b"\1" and _packed_changed(value[1:], chance)
        return value[:1] + inner if inner else _bytes_changed(value, chance)
    if isinstance(value, int) and chance.random() < 0.9:
        return chance.choice([*_NUMBERS, value - 1, value + 1])
    return chance.choice([None, True, 0, float("nan"), "", "\n\x1b", b"", [], [value], {}])


def _bytes_changed(value: bytes, chance: Random) -> bytes:
    at = chance.randint(0, len(value))
    middle = bytes([chance.choice([0, 1, 0x7F, 0x80, 0xFF, chance.randrange(256)])])
    others = [b"", value[:at], value * 2, value[:at] + middle * 200]
    return chance.choice([*others, *[value[:at] + middle + value[at + 1 :]] * 4])
