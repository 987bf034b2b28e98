"""TOML as people type and paste it. No error quotes a line, which may hold a password."""

import re
import tomllib
import unicodedata
from contextlib import suppress
from pathlib import Path
from typing import Any

from routeseal.base import files, text
from routeseal.base.errors import InputError

VERSION = 1  # of every kind of file, and of one that names none

_PIECE = re.compile(
    r"""(?P<kept>  "{3}(?:\\[\s\S]|[^\\])*?(?:"{3,5}|\Z)  |  '{3}[\s\S]*?(?:'{3,5}|\Z)
                |  "(?:\\.|[^"\\\n])*+"?  |  '[^'\n]*+'?  |  \#.*  )
      | [\u201c\u201e] (?P<curly>[^\u201c\u201d\u201e"\n]*+) [\u201c\u201d]
      | (?P<truth>\b(?:True|TRUE|False|FALSE)\b(?![\w.-]|\s*=))
      | (?P<fence>^```\w*$)
      | [^\0-\x7f]""",
    re.VERBOSE | re.MULTILINE,
)
_HINTS = {  # by how the line at fault starts
    r"\s*(;|//)": "a comment starts with #",
    r"\s*[\w-]+\s*:": "a key and its value are joined by =",
    r"[^=\[\]\"]*$": "write key = value, or put # before a title",
    r'[^"#]*"[^"]*\\': "within double quotes, a backslash is written twice",
    r"[^=]*=[\s\[]*(?!true|false)([a-zA-Z/]|\d+[.:]\w*[.:])": "text and addresses go in quotes",
    r"[^#]*;": "a list is parted by commas, and a comment starts with #",
}
_LONGEST_HINTED = 1000
_MOST_KEY_PARTS = 100  # the library's memory grows with their square
_DEEP_KEY = re.compile(rf"^[^#=,.\n]*+(?:\.[^#=,.\n]++){{{_MOST_KEY_PARTS}}}", re.MULTILINE)


def read_toml(path: Path) -> dict[str, Any]:
    """Without its `version`, which is checked before any key that a later release may have."""
    document = _parse(path)
    for key in [each for each in document if each.strip().lower() == "version"]:
        version = document.pop(key)
        if type(version) is int and VERSION < version < 1 << 63:
            raise InputError(f"{path}: version: {version} needs a later release of routeseal")
        if type(version) is not int or version != VERSION:
            raise InputError(f"{path}: version: should be {VERSION}, that of the file's format")
    return document


def _parse(path: Path) -> dict[str, Any]:
    toml = text.decode(files.read(path))
    if deep := _DEEP_KEY.search(toml):
        line = toml.count("\n", 0, deep.start()) + 1
        raise InputError(f"{path}: line {line}: a key is over the limit of {_MOST_KEY_PARTS} parts")
    try:
        with suppress(ValueError):
            return tomllib.loads(toml)
        return tomllib.loads(toml := _PIECE.sub(_retyped, toml))
    except ValueError as error:
        raise InputError(f"{path}: not valid TOML: {error}{_hint(toml, str(error))}") from None
    except RecursionError:
        raise InputError(f"{path}: not valid TOML: nested too deeply") from None


def _retyped(piece: re.Match[str]) -> str:
    """Pasted text brings no-break spaces and curly quotes. What a string holds stays as it is."""
    match piece.lastgroup:
        case "kept":
            return piece[0]
        case "curly":
            return f'"{piece["curly"]}"'
        case "truth":
            return piece[0].lower()
        case "fence":
            return ""
    return (
        piece[0] if unicodedata.category(piece[0]) not in ("Zs", "Cf") else text.retyped(piece[0])
    )


def _hint(toml: str, error: str) -> str:
    if not (at := re.search(r"line (\d+), column (\d+)\)$", error)):
        return ""
    line = toml.split("\n")[int(at[1]) - 1]
    found = line[int(at[2]) - 1 :][:1]
    if not (found.isascii() or found.isalpha()):
        return f"; retype the {unicodedata.name(found, 'character').lower()} there"
    if error.startswith(("Cannot", "Duplicate")):  # the line is well formed
        return ""
    fitting = (hint for start, hint in _HINTS.items() if re.match(start, line[:_LONGEST_HINTED]))
    return next((f"; {hint}" for hint in fitting), "")
