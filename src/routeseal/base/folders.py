"""A path that may name one file or a tree of them. Hidden ones in a tree are someone's drafts."""

import os
import stat
from collections.abc import Iterator
from contextlib import suppress
from itertools import filterfalse, islice
from pathlib import Path

from routeseal.base import files


def stamps(path: Path) -> Iterator[tuple[Path, files.Stamp]]:
    found, ahead = [path], [os.fspath(path)]
    while ahead:  # Python 3.11's own walk recurses, and a stranger may choose the depth
        for folder, folders, names in islice(os.walk(ahead.pop()), 1):
            found += [Path(folder, name) for name in _shown(names)]
            ahead += filterfalse(os.path.islink, (f"{folder}/{n}" for n in _shown(folders)[::-1]))
    for file in found:
        with suppress(OSError):  # gone since it was listed
            facts = file.stat()
            if stat.S_ISREG(facts.st_mode):
                yield file, files.stamp_of(facts)


def _shown(names: list[str]) -> list[str]:
    return sorted(name for name in names if not name.startswith("."))


def files_below(path: Path) -> list[Path]:
    return [file for file, _ in stamps(path)]


def read_all(path: Path) -> dict[Path, bytes]:
    return {file: files.read(file) for file in files_below(path)}
